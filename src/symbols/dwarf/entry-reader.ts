import type { Range } from "../../base/ranges.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import type { Declaration, Import, SourcePosition, Variable } from "../debug-info.js";
import type { LinkerSymbol } from "../symbol-file.js";
import type { TypeTag } from "../types.js";
import type { TypeReader } from "./type-reader.js";

/** What scopes and variables need from the module that they are part of. */
export interface EntryReader {
  readonly types: TypeReader;
  /** An entry's code, without what the linker discarded. */
  codeRanges(die: Die): Range[];
  declarationOf(die: Die): SourcePosition | undefined;
  position(unit: Unit, file: number | undefined, line: number | undefined): SourcePosition | undefined;
  /** The source file of the code at an address. */
  fileAt(unit: Unit, address: number): string | undefined;
  importsOf(unit: Unit): readonly Import[];
  /** What a name means among these entries, which are the children of one scope or unit. */
  declarationAmong(dies: readonly Die[], name: string, tag: TypeTag): Declaration | undefined;
  lookUpInUnit(unit: Unit, name: string, tag: TypeTag): Declaration | undefined;
  variablesOf(unit: Unit): readonly Variable[];
  /** For a variable with no location: its symbol, if it is thread-local. */
  threadLocalSymbol(variable: Die): LinkerSymbol | undefined;
  /** Runs `work`; if the unit proves damaged, reports that once and gives undefined. */
  guarded<T>(unit: Unit, work: () => T): T | undefined;
}
