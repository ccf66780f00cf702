import { asBuffer } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { decodeBytes } from "../../base/text.js";
import { SCN } from "./constants.js";
import { nameBudget } from "./name-budget.js";
import { COFF_SYMBOL_SIZE, type PeFile, paddedName } from "./pe-file.js";

export interface CoffSymbol {
  /** Empty where it only marks the start of what one object file gave to a section. */
  readonly name: string;
  readonly address: number;
  readonly isGlobal: boolean;
  /** Whether the compiler said so. Labels in assembly language have no type. */
  readonly isFunction: boolean;
}

const CLASS = { EXTERNAL: 2, STATIC: 3, WEAK_EXTERNAL: 105 } as const;
const FUNCTION_TYPE = 0x20;
const DOT = 0x2e;

/** The functions and variables in the table that GNU's and Go's linkers leave in a program. */
export function readCoffSymbols(pe: PeFile): CoffSymbol[] {
  if (!pe.symbolTable) return [];
  const table = asBuffer(readPart(pe.source, pe.symbolTable.offset, pe.symbolTable.count * COFF_SYMBOL_SIZE));
  const names = pe.longNames();
  const lastEnd = names.lastIndexOf(0);
  const counted = nameBudget();
  const found: CoffSymbol[] = [];
  for (let at = 0; at < table.length; at += COFF_SYMBOL_SIZE * (1 + table[at + 17])) {
    const section = pe.sections[table.readInt16LE(at + 12) - 1];
    const storage = table[at + 16];
    const isGlobal = storage === CLASS.EXTERNAL || storage === CLASS.WEAK_EXTERNAL;
    const offset = table.readUInt32LE(at + 8);
    if (!section || offset >= section.memorySize || !(isGlobal || storage === CLASS.STATIC)) continue;
    if (section.characteristics & SCN.MEM_DISCARDABLE && !(section.characteristics & SCN.MEM_EXECUTE)) continue;
    const long = table.readUInt32LE(at) === 0 ? table.readUInt32LE(at + 4) : undefined;
    if (long !== undefined && long >= lastEnd) continue;
    const address = section.address + offset;
    // Sections' names start so, as do those of the linker's own `.refptr.` and `.weak.` symbols.
    if ((long === undefined ? table[at] : names[long]) === DOT) {
      found.push({ name: "", address, isGlobal, isFunction: false });
      continue;
    }
    const name =
      long === undefined ? paddedName(table.subarray(at, at + 8)) : decodeBytes(names, long, names.indexOf(0, long));
    const isFunction = (table[at + 14] & 0x30) === FUNCTION_TYPE;
    found.push({ name: counted(name), address, isGlobal, isFunction });
  }
  return found;
}
