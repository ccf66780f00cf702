import { CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { readCoffSymbols } from "../../formats/pe/coff-symbols.js";
import { DIRECTORY, MACHINE } from "../../formats/pe/constants.js";
import { type Export, type ForeignName, ordinalName, readExports } from "../../formats/pe/exports.js";
import { FunctionTable } from "../../formats/pe/function-table.js";
import { readImports } from "../../formats/pe/imports.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { LinkerSymbol } from "../symbol-file.js";
import { type NamedAddress, PeSymbols } from "./pe-symbols.js";

/** The tables of a PE file, each read when it is first needed. A damaged one costs only what is in it. */
export class PeTables {
  private readonly exportedSymbols = new Map<string, LinkerSymbol[]>();

  constructor(
    private readonly pe: PeFile,
    private readonly report: (problem: string) => void,
  ) {}

  /** Undefined if it cannot be read, or is not that of x86-64. */
  readonly functions = lazy(() => {
    const hasTable = this.pe.machine === MACHINE.AMD64 && this.pe.directory(DIRECTORY.EXCEPTION) !== undefined;
    return hasTable ? this.read("unwinding tables", () => new FunctionTable(this.pe)) : undefined;
  });

  readonly imports = lazy(() => this.read("imports", () => readImports(this.pe)) ?? []);

  private readonly exports = lazy(() => this.read("exports", () => readExports(this.pe)) ?? []);

  private readonly exportsByName = lazy(() => new Map(this.exports().map((entry) => [nameOf(entry), entry])));

  private readonly exported = lazy((): NamedAddress[] =>
    this.exports().flatMap((entry) => (typeof entry.target === "number" ? [named(entry, entry.target)] : [])),
  );

  private readonly exportedAddresses = lazy(() => new Set(this.exported().map(({ address }) => address)));

  private readonly onlyExports = lazy(() => new PeSymbols(this.pe, this.functions, this.exported(), []));

  /** The exports, with the COFF symbols of the file itself or of the one that has its debug information. */
  symbolsWith(holder: PeFile): PeSymbols {
    const coff = this.read("symbols", () => readCoffSymbols(holder)) ?? [];
    return coff.length > 0 ? new PeSymbols(this.pe, this.functions, this.exported(), coff) : this.onlyExports();
  }

  isExported(address: number): boolean {
    return this.exportedAddresses().has(address);
  }

  exportsNamed(name: string): LinkerSymbol[] {
    const entry = this.find(name);
    if (typeof entry?.target !== "number") return [];
    const { target } = entry;
    return cached(this.exportedSymbols, nameOf(entry), () => [this.onlyExports().symbol(named(entry, target))]);
  }

  forwardOf(name: string): ForeignName | undefined {
    const target = this.find(name)?.target;
    return typeof target === "number" ? undefined : target;
  }

  private find(name: string): Export | undefined {
    return name.startsWith("#")
      ? this.exports().find(({ ordinal }) => ordinalName(ordinal) === name)
      : this.exportsByName().get(name);
  }

  private read<T>(what: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      // A dump often has only a part of a module.
      if (!this.pe.isMapped) this.report(`the ${what} cannot be read: ${error.message}`);
      return undefined;
    }
  }
}

const nameOf = ({ name, ordinal }: Export): string => name ?? ordinalName(ordinal);

const named = (entry: Export, address: number): NamedAddress => ({
  name: nameOf(entry),
  address,
  isGlobal: entry.name !== undefined,
  isFunction: true,
});
