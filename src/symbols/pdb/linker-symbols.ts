// The names that the linker knows: the public ones, which have no sizes, and the functions and statics of the units.
import { asBuffer } from "../../base/byte-reader.js";
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import { orderOf } from "../../formats/pdb/dbi.js";
import { type RawRecord, recordsOf, type SectionOffset } from "../../formats/pdb/records.js";
import { readSymbol, seekName } from "../../formats/pdb/symbol-records.js";
import type { PublicSymbol, SymbolRecord } from "../../formats/pdb/symbols.js";
import { microsoftSpelling } from "../names/microsoft.js";
import type { LinkerSymbol, SymbolFile } from "../symbol-file.js";
import type { PdbProgram } from "./program.js";
import type { Outline } from "./unit.js";
import type { Units } from "./units.js";

export type LinkerSymbols = Pick<SymbolFile, "symbolAt" | "symbolsNamed" | "symbolsContaining" | "symbols">;

/** The linker may fold any number of identical functions into one. */
const MAX_ALIASES = 16;

export class PdbLinkerSymbols implements LinkerSymbols {
  private readonly byName = new Map<string, LinkerSymbol[]>();
  private readonly byText = new Map<string, LinkerSymbol[]>();

  constructor(
    private readonly program: PdbProgram,
    private readonly units: Units,
  ) {}

  /** The jumps through which an incrementally linked program calls its own functions. */
  get thunks(): Range | undefined {
    const table = this.guarded(() => this.program.file.publics().thunks);
    const start = table && this.program.addressOf(table);
    return table && start !== undefined ? { start, end: start + table.size } : undefined;
  }

  symbolAt(address: number): LinkerSymbol | undefined {
    const place = this.program.placeOf(address);
    if (!place) return undefined;
    const unit = this.units.owning(place);
    const outline = unit?.outlineAt(address);
    if (outline) return this.ofProcedure(outline);
    const statics = (unit?.dataSymbols ?? []).flatMap((symbol) =>
      symbol.kind === "data" && !symbol.isThreadLocal && orderOf(symbol.place) <= orderOf(place) ? symbol : [],
    );
    const nearest = [...this.publicsBefore(place).slice(0, 1), ...statics].reduce<
      (typeof statics)[0] | PublicSymbol | undefined
    >((best, each) => (best && orderOf(best.place) >= orderOf(each.place) ? best : each), undefined);
    const symbol = nearest && this.convert(nearest);
    return symbol && address < symbol.address + symbol.size ? symbol : undefined;
  }

  symbolsNamed(name: string): readonly LinkerSymbol[] {
    const { file } = this.program;
    const read = (): RawRecord[] => [...file.publics().byName.named(name), ...file.globals().named(name)];
    return cached(this.byName, name, () => this.convertAll(this.guarded(read) ?? []));
  }

  symbolsContaining(text: string): readonly LinkerSymbol[] {
    const wanted = encodeBytes(text);
    const hasIt = (record: RawRecord): boolean => {
      const name = seekName(record);
      return name !== undefined && asBuffer(name.bytes.subarray(name.position, name.end)).includes(wanted);
    };
    return cached(this.byText, text, () => this.convertAll(this.records(hasIt)));
  }

  symbols(): Iterable<LinkerSymbol> {
    return this.convertAll(this.records(() => true));
  }

  /** Those that are current: after an incremental link, the stream also has records that no table leads to. */
  private records(passes: (record: RawRecord) => boolean): RawRecord[] {
    const { file } = this.program;
    const found: RawRecord[] = [];
    this.guarded(() => {
      const tables = [file.publics().byName.allOffsets(), file.globals().allOffsets()];
      const isCurrent = (offset: number): boolean =>
        tables.some((table) => table[lastAtOrBelow(table.length, (at) => table[at], offset)] === offset);
      for (const record of recordsOf(file.dbi.symbolRecords))
        if (passes(record) && isCurrent(record.offset)) found.push(record);
    });
    return found;
  }

  private convertAll(records: readonly RawRecord[]): LinkerSymbol[] {
    const distinct = new Map<string, LinkerSymbol>();
    for (const record of records) {
      const symbol = this.guarded(() => this.convert(readSymbol(record)));
      // A thread-local variable is public too, at the address of its first value.
      const key = symbol?.isGlobal ? symbol.name : `${symbol?.name} ${symbol?.address}`;
      if (symbol && distinct.get(key)?.kind !== "thread-local") distinct.set(key, symbol);
    }
    return [...distinct.values()];
  }

  private convert(symbol: SymbolRecord | undefined): LinkerSymbol | undefined {
    // A global function is public too.
    if (symbol?.kind === "procedure-reference" && !symbol.isGlobal) {
      const outline = this.units.at(symbol.module)?.outlines.get(symbol.offset);
      return outline && this.ofProcedure(outline);
    }
    if (symbol?.kind !== "public" && symbol?.kind !== "data") return undefined;
    const { place } = symbol;
    const address = this.program.addressOf(place);
    if (address === undefined) return undefined;
    const isGlobal = symbol.kind === "public" || symbol.isGlobal;
    const name = symbol.kind === "public" ? symbol.name : microsoftSpelling(symbol.name);
    const isThreadLocal = symbol.kind === "data" && symbol.isThreadLocal;
    const isCode = this.program.sections[place.section - 1].isCode;
    // It takes the symbol's unit, and those who list all symbols want only their names.
    const size = lazy(() => {
      const unit = this.units.owning(place);
      const code = isCode ? unit?.outlineAt(address)?.ranges[0] : undefined;
      if (code?.start === address) return code.end - address;
      return (symbol.kind === "data" && unit?.types.read(symbol.type).size) || this.roomAt(place);
    });
    return {
      ...{ name, isGlobal, address: isThreadLocal ? place.offset : address },
      kind: isThreadLocal ? "thread-local" : isCode ? "function" : "data",
      get size() {
        return size();
      },
    };
  }

  /** A function goes by its mangled name if it has one. */
  private ofProcedure({ symbol, ranges: [{ start, end }] }: Outline): LinkerSymbol {
    const own = microsoftSpelling(symbol.name);
    const word = /\w+(?=(<.*>)?$)/.exec(own)?.[0] ?? own;
    const aliases = this.publicsBefore(symbol.place).filter(({ place }) => orderOf(place) === orderOf(symbol.place));
    const linked = aliases.find(({ name }) => name.includes(word)) ?? (symbol.isGlobal ? aliases[0] : undefined);
    return {
      name: linked?.name ?? own,
      address: start,
      size: end - start,
      kind: "function",
      isGlobal: symbol.isGlobal,
    };
  }

  /** The nearest first. */
  private publicsBefore(place: SectionOffset): PublicSymbol[] {
    const read = (): PublicSymbol[] => {
      const publics = this.program.file.publics();
      const last = publics.lastUpTo(place);
      return Array.from({ length: Math.min(last + 1, MAX_ALIASES) }, (_, back) => publics.at(last - back));
    };
    return this.guarded(read) ?? [];
  }

  /** Up to the next public symbol, or the end of what its object file gave. */
  private roomAt(place: SectionOffset): number {
    const { file, sections } = this.program;
    const { start, end } = sections[place.section - 1];
    const read = (): number => {
      const publics = file.publics();
      const after = publics.lastUpTo(place) + 1;
      const next = after < publics.count ? publics.at(after).place : undefined;
      const part = file.dbi.contributionAt(place);
      return Math.min(
        part ? part.offset + part.size : end - start,
        next?.section === place.section ? next.offset : end - start,
      );
    };
    return Math.max((this.guarded(read) ?? 0) - place.offset, 0);
  }

  private guarded<T>(work: () => T): T | undefined {
    return this.program.guarded("its public symbols", work);
  }
}
