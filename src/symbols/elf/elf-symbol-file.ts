import { basename } from "node:path";
import { asBuffer } from "../../base/byte-reader.js";
import { FileSource } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import { CallFrameTable, type FrameDescription, frameSectionAddress } from "../../formats/dwarf/call-frames.js";
import { landingPadsIn } from "../../formats/dwarf/landing-pads.js";
import { PF, PT, SHF, SHT } from "../../formats/elf/constants.js";
import { readSupplementLink } from "../../formats/elf/debug-links.js";
import type { ElfFile, Section } from "../../formats/elf/elf-file.js";
import { SymbolTable } from "../../formats/elf/symbol-table.js";
import { findCpu } from "../../targets/elf-cpu.js";
import type { DebugInfo } from "../debug-info.js";
import { CfiPlan } from "../dwarf/cfi-plan.js";
import { DebugSections } from "../dwarf/debug-sections.js";
import { DwarfInfo } from "../dwarf/dwarf-info.js";
import type { LinkerSymbol, SymbolEnvironment, SymbolFile, UnwindPlan } from "../symbol-file.js";
import { DebugFileSearch, type OpenElf } from "./debug-files.js";
import { hasDwarf } from "./file-checks.js";
import { Imports, STUB_SECTION } from "./imports.js";
import { SplitFileSearch } from "./split-files.js";

/** An ELF program or library. Only its headers are read until a question needs more. */
export class ElfSymbolFile implements SymbolFile {
  private readonly search: DebugFileSearch;
  private readonly imports: Imports;
  private readonly code: Range[];
  private readonly opened: ElfFile[];
  private readonly byName = new Map<string, LinkerSymbol[]>();
  private readonly byPart = new Map<string, LinkerSymbol[]>();
  private dwarf: DwarfInfo | undefined;

  constructor(
    readonly path: string,
    private readonly elf: ElfFile,
    private readonly environment: SymbolEnvironment,
    { hasOnlyHeaders = false }: { readonly hasOnlyHeaders?: boolean } = {},
  ) {
    this.opened = [elf];
    this.search = new DebugFileSearch(environment);
    this.imports = new Imports(elf, this.dynamicSymbols, (address) => this.symbolAt(address)?.name);
    // A segment of code may start with the file's headers, and the linker puts discarded functions at their address.
    const sections = elf.sections.filter((section) => section.flags & SHF.EXECINSTR);
    const segments = elf.loadSegments.filter((segment) => segment.flags & PF.X);
    this.code = (sections.length > 0 ? sections : segments.map((load) => ({ ...load, size: load.memorySize }))).map(
      rangeOf,
    );
    if (elf.sectionProblem && !hasOnlyHeaders) {
      environment.warn(`${path} has no symbols, as its section headers cannot be read: ${elf.sectionProblem}.`);
    }
  }

  private readonly debugFile = lazy((): OpenElf | undefined => {
    const own = { path: this.path, elf: this.elf };
    return hasDwarf(this.elf) ? own : this.keep(this.search.findDebugFile(own));
  });

  private readonly dynamicSymbols = lazy(() => symbolTable(this.elf, SHT.DYNSYM));

  private readonly symbolTables = lazy(() => {
    const full = symbolTable(this.elf, SHT.SYMTAB) ?? symbolTable(this.debugFile()?.elf, SHT.SYMTAB);
    return [full, this.dynamicSymbols()].filter((table) => table !== undefined);
  });

  private readonly runtimeFrames = lazy(() =>
    attempt(() => {
      const { elf } = this;
      const placed = (address: number, size: number) => ({ address, bytes: elf.contentsAt(address, size) });
      const segment = elf.segment(PT.GNU_EH_FRAME);
      const header = segment && placed(segment.address, segment.fileSize);
      const section = elf.section(".eh_frame");
      if (section) return new CallFrameTable(placed(section.address, section.size), "eh_frame", elf.wordSize, header);
      return (
        header &&
        new CallFrameTable(placed(frameSectionAddress(header), elf.source.size), "eh_frame", elf.wordSize, header)
      );
    }),
  );

  private readonly debugFrames = lazy(() => {
    const elf = this.debugFile()?.elf ?? this.elf;
    const sections = new DebugSections(elf, (problem) => this.environment.warn(`In ${this.path}, ${problem}.`));
    return new CallFrameTable({ address: 0, bytes: sections.get(".debug_frame") }, "debug_frame", elf.wordSize);
  });

  private readonly runtimes = lazy(() => {
    const comment = this.elf.section(".comment");
    const compilers = comment && attempt(() => asBuffer(this.elf.contents(comment)));
    return { go: this.elf.section(".go.buildinfo") !== undefined, rust: compilers?.includes("rustc") === true };
  });

  get entry(): number {
    return this.elf.entry;
  }

  get buildId(): string | undefined {
    return this.elf.buildId;
  }

  get modified(): number | undefined {
    return this.elf.source instanceof FileSource ? this.elf.source.modified : undefined;
  }

  get searched(): readonly string[] {
    return this.search.log;
  }

  get debugInfo(): DebugInfo | undefined {
    const file = this.debugFile();
    if (this.dwarf || !file || !hasDwarf(file.elf)) return this.dwarf;
    const supplement = () => this.keep(this.search.findSupplement(file))?.elf;
    const isCode = (address: number) => this.isCode(address);
    const undescribedThreadLocals = lazy(() =>
      findCpu(this.elf)?.locatesThreadLocals === false && this.elf.segment(PT.TLS)
        ? (this.symbolTables()[0]?.threadLocals() ?? [])
        : [],
    );
    const splitFiles = new SplitFileSearch([this.path, file.path], () => this.environment.searchPaths());
    const source = {
      container: file.elf,
      path: file.path,
      moduleName: basename(this.path),
      supplement,
      splitFiles,
      isCode,
      undescribedThreadLocals,
    };
    this.dwarf = new DwarfInfo(source, this.environment);
    return this.dwarf;
  }

  get spareCode(): Range[] {
    const loads = this.elf.loadSegments;
    return loads.flatMap(({ flags, address, memorySize }) => {
      const start = address + memorySize;
      const end = Math.ceil(start / PAGE_SIZE) * PAGE_SIZE;
      const sharesPage = loads.some((other) => other.address >= start && other.address < end);
      return flags & PF.X && !(flags & PF.W) && !sharesPage ? [{ start, end }] : [];
    });
  }

  missingSupplement(): string | undefined {
    const file = this.debugFile();
    const found = file && new DebugFileSearch(this.environment).findSupplement(file, { warn: false });
    found?.elf.source.close();
    return file && !found ? attempt(() => readSupplementLink(file.elf))?.buildId : undefined;
  }

  hasRuntime(language: "rust" | "go"): boolean {
    return this.runtimes()[language];
  }

  isCode(address: number): boolean {
    return rangesContain(this.code, address);
  }

  sectionAt(address: number): (Range & { name: string }) | undefined {
    const section = this.loadedSectionAt(address);
    return section && { ...rangeOf(section), name: section.name };
  }

  stubTableAt(address: number): (Range & { isLazy: boolean }) | undefined {
    const section = this.loadedSectionAt(address);
    if (!section || !STUB_SECTION.test(section.name)) return undefined;
    return { ...rangeOf(section), isLazy: section.name === ".plt" && this.dynamicSymbols() !== undefined };
  }

  symbolAt(address: number): LinkerSymbol | undefined {
    const section = this.loadedSectionAt(address);
    if (section && STUB_SECTION.test(section.name)) return this.imports.stubAt(section, address);
    return this.symbolTables()[0]?.at(address);
  }

  symbolsNamed(name: string): readonly LinkerSymbol[] {
    return cached(this.byName, name, () => {
      const all = this.symbolTables().flatMap((table) => table.named(name));
      return [...new Map(all.map((symbol) => [symbol.address, symbol])).values()];
    });
  }

  symbolsContaining(text: string): readonly LinkerSymbol[] {
    return cached(this.byPart, text, () => this.symbolTables()[0]?.containing(text) ?? []);
  }

  exportsNamed(name: string): readonly LinkerSymbol[] {
    return (this.dynamicSymbols() ?? this.symbolTables()[0])?.named(name).filter((symbol) => symbol.isGlobal) ?? [];
  }

  symbols(): Iterable<LinkerSymbol> {
    return this.symbolTables()[0]?.all() ?? [];
  }

  slotsFor(nameOrResolver: string | number): number[] {
    return this.imports.slotsFor(nameOrResolver);
  }

  stubsFor(name: string): LinkerSymbol[] {
    return this.imports.stubsFor(name);
  }

  importAt(slot: number): string | undefined {
    return this.imports.nameInSlot(slot);
  }

  unwindRange(address: number): Range | undefined {
    return this.frameDescription(address);
  }

  landingPads(address: number): number[] {
    const { start = 0, end = 0, exceptionTable } = this.frameDescription(address) ?? {};
    if (!exceptionTable) return [];
    // The table's own length is inside it. It has at most one row for each call.
    const bytes = this.elf.contentsAt(exceptionTable, 64 + 16 * (end - start));
    return landingPadsIn({ bytes, address: exceptionTable }, start);
  }

  unwindPlan(address: number): UnwindPlan | undefined {
    const description = this.frameDescription(address);
    return description && attempt(() => new CfiPlan(description, address));
  }

  close(): void {
    this.dwarf?.close();
    for (const elf of this.opened) elf.source.close();
  }

  private frameDescription(address: number): FrameDescription | undefined {
    return attempt(() => this.runtimeFrames()?.find(address)) ?? attempt(() => this.debugFrames().find(address));
  }

  private loadedSectionAt(address: number): Section | undefined {
    return this.elf.sections.find(({ flags, address: start, size }) => {
      return flags & SHF.ALLOC && !(flags & SHF.TLS) && address >= start && address < start + size;
    });
  }

  private keep(file: OpenElf | undefined): OpenElf | undefined {
    if (file) this.opened.push(file.elf);
    return file;
  }
}

function rangeOf({ address, size }: { address: number; size: number }): Range {
  return { start: address, end: address + size };
}

function symbolTable(elf: ElfFile | undefined, type: number): SymbolTable | undefined {
  const section = elf?.sections.find((candidate) => candidate.type === type);
  return elf && section && attempt(() => new SymbolTable(elf, section));
}
