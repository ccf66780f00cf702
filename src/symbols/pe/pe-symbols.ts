// A PE file gives its symbols no sizes. A function's is taken from the unwinding tables, so that code without a name
// is not passed off as a part of the export before it.
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import type { CoffSymbol } from "../../formats/pe/coff-symbols.js";
import { SCN } from "../../formats/pe/constants.js";
import type { FunctionTable } from "../../formats/pe/function-table.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { LinkerSymbol } from "../symbol-file.js";

export type NamedAddress = Pick<CoffSymbol, "name" | "address" | "isGlobal"> & { readonly isFunction?: boolean };

/** Of several names for one address, the one that programs use: a function's, global, with few leading underscores. */
const rank = ({ name, isGlobal, isFunction }: NamedAddress): number =>
  (isFunction ? 0 : 1000) + (isGlobal ? 0 : 100) + name.search(/[^_]|$/);

export class PeSymbols {
  private readonly made = new Map<NamedAddress, LinkerSymbol>();

  constructor(
    private readonly pe: PeFile,
    private readonly functions: () => FunctionTable | undefined,
    private readonly entries: readonly NamedAddress[],
  ) {}

  /** The best name for an address comes last. */
  private readonly sorted = lazy(() =>
    [...this.entries].reverse().sort((a, b) => a.address - b.address || rank(b) - rank(a)),
  );

  at(address: number): LinkerSymbol | undefined {
    const sorted = this.sorted();
    const piece = this.functions()?.find(address);
    // A label inside a function does not take the place of the function's own name.
    const first = piece && sorted[this.indexAt(piece.start)];
    const nearest = sorted[this.indexAt(address)];
    const entry = first && first.address === piece.start && !nearest.isFunction ? first : nearest;
    const symbol = entry && this.symbol(entry);
    return symbol && address < this.endOf(entry) ? symbol : undefined;
  }

  named(name: string): LinkerSymbol[] {
    return this.matching((entry) => entry.name === name);
  }

  matching(isWanted: (entry: NamedAddress) => boolean): LinkerSymbol[] {
    return this.entries.filter(isWanted).map((entry) => this.symbol(entry));
  }

  symbol(entry: NamedAddress): LinkerSymbol {
    return cached(this.made, entry, () => {
      const { name, address, isGlobal } = entry;
      const isCode = ((this.pe.sectionAt(address)?.characteristics ?? 0) & SCN.MEM_EXECUTE) !== 0;
      return {
        name,
        address,
        isGlobal,
        kind: isCode ? "function" : "data",
        size: isCode ? this.endOf(entry) - address : 0,
      };
    });
  }

  private indexAt(address: number): number {
    const sorted = this.sorted();
    return lastAtOrBelow(sorted.length, (index) => sorted[index].address, address);
  }

  private endOf({ address }: NamedAddress): number {
    const table = this.functions();
    const piece = table?.find(address);
    if (piece) return piece.end;
    const section = this.pe.sectionAt(address);
    const following = table ? table.indexAt(address) + 1 : 0;
    return Math.min(
      section ? section.address + section.memorySize : address,
      this.sorted()[this.indexAt(address) + 1]?.address ?? Infinity,
      table && following < table.count ? Math.max(address, table.entry(following).start) : Infinity,
    );
  }
}
