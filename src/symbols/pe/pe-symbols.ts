// A PE file gives its symbols no sizes. A function's is taken from the unwinding tables, so that code without a name
// is not passed off as a part of the export before it.
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import type { CoffSymbol } from "../../formats/pe/coff-symbols.js";
import type { FunctionTable } from "../../formats/pe/function-table.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { LinkerSymbol } from "../symbol-file.js";

export type NamedAddress = CoffSymbol;

/** Of several names for one address, the one that programs use: a function's, global, with few leading underscores. */
const rank = ({ name, isGlobal, isFunction }: NamedAddress): number =>
  name === "" ? Number.MAX_SAFE_INTEGER : (isFunction ? 0 : 1000) + (isGlobal ? 0 : 100) + name.search(/[^_]|$/);

export class PeSymbols {
  private readonly entries: readonly NamedAddress[];
  private readonly hasOnlyExports: boolean;
  private readonly made = new Map<NamedAddress, LinkerSymbol>();

  constructor(
    private readonly pe: PeFile,
    private readonly functions: () => FunctionTable | undefined,
    exports: readonly NamedAddress[],
    coff: readonly CoffSymbol[],
  ) {
    this.entries = exports.concat(coff);
    this.hasOnlyExports = coff.length === 0;
  }

  /** The best name for an address comes last. */
  private readonly sorted = lazy(() =>
    this.entries.toReversed().sort((a, b) => a.address - b.address || rank(b) - rank(a)),
  );

  symbolAt(address: number): LinkerSymbol | undefined {
    const sorted = this.sorted();
    const start = this.functions()?.extentAt(address)?.start;
    // A label inside a function does not take the place of the function's own name.
    const first = start === undefined ? undefined : sorted[this.indexAt(start)];
    const nearest = sorted[this.indexAt(address)];
    const entry = first && first.address === start && !nearest.isFunction ? first : nearest;
    return entry?.name && address < this.endOf(entry) ? this.symbol(entry) : undefined;
  }

  symbolsNamed(name: string): LinkerSymbol[] {
    return this.matching((each) => each === name);
  }

  symbolsContaining(text: string): LinkerSymbol[] {
    return this.matching((name) => name.includes(text));
  }

  symbols(): LinkerSymbol[] {
    return this.matching(() => true);
  }

  matching(isWanted: (name: string) => boolean): LinkerSymbol[] {
    return this.entries.filter(({ name }) => name !== "" && isWanted(name)).map((entry) => this.symbol(entry));
  }

  symbol(entry: NamedAddress): LinkerSymbol {
    return cached(this.made, entry, () => {
      const { name, address, isGlobal } = entry;
      return this.pe.isCode(address)
        ? { name, address, isGlobal, kind: "function", size: this.endOf(entry) - address }
        : { name, address, isGlobal, kind: "data", size: 0 };
    });
  }

  private indexAt(address: number): number {
    const sorted = this.sorted();
    return lastAtOrBelow(sorted.length, (index) => sorted[index].address, address);
  }

  private endOf({ address }: NamedAddress): number {
    const table = this.functions();
    const extent = table?.extentAt(address);
    if (extent) return extent.end;
    // What follows an exported variable is seldom a part of it.
    if (this.hasOnlyExports && !this.pe.isCode(address)) return address + 1;
    const section = this.pe.sectionAt(address);
    return Math.min(
      section ? section.address + section.memorySize : address,
      this.sorted()[this.indexAt(address) + 1]?.address ?? Number.POSITIVE_INFINITY,
      table?.startAfter(address) ?? Number.POSITIVE_INFINITY,
    );
  }
}
