// Evaluates the location of an entry in a frame: the bridge between the DWARF stack machine and the model.
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { AbsentValueError, CorruptDataError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { readUnsigned } from "../../base/memory.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import { DW_AT, DW_FORM, DW_OP } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import * as machine from "../../formats/dwarf/evaluator.js";
import { formSize } from "../../formats/dwarf/forms.js";
import { locationsOf } from "../../formats/dwarf/lists.js";
import { decodeOperations, type Operation } from "../../formats/dwarf/operations.js";
import { GENERIC, type StackType, type StackValue, stackValue } from "../../formats/dwarf/stack-values.js";
import type { FrameContext, Location, Place } from "../location.js";
import { baseType } from "./type-reader.js";

export const OPTIMIZED_OUT: Place = { kind: "absent", error: new AbsentValueError("optimized out") };
const CLOBBERED = new AbsentValueError("unavailable", "its register was not saved across the call");

/** The function that an expression belongs to. */
export interface FunctionContext {
  readonly entry: number;
  readonly ranges: readonly Range[];
  readonly frameBase: LocationList;
  /**
   * gcc ends a location inside the call that clobbers its register, so one that spans a call has survived it, even in
   * a register that the ABI does not preserve. clang makes no such promise.
   */
  readonly registersSurviveCalls: boolean;
  declaredFile(): string | undefined;
  /** The entry that describes a variable in this copy of the function, given the one that it was made from. */
  instanceOf(die: Die, address: number): Die;
}

/** One attribute's expressions, decoded once. */
export class LocationList {
  readonly entries: () => (Range & { operations: () => Operation[] })[];

  constructor(
    readonly die: Die,
    attribute: number,
  ) {
    this.entries = lazy(() =>
      locationsOf(die, attribute).map(({ start, end, expression }) => {
        return { start, end, operations: lazy(() => decodeOperations(expression, die.unit.header)) };
      }),
    );
  }

  at(address: number, functionEntry?: number): Operation[] | undefined {
    const wanted = Math.max(address, 0);
    for (const { start, end, operations } of this.entries()) {
      // gcc gives an empty range for a parameter's first place, when that holds only before the first instruction.
      if ((wanted >= start && wanted < end) || (wanted === start && start === functionEntry)) return operations();
    }
    return undefined;
  }
}

export class Evaluation implements machine.MachineContext, machine.EntryContext {
  readonly bias: bigint;
  readonly entry = this;

  constructor(
    private readonly unit: Unit,
    private readonly frame: FrameContext,
    private readonly owner: FunctionContext | undefined,
    private readonly depth = 0,
  ) {
    if (depth > LIMITS.debugInfoDepth) throw new CorruptDataError("a location depends on itself");
    this.bias = frame.bias;
  }

  locate(list: LocationList): Location {
    const operations = list.at(this.frame.address, this.owner?.entry);
    if (!operations) return OPTIMIZED_OUT;
    const result = machine.evaluateLocation(operations, this);
    if (!Array.isArray(result)) return this.toPlace(result);
    return { kind: "pieces", pieces: result.map((piece) => ({ ...piece, place: this.toPlace(piece.place) })) };
  }

  value(expression: Uint8Array): bigint {
    return machine.evaluateValue(decodeOperations(expression, this.unit.header), this).bits;
  }

  /** The contents of a small variable that another entry refers to. */
  integerValueOf(die: Die): bigint {
    const location = this.locateEntry(die);
    let type = die.holderOf(DW_AT.type)?.reference(DW_AT.type);
    for (let hops = 0; type && !type.has(DW_AT.byte_size) && hops < 16; hops++) type = type.reference(DW_AT.type);
    const size = Math.min(type?.number(DW_AT.byte_size) ?? 8, 8);
    if (location.kind === "memory") return this.readUnsigned(location.address, size);
    if (location.kind === "register") return BigInt.asUintN(8 * size, this.register(location.register, size));
    if (location.kind === "bytes") return toBigInt(location.bytes.subarray(0, size));
    throw location.kind === "absent" ? location.error : new AbsentValueError("optimized out");
  }

  register(register: number, size: number): bigint {
    if (this.isLost(register)) throw CLOBBERED;
    return size <= 8 ? this.frame.register(register) : toBigInt(this.frame.registerBytes(register).subarray(0, size));
  }

  readUnsigned(address: bigint, size: number): bigint {
    return readUnsigned(this.frame.memory, address, size);
  }

  frameBase(): bigint {
    const { owner, frame } = this;
    if (!owner || !rangesContain(owner.ranges, frame.address)) {
      throw new AbsentValueError("unavailable", "its function is not the one running in this frame");
    }
    const operations = owner.frameBase.at(frame.address);
    if (!operations) throw new AbsentValueError("optimized out");
    if (operations.length === 1 && operations[0].code === DW_OP.call_frame_cfa) return frame.canonicalFrameAddress();
    return machine.evaluateValue(operations, this.within(owner.frameBase.die.unit)).bits;
  }

  canonicalFrameAddress(): bigint {
    return this.frame.canonicalFrameAddress();
  }

  threadLocalAddress(offset: bigint): bigint {
    return this.frame.threadLocalAddress(offset);
  }

  indexedAddress(index: number): bigint {
    return BigInt(this.unit.indexedAddress(index));
  }

  baseType(unitOffset: number): StackType {
    const type = baseType(this.unit.dieAt(this.unit.header.offset + unitOffset));
    if (type.kind === "float") return { size: type.size, signed: true, float: type.format };
    if (type.kind === "integer") return { size: type.size, signed: type.signed };
    throw new AbsentValueError("unavailable", "it is computed in a type that has no arithmetic here");
  }

  entryValue(expression: Uint8Array): StackValue {
    const [first, second, third] = decodeOperations(expression, this.unit.header);
    const dereferenced = first?.code === DW_OP.bregx && first.value === 0n && second?.code === DW_OP.deref_size;
    const isRegister = !second && (first?.code === DW_OP.regx || first?.code === DW_OP.regval_type);
    if (third || !(isRegister || dereferenced)) throw new AbsentValueError("optimized out");
    const type = first.type ? this.baseType(first.type) : GENERIC;
    // Before the first instruction, a register still has its entry value.
    if (isRegister && this.frame.address === this.owner?.entry && !this.frame.isClobbered(first.index)) {
      return stackValue(this.register(first.index, type.size), type);
    }
    return stackValue(this.frame.argumentAtEntry({ register: first.index, dereferenced }), type);
  }

  parameterValue(unitOffset: number): StackValue {
    return stackValue(this.frame.argumentAtEntry({ parameter: this.unit.header.offset + unitOffset }));
  }

  variableValue(sectionOffset: number): bigint {
    return this.integerValueOf(this.unit.file.dieAt(sectionOffset));
  }

  subroutine(offset: number, inUnit: boolean): readonly Operation[] {
    const die = inUnit ? this.unit.dieAt(this.unit.header.offset + offset) : this.unit.file.dieAt(offset);
    return new LocationList(die, DW_AT.location).at(this.frame.address) ?? [];
  }

  private locateEntry(referenced: Die): Location {
    const die = this.owner?.instanceOf(referenced, this.frame.address) ?? referenced;
    const holder = die.holderOf(DW_AT.location);
    if (holder) return this.within(holder.unit).locate(new LocationList(holder, DW_AT.location));
    return constantLocation(die, 8);
  }

  private within(unit: Unit): Evaluation {
    return new Evaluation(unit, this.frame, this.owner, this.depth + 1);
  }

  private isLost(register: number): boolean {
    return this.frame.isClobbered(register) && !this.owner?.registersSurviveCalls;
  }

  private toPlace(place: machine.Place): Place {
    if (place.kind === "register" && this.isLost(place.register)) return { kind: "absent", error: CLOBBERED };
    if (place.kind !== "pointer-to") return place;
    const target = (): Location => this.locateEntry(this.unit.file.dieAt(place.sectionOffset));
    return { kind: "synthetic-pointer", target, byteOffset: place.byteOffset };
  }
}

const STRING_FORMS: ReadonlySet<number> = new Set([DW_FORM.string, DW_FORM.strp, DW_FORM.GNU_strp_alt]);

/** The value that the compiler gave in place of a location, if it gave one. */
export function constantLocation(die: Die, size: number): Place {
  const holder = die.holderOf(DW_AT.const_value);
  const form = holder?.formOf(DW_AT.const_value);
  if (!holder || form === undefined) return OPTIMIZED_OUT;
  if (STRING_FORMS.has(form)) return { kind: "bytes", bytes: encodeBytes(`${holder.string(DW_AT.const_value)}\0`) };
  const block = holder.block(DW_AT.const_value);
  if (block) return { kind: "bytes", bytes: block };
  const width = Math.max(Math.min(size, 64), formSize(form, holder.unit.header));
  return { kind: "bytes", bytes: fromBigInt(holder.constant(DW_AT.const_value) ?? 0n, width) };
}
