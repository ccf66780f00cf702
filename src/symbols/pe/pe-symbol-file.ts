import { win32 } from "node:path";
import { FileSource } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import type { Range } from "../../base/ranges.js";
import { readCoffSymbols } from "../../formats/pe/coff-symbols.js";
import { SCN } from "../../formats/pe/constants.js";
import { readExports } from "../../formats/pe/exports.js";
import { FunctionTable } from "../../formats/pe/function-table.js";
import { readImports } from "../../formats/pe/imports.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { DebugInfo } from "../debug-info.js";
import { DwarfInfo } from "../dwarf/dwarf-info.js";
import { SplitFileSearch } from "../elf/split-files.js";
import type { LinkerSymbol, SymbolEnvironment, SymbolFile, UnwindPlan } from "../symbol-file.js";
import { PeSymbols } from "./pe-symbols.js";
import { tablePlan } from "./table-plans.js";

/** A Windows program or library. Only its headers are read until a question needs more. */
export class PeSymbolFile implements SymbolFile {
  readonly searched: string[] = [];
  readonly spareCode: Range[] = [];
  private readonly byName = new Map<string, LinkerSymbol[]>();
  private dwarf: DwarfInfo | undefined;

  constructor(
    readonly path: string,
    private readonly pe: PeFile,
    private readonly environment: SymbolEnvironment,
  ) {}

  private readonly functions = lazy(() => this.read("unwinding tables", () => new FunctionTable(this.pe)));
  private readonly exports = lazy(() => this.read("exports", () => readExports(this.pe)) ?? []);
  private readonly imports = lazy(() => this.read("imports", () => readImports(this.pe)) ?? []);
  private readonly exported = lazy(() =>
    this.exports().flatMap(({ name, target }) =>
      name && typeof target === "number" ? [{ name, address: target, isGlobal: true, isFunction: true }] : [],
    ),
  );
  private readonly table = lazy(() => {
    const coff = this.read("symbols", () => readCoffSymbols(this.pe)) ?? [];
    return new PeSymbols(this.pe, this.functions, [...this.exported(), ...coff]);
  });

  get entry(): number {
    return this.pe.entry;
  }

  get buildId(): string {
    return this.pe.buildId;
  }

  get modified(): number | undefined {
    return this.pe.source instanceof FileSource ? this.pe.source.modified : undefined;
  }

  get debugInfo(): DebugInfo | undefined {
    const { pe, path } = this;
    if (this.dwarf || !(pe.section(".debug_info") ?? pe.section(".zdebug_info"))) return this.dwarf;
    const source = {
      container: pe,
      path,
      moduleName: win32.basename(path),
      supplement: () => undefined,
      splitFiles: new SplitFileSearch([path], () => this.environment.searchPaths()),
      isCode: (address: number) => this.isCode(address),
      undescribedThreadLocals: () => [],
    };
    this.dwarf = new DwarfInfo(source, this.environment);
    return this.dwarf;
  }

  hasRuntime(): boolean {
    return false;
  }

  isCode(address: number): boolean {
    return ((this.pe.sectionAt(address)?.characteristics ?? 0) & SCN.MEM_EXECUTE) !== 0;
  }

  sectionAt(address: number): (Range & { name: string }) | undefined {
    const section = this.pe.sectionAt(address);
    return section && { name: section.name, start: section.address, end: section.address + section.memorySize };
  }

  stubTableAt(): undefined {
    return undefined;
  }

  symbolAt(address: number): LinkerSymbol | undefined {
    return this.table().at(address);
  }

  symbolsNamed(name: string): readonly LinkerSymbol[] {
    return cached(this.byName, name, () => [
      ...new Map(
        this.table()
          .named(name)
          .map((symbol) => [symbol.address, symbol]),
      ).values(),
    ]);
  }

  symbolsContaining(text: string): readonly LinkerSymbol[] {
    return this.table().matching(({ name }) => name.includes(text));
  }

  exportsNamed(name: string): readonly LinkerSymbol[] {
    return this.exported()
      .filter((entry) => entry.name === name)
      .map((entry) => this.table().symbol(entry));
  }

  symbols(): Iterable<LinkerSymbol> {
    return this.table().matching(() => true);
  }

  slotsFor(name: string | number): number[] {
    return this.imports().flatMap((entry) => (entry.name === name ? [entry.slot] : []));
  }

  stubsFor(): LinkerSymbol[] {
    return [];
  }

  importAt(slot: number): string | undefined {
    return this.imports().find((entry) => entry.slot === slot)?.name;
  }

  unwindRange(address: number): Range | undefined {
    return this.functions()?.find(address);
  }

  landingPads(): number[] {
    return [];
  }

  unwindPlan(address: number): UnwindPlan | undefined {
    const table = this.functions();
    const piece = table?.find(address);
    return table && piece && attempt(() => tablePlan(this.pe, table, piece, address));
  }

  close(): void {
    this.dwarf?.close();
    this.pe.source.close();
  }

  /** A damaged table costs only what is in it. */
  private read<T>(what: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      if (!this.pe.isMapped) this.environment.warn(`The ${what} of ${this.path} cannot be read: ${error.message}.`);
      return undefined;
    }
  }
}
