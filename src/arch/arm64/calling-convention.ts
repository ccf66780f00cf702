// Where values travel under the Procedure Call Standard for the Arm 64-bit Architecture, sections 6.8 and 6.9.
import { fromBigInt } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import type { CallSetup, Passing, PlacedArguments, RegisterFile, ReturnPlace, ValueLayout } from "../architecture.js";
import { fillRegister } from "../register-file.js";
import { RESULT_ADDRESS } from "./origins.js";
import { ARM64, registersFrom } from "./registers.js";

const ARGUMENT_REGISTERS = 8;
export const INTEGER_ARGUMENTS = registersFrom(0, ARGUMENT_REGISTERS);
export const RESULT_REGISTERS = { integer: [0, 1], float: registersFrom(ARM64.v0, 4) };

const MAX_MEMBERS = 4;
const MAX_IN_INTEGERS = 16;
/** Says which kind of branch led here, and makes the next instruction fault unless it is a landing place for that. */
const BRANCH_TYPE = 3n << 10n;

const roundUp = (size: number, unit: number): number => Math.ceil(size / unit) * unit;

/** How a value is split over registers of one kind. */
interface Split {
  readonly bank: "integer" | "float";
  readonly sizes: readonly number[];
}

/** Up to four floating-point numbers or short vectors of one type, with no padding, take a register each. */
function homogeneous({ size, scalars }: ValueLayout): Split | undefined {
  const [first] = scalars;
  if (!first || first.kind === "integer" || (first.kind === "vector" && first.size !== 8 && first.size !== 16))
    return undefined;
  const count = new Set(scalars.map(({ offset }) => offset)).size;
  const isUniform = scalars.every((scalar) => scalar.kind === first.kind && scalar.size === first.size);
  if (!isUniform || count > MAX_MEMBERS || count * first.size !== size) return undefined;
  return { bank: "float", sizes: Array<number>(count).fill(first.size) };
}

function inIntegers(size: number): Split {
  return { bank: "integer", sizes: Array.from({ length: Math.ceil(size / 8) }, (_, at) => Math.min(8, size - 8 * at)) };
}

/** Undefined if the value travels in memory. */
function split(layout: ValueLayout): Split | undefined {
  if (layout.isInMemory) return undefined;
  const size = layout.emptySize ?? layout.size;
  return homogeneous(layout) ?? (size > MAX_IN_INTEGERS ? undefined : inIntegers(size));
}

export function returnPlace(layout: ValueLayout): ReturnPlace {
  const { bank, sizes } = split(layout) ?? {};
  if (!bank || !sizes) return { kind: "memory" };
  return { kind: "registers", parts: sizes.map((size, index) => ({ register: RESULT_REGISTERS[bank][index], size })) };
}

/** An integer's bytes come extended to the width of a register. */
function bytesOf(bytes: Uint8Array, offset: number, size: number, register: number): Uint8Array {
  return bytes.subarray(offset, offset + (register >= ARM64.v0 ? size : 8));
}

export function setResult(registers: RegisterFile, layout: ValueLayout, bytes: Uint8Array): boolean {
  const place = returnPlace(layout);
  if (place.kind === "memory") return false;
  let offset = 0;
  for (const { register, size } of place.parts) {
    fillRegister(registers, register, bytesOf(bytes, offset, size, register));
    offset += size;
  }
  return true;
}

export function placeArguments(layouts: readonly ValueLayout[], result: ValueLayout): PlacedArguments {
  const used = { integer: 0, float: 0 };
  let stacked = 0;
  const args = layouts.map((layout): Passing => {
    const direct = split(layout);
    const { bank, sizes } = direct ?? inIntegers(8);
    const how = direct ? {} : { isIndirect: true, isCopy: true };
    // It is the alignment of the members that counts, and not one that is asked for the whole.
    const isWide = direct !== undefined && layout.alignment >= 16 && layout.scalars.some(({ size }) => size === 16);
    const first = bank === "integer" && isWide ? roundUp(used.integer, 2) : used[bank];
    // Once one has not fitted, no later argument takes a register of that kind.
    used[bank] = first + sizes.length;
    if (used[bank] <= ARGUMENT_REGISTERS) {
      const lowest = first + (bank === "float" ? ARM64.v0 : 0);
      return { pieces: sizes.map((size, at) => ({ offset: at * sizes[0], size, register: lowest + at })), ...how };
    }
    const size = sizes.reduce((sum, each) => sum + each, 0);
    const stack = roundUp(stacked, isWide ? 16 : 8);
    stacked = stack + size;
    return { pieces: [{ offset: 0, size, stack }], ...how };
  });
  return { args, resultAddress: split(result) ? undefined : RESULT_ADDRESS };
}

export function setUpCall(registers: RegisterFile, memory: Memory, call: CallSetup): void {
  const layouts = call.args.map(({ layout }) => layout);
  const { args, resultAddress } = placeArguments(layouts, call.result);
  let top = call.stackTop;
  const reserve = (size: number): bigint => {
    top = (top - BigInt(size)) & ~63n;
    return top;
  };
  if (resultAddress !== undefined) registers.set(resultAddress, reserve(call.result.size));
  let stacked = Buffer.alloc(0);
  for (const [index, { bytes: value }] of call.args.entries()) {
    const { pieces, isIndirect } = args[index];
    if (isIndirect) memory.write(reserve(value.length), value);
    const bytes = isIndirect ? fromBigInt(top, 8) : value;
    for (const piece of pieces) {
      if ("stack" in piece) stacked = Buffer.concat([Buffer.concat([stacked], piece.stack), bytes]);
      else fillRegister(registers, piece.register, bytesOf(bytes, piece.offset, piece.size, piece.register));
    }
  }
  registers.set(ARM64.sp, reserve(stacked.length));
  if (stacked.length > 0) memory.write(top, stacked);
  registers.set(ARM64.lr, call.returnAddress);
  registers.set(ARM64.cpsr, registers.get(ARM64.cpsr) & ~BRANCH_TYPE);
  registers.set(ARM64.pc, call.entry);
}
