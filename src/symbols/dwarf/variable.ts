import { AbsentValueError } from "../../base/errors.js";
import type { Range } from "../../base/ranges.js";
import { DW_AT, DW_OP, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { decodeOperations } from "../../formats/dwarf/operations.js";
import type { SourcePosition, Variable } from "../debug-info.js";
import type { CodeContext, FormulaLocation, FrameContext, Location } from "../location.js";
import type { Type } from "../types.js";
import { describeOperations } from "./describe-location.js";
import type { EntryReader } from "./entry-reader.js";
import { locationFormula } from "./location-formulas.js";
import { constantLocation, Evaluation, type FunctionContext, LocationList } from "./locations.js";
import { isResult } from "./type-reader.js";

const NO_THREAD: Location = { kind: "absent", error: new AbsentValueError("unavailable", "it is thread-local") };

export class DwarfVariable implements Variable {
  readonly kind = "variable";
  readonly isParameter: boolean;
  readonly name: string;
  readonly isIndirect: boolean;
  private readonly locations: LocationList | undefined;
  private knownType: Type | undefined;

  constructor(
    readonly die: Die,
    name: string,
    private readonly reader: EntryReader,
    private readonly owner?: FunctionContext,
  ) {
    this.isIndirect = name.startsWith("&");
    this.name = this.isIndirect ? name.slice(1) : name;
    this.isParameter = die.tag === DW_TAG.formal_parameter && !this.isResult;
    const holder = die.holderOf(DW_AT.location);
    this.locations = holder && new LocationList(holder, DW_AT.location);
  }

  get type(): Type {
    this.knownType ??= this.reader.types.typeOf(this.die);
    return this.knownType;
  }

  get isResult(): boolean {
    return isResult(this.die);
  }

  get isImplicit(): boolean {
    return this.die.holderOf(DW_AT.artificial) !== undefined;
  }

  get closureOffset(): number | undefined {
    return this.die.number(DW_AT.go_closure_offset);
  }

  get isExternal(): boolean {
    return this.die.holderOf(DW_AT.external) !== undefined;
  }

  get declaration(): SourcePosition | undefined {
    // Go gives a local only its line.
    const line = this.owner && this.die.holderOf(DW_AT.decl_line)?.number(DW_AT.decl_line);
    const file = line ? this.owner?.declaredFile() : undefined;
    return this.reader.declarationOf(this.die) ?? (line && file ? { file, line } : undefined);
  }

  /** Whether its place changes with the instruction, as it does only in optimised code. */
  get moves(): boolean {
    return this.locations !== undefined && !this.locations.die.block(DW_AT.location);
  }

  locate(frame: FrameContext): Location {
    const { locations } = this;
    const symbol = locations ? undefined : this.reader.threadLocalSymbol(this.die);
    if (symbol?.kind === "emulated-thread-local") return frame.emulatedThreadLocal?.(symbol.address) ?? NO_THREAD;
    if (symbol) return { kind: "memory", address: frame.threadLocalAddress(BigInt(symbol.address)) };
    if (!locations) return constantLocation(this.die, this.type.size);
    return new Evaluation(locations.die.unit, frame, this.owner).locate(locations);
  }

  locateAt(code: CodeContext): FormulaLocation {
    if (this.locations) return locationFormula(this.locations, code, this.owner);
    if (this.reader.threadLocalSymbol(this.die) !== undefined) return { kind: "absent", why: "is thread-local" };
    const place = constantLocation(this.die, this.type.size);
    return place.kind === "bytes" ? place : { kind: "absent", why: "is optimized out" };
  }

  describeLocations(registerName: (register: number) => string): { range?: Range; text: string }[] {
    if (!this.locations && this.reader.threadLocalSymbol(this.die) !== undefined) return [{ text: "thread-local" }];
    if (!this.locations) return [{ text: this.die.holderOf(DW_AT.const_value) ? "a constant" : "optimized out" }];
    return this.locations
      .entries()
      .filter(({ start, end }) => end > start)
      .map(({ start, end, operations }) => ({
        range: Number.isFinite(end) ? { start, end } : undefined,
        text: describeOperations(operations(), registerName),
      }));
  }
}

export function staticAddress(variable: Die): number | undefined {
  const [first] = decodeOperations(variable.block(DW_AT.location) ?? new Uint8Array(), variable.unit.header);
  if (first?.code === DW_OP.addrx) return variable.unit.indexedAddress(first.index);
  return first?.code === DW_OP.addr ? Number(first.value) : undefined;
}
