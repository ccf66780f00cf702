// A Windows module's debug information is DWARF in its own file or in one that it links to, or else a PDB.
import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { lastPart } from "../../base/named-paths.js";
import { CallFrameTable } from "../../formats/dwarf/call-frames.js";
import { readPdbReference } from "../../formats/pe/debug-directory.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { DebugIdentity } from "../../targets/target.js";
import type { DebugInfo } from "../debug-info.js";
import { DebugSections } from "../dwarf/debug-sections.js";
import { DwarfInfo } from "../dwarf/dwarf-info.js";
import { hasDwarf } from "../elf/file-checks.js";
import { openPdb, type PdbSymbols } from "../pdb/open-pdb.js";
import type { PdbImage } from "../pdb/program.js";
import type { SymbolEnvironment } from "../symbol-file.js";
import { PeDebugSearch } from "./debug-file-search.js";
import { CONTROL_PREFIX, emulatedThreadLocals } from "./emulated-thread-locals.js";
import type { PeTables } from "./pe-tables.js";

const CALL = { opcode: 0xe8, size: 5 } as const;

interface OpenPe {
  readonly path: string;
  readonly pe: PeFile;
}

export class DebugSources {
  private readonly search: PeDebugSearch;
  private readonly opened: { close(): void }[] = [];

  constructor(
    private readonly module: OpenPe & { readonly tables: PeTables },
    private readonly identity: DebugIdentity | undefined,
    private readonly environment: SymbolEnvironment,
  ) {
    // The path of a module that is only in memory may be a dump's word.
    this.search = new PeDebugSearch(module.pe.isMapped ? undefined : module.path, environment);
  }

  get searched(): readonly string[] {
    return this.search.log;
  }

  get lacksPdb(): boolean {
    return this.identity !== undefined && !this.pdb();
  }

  readonly pdb = lazy((): PdbSymbols | undefined => {
    const { pe, tables } = this.module;
    const image: PdbImage = {
      imageBase: pe.imageBase,
      prologueEnd: (entry) => tables.functions()?.prologueEnd(entry),
      code: ({ start, end }) => attempt(() => pe.contentsAt(start, end - start)),
    };
    const open = (path: string): PdbSymbols => this.keep(openPdb(path, image, this.environment));
    return this.identity && this.search.findPdb(this.identity, readPdbReference(pe)?.path, open);
  });

  /** The DWARF of a program that has a PDB too is only that of MinGW's libraries. */
  readonly info = lazy((): DebugInfo | undefined => this.pdb()?.debugInfo ?? this.openDwarf());

  readonly symbols = lazy(() => {
    const { pe, tables } = this.module;
    return tables.symbolsWith(pe.symbolTable?.count ? pe : (this.dwarfFile()?.pe ?? pe));
  });

  readonly frames = lazy((): CallFrameTable | undefined => {
    const file = this.dwarfFile();
    if (!file) return undefined;
    const sections = new DebugSections(file.pe, (problem) => this.environment.warn(`In ${file.path}, ${problem}.`));
    return attempt(
      () => new CallFrameTable({ address: 0, bytes: sections.get(".debug_frame") }, "debug_frame", file.pe.wordSize),
    );
  });

  close(): void {
    for (const each of this.opened.splice(0).reverse()) each.close();
  }

  private readonly dwarfFile = lazy((): OpenPe | undefined => {
    if (hasDwarf(this.module.pe)) return this.module;
    const linked = this.search.findLinked(this.module.pe);
    if (linked) this.keep(linked.pe.source);
    return linked;
  });

  private openDwarf(): DebugInfo | undefined {
    const file = this.dwarfFile();
    if (!file || !hasDwarf(file.pe)) return undefined;
    const { pe, path } = this.module;
    const source = {
      container: file.pe,
      path: file.path,
      moduleName: lastPart(path),
      supplement: () => undefined,
      splitFiles: { packagePaths: () => [], unitPaths: () => [], read: () => undefined },
      isCode: (address: number) => pe.isCode(address),
      pastStartUp: (address: number) => this.pastStartUp(address),
      undescribedThreadLocals: lazy(() =>
        emulatedThreadLocals(
          pe,
          this.symbols().matching((name) => name.startsWith(CONTROL_PREFIX)),
        ),
      ),
    };
    return this.keep(new DwarfInfo(source, this.environment));
  }

  /** gcc starts `main` with a call of `__main`, on the line of its brace. */
  private pastStartUp(address: number): number | undefined {
    return attempt(() => {
      const code = this.module.pe.readerAt(address, CALL.size);
      const callee = code.u8() === CALL.opcode ? this.symbols().symbolAt(address + CALL.size + code.i32()) : undefined;
      return callee?.name === "__main" ? address + CALL.size : undefined;
    });
  }

  private keep<T extends { close(): void }>(resource: T): T {
    this.opened.push(resource);
    return resource;
  }
}
