import { asBuffer } from "../../base/byte-reader.js";
import { FileSource } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import type { Range } from "../../base/ranges.js";
import type { ForeignName } from "../../formats/pe/exports.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { ModuleImage } from "../../targets/target.js";
import type { DebugInfo } from "../debug-info.js";
import type { LinkerSymbols } from "../pdb/linker-symbols.js";
import type { LinkerSymbol, SymbolEnvironment, SymbolFile, UnwindPlan } from "../symbol-file.js";
import { DebugSources } from "./debug-sources.js";
import { ImportStubs } from "./import-stubs.js";
import { PeTables } from "./pe-tables.js";
import { PeUnwinder } from "./pe-unwinder.js";

/** Go's own linker starts a section with one or the other. */
const GO_MARKS = { ".text": "\xff Go build ID:", ".data": "\xff Go buildinf:" };

/** A Windows program or library. Only its headers are read until a question needs more. */
export class PeSymbolFile implements SymbolFile {
  readonly path: string;
  private readonly tables: PeTables;
  private readonly debug: DebugSources;
  private readonly stubs: ImportStubs;
  private readonly unwinder: PeUnwinder;
  private readonly byName = new Map<string, LinkerSymbol[]>();
  private readonly byPart = new Map<string, LinkerSymbol[]>();

  constructor(
    image: ModuleImage,
    private readonly pe: PeFile,
    environment: SymbolEnvironment,
  ) {
    this.path = image.filePath ?? image.path;
    this.tables = new PeTables(pe, (problem) => environment.warn(`In ${this.path}, ${problem}.`));
    this.debug = new DebugSources({ path: this.path, pe, tables: this.tables }, image.debugIdentity, environment);
    this.stubs = new ImportStubs(pe, {
      imports: this.tables.imports,
      nameAt: (address) => {
        const symbol = this.namedAt(address);
        return symbol?.address === address ? symbol.name : undefined;
      },
      isFunction: (address) => this.tables.functions()?.find(address) !== undefined || this.tables.isExported(address),
    });
    this.unwinder = new PeUnwinder(pe, {
      functions: this.tables.functions,
      debugFrames: this.debug.frames,
      isGo: this.isGo,
      symbolAt: (address) => this.symbolAt(address),
      exportsNamed: (name) => this.exportsNamed(name),
    });
  }

  private readonly isGo = lazy(() =>
    Object.entries(GO_MARKS).some(([name, mark]) => {
      const section = this.pe.section(name);
      const start = section && attempt(() => this.pe.contentsAt(section.address, mark.length));
      return start !== undefined && asBuffer(start).toString("latin1") === mark;
    }),
  );

  get entry(): number {
    return this.pe.entry;
  }

  get buildId(): string {
    return this.pe.buildId;
  }

  get modified(): number | undefined {
    return this.pe.source instanceof FileSource ? this.pe.source.modified : undefined;
  }

  get searched(): readonly string[] {
    return this.debug.searched;
  }

  get debugInfo(): DebugInfo | undefined {
    return this.debug.info();
  }

  get lacksPdb(): boolean {
    return this.debug.lacksPdb;
  }

  get spareCode(): Range[] {
    return this.pe.spareCode;
  }

  hasRuntime(language: "rust" | "go"): boolean {
    if (language === "go") return this.isGo();
    return this.debug.pdb()?.hasRust() ?? this.symbolsNamed("rust_eh_personality").length > 0;
  }

  isCode(address: number): boolean {
    return this.pe.isCode(address);
  }

  sectionAt(address: number): (Range & { name: string }) | undefined {
    const section = this.pe.sectionAt(address);
    return section && { name: section.name, start: section.address, end: section.address + section.memorySize };
  }

  stubTableAt(address: number): (Range & { isLazy: boolean }) | undefined {
    const stub = this.stubs.stubAt(address);
    return stub && { start: stub.address, end: stub.address + stub.size, isLazy: false };
  }

  symbolAt(address: number): LinkerSymbol | undefined {
    return this.stubs.stubAt(address) ?? this.namedAt(address);
  }

  symbolsNamed(name: string): readonly LinkerSymbol[] {
    return cached(this.byName, name, () => this.gathered((table) => table.symbolsNamed(name)));
  }

  symbolsContaining(text: string): readonly LinkerSymbol[] {
    return cached(this.byPart, text, () => this.gathered((table) => table.symbolsContaining(text)));
  }

  symbols(): Iterable<LinkerSymbol> {
    return this.gathered((table) => table.symbols());
  }

  exportsNamed(name: string): readonly LinkerSymbol[] {
    return this.tables.exportsNamed(name);
  }

  forwardedExport(name: string): ForeignName | undefined {
    return this.tables.forwardOf(name);
  }

  slotsFor(name: string | number): number[] {
    return this.stubs.slotsFor(name);
  }

  stubsFor(name: string): LinkerSymbol[] {
    return this.stubs.stubsFor(name);
  }

  importAt(slot: number): string | undefined {
    return this.stubs.nameInSlot(slot);
  }

  unwindRange(address: number): Range | undefined {
    return this.unwinder.rangeAt(address);
  }

  landingPads(address: number): number[] {
    return this.unwinder.landingsAt(address).pads;
  }

  unknownLandings(address: number): Range | undefined {
    return this.unwinder.landingsAt(address).unknown;
  }

  unwindPlan(address: number): UnwindPlan | undefined {
    return this.tables.functions() || this.isGo()
      ? this.unwinder.planAt(address)
      : (this.debug.pdb()?.unwindPlan(address) ?? this.unwinder.planAt(address));
  }

  close(): void {
    this.debug.close();
    this.pe.source.close();
  }

  private namedAt(address: number): LinkerSymbol | undefined {
    const pdb = this.debug.pdb();
    const symbol = pdb?.symbols.symbolAt(address);
    // A PDB with only public symbols does not say where each ends.
    const start = pdb && !pdb.debugInfo ? this.tables.functions()?.extentAt(address)?.start : undefined;
    return symbol && symbol.address >= (start ?? 0) ? symbol : this.debug.symbols().symbolAt(address);
  }

  /** Linkers give a stub the name of its function, which is in another module. */
  private gathered(from: (table: LinkerSymbols) => Iterable<LinkerSymbol>): LinkerSymbol[] {
    const pdb = this.debug.pdb();
    const all = [...from(this.debug.symbols()), ...(pdb ? from(pdb.symbols) : [])];
    const distinct = new Map(all.map((symbol) => [`${symbol.address} ${symbol.name}`, symbol]));
    return [...distinct.values()].filter(({ kind, address }) => kind !== "function" || !this.stubs.stubAt(address));
  }
}
