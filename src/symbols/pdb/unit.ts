// One object file's part of a PDB. Its stream is read when it is first needed, and a function when that is.
import { cached, lazy } from "../../base/lazy.js";
import { type Range, RangeMap } from "../../base/ranges.js";
import type { DbiModule } from "../../formats/pdb/dbi.js";
import { recordIn, recordsOf } from "../../formats/pdb/records.js";
import { type LineGroup, readSubsections, type Subsections } from "../../formats/pdb/subsections.js";
import { readSymbol } from "../../formats/pdb/symbol-records.js";
import type { CompilerSymbol, ProcedureSymbol, SymbolRecord } from "../../formats/pdb/symbols.js";
import type { Declaration, Import, LineEntry, Variable } from "../debug-info.js";
import { microsoftSpelling } from "../names/microsoft.js";
import type { Type, TypeTag } from "../types.js";
import type { Definitions } from "./definitions.js";
import { lineEntries } from "./line-table.js";
import { Procedure, type ProcedureHost } from "./procedure.js";
import type { PdbProgram } from "./program.js";
import { pathSpelling } from "./spelling.js";
import { TypeReader } from "./type-reader.js";
import { dataVariable, type PdbVariable } from "./variable.js";

/** What a unit needs from the rest of its PDB. */
export interface UnitHost {
  readonly program: PdbProgram;
  readonly definitions: Definitions;
  /** The id that a unit means by one of its own, with the name and the type of that function. */
  inlinee(unit: PdbUnit, id: number): { id: number; name: string; type: number };
  globalVariable(name: string): Variable | undefined;
  globalsOf(unit: PdbUnit): Variable[];
  searchType(name: string): Type | undefined;
  /** The type outside functions that a unit means by a name. */
  typeIn(unit: PdbUnit, name: string, tag: TypeTag): Declaration | undefined;
}

/** A function whose records have not been read. */
export interface Outline {
  readonly symbol: ProcedureSymbol;
  readonly ranges: Range[];
  /** The offsets of its records: one run for it, and one for each part that was moved away. */
  readonly runs: Range[];
}

const SIGNATURE_SIZE = 4;
const LANGUAGE = { c: 0, cpp: 1 };
const LLVM = /clang|rustc|LLVM/;

export class PdbUnit implements ProcedureHost {
  readonly program: PdbProgram;
  private readonly procedures = new Map<Outline, Procedure>();
  private readonly paths = new Map<number, string | undefined>();
  private readonly lines = new Map<LineGroup, LineEntry[]>();

  constructor(
    readonly module: DbiModule,
    private readonly host: UnitHost,
  ) {
    this.program = host.program;
  }

  private readonly symbolBytes = lazy(() => this.guarded(() => this.stream.bytes(0, this.module.symbolBytes)));

  readonly subsections: () => Subsections = lazy(() => {
    const { subsectionsStart, subsectionBytes } = this.module;
    const read = (): Subsections => readSubsections(this.stream.bytes(subsectionsStart, subsectionBytes));
    return this.guarded(read) ?? readSubsections(new Uint8Array());
  });

  /** It is among the first records, so a global's language is known without reading the whole unit. */
  private readonly compiler = lazy(() =>
    this.guarded((): CompilerSymbol | undefined => {
      let left = 4;
      for (const record of recordsOf(this.stream, SIGNATURE_SIZE, this.module.symbolBytes)) {
        const symbol = readSymbol(record);
        if (symbol?.kind === "compiler") return symbol;
        if (--left === 0) break;
      }
      return undefined;
    }),
  );

  private readonly lazyTypes = lazy(() => {
    const { language = LANGUAGE.c, majorVersion = 0, name = "" } = this.compiler() ?? {};
    return new TypeReader(this.program, this.host.definitions, {
      language: this.isRust ? "rust" : language === LANGUAGE.c ? "c" : "c++",
      longDouble: this.program.cpu.longDouble,
      clangVersion: name.includes("clang") && !this.isRust ? majorVersion : undefined,
      hasFile: (path) => this.files().some((own) => own.toLowerCase() === path.toLowerCase()),
      search: (wanted) => this.host.searchType(wanted),
    });
  });

  private readonly topLevel = lazy(() => {
    const found = {
      outlines: new Map<number, Outline>(),
      byAddress: new RangeMap<Outline>(),
      others: [] as SymbolRecord[],
    };
    const bytes = this.symbolBytes() ?? new Uint8Array();
    const addPart = (outline: Outline | undefined, start: number | undefined, size: number, run: Range): void => {
      if (!outline || start === undefined) return;
      outline.ranges.push({ start, end: start + size });
      outline.runs.push(run);
      found.byAddress.add({ start, end: start + size }, outline);
    };
    this.guarded(() => {
      for (let at = SIGNATURE_SIZE; at < bytes.length; ) {
        const record = recordIn(bytes, at);
        const symbol = readSymbol(record);
        const run = { start: record.next, end: symbol && "end" in symbol ? symbol.end : 0 };
        const start = symbol && "place" in symbol ? this.program.addressOf(symbol.place) : undefined;
        if (symbol?.kind === "procedure" && start !== undefined && symbol.size > 0) {
          found.outlines.set(at, { symbol, ranges: [], runs: [] });
          addPart(found.outlines.get(at), start, symbol.size, run);
        } else if (symbol?.kind === "separated")
          addPart(found.byAddress.get(this.program.addressOf(symbol.owner) ?? -1), start, symbol.size, run);
        else if (symbol) found.others.push(symbol);
        at = Math.max(run.start, run.end);
      }
    });
    return found;
  });

  private readonly lineGroups = lazy(() => {
    const groups = new RangeMap<LineGroup>();
    for (const group of this.subsections().lines) {
      const start = this.program.addressOf(group.place);
      if (start !== undefined) groups.add({ start, end: start + group.size }, group);
    }
    return groups;
  });

  /** The variables that only this file can refer to. */
  readonly statics: () => readonly PdbVariable[] = lazy(() =>
    this.topLevel().others.flatMap((symbol) =>
      symbol.kind === "data" ? dataVariable(symbol, microsoftSpelling(symbol.name), this.types) : [],
    ),
  );

  readonly variables: () => readonly Variable[] = lazy(() => [...this.host.globalsOf(this), ...this.statics()]);

  readonly files: () => readonly string[] = lazy(() => [
    ...new Set([...this.subsections().files.keys()].flatMap((file) => this.pathOf(file) ?? [])),
  ]);

  readonly imports: () => readonly Import[] = lazy(() =>
    this.topLevel().others.flatMap((symbol) => (symbol.kind === "using" ? { target: symbol.name } : [])),
  );

  get types(): TypeReader {
    return this.lazyTypes();
  }

  get isFromLlvm(): boolean {
    return LLVM.test(this.compiler()?.name ?? "");
  }

  /** Older versions of rustc claim to be an assembler. */
  get isRust(): boolean {
    return this.compiler()?.name.includes("rustc") === true;
  }

  /** Other languages are shown as if they were C++, but are not called as it is. */
  get hasKnownConvention(): boolean {
    return this.isRust || (this.compiler()?.language ?? LANGUAGE.c) <= LANGUAGE.cpp;
  }

  /** By the offset of their records. */
  get outlines(): ReadonlyMap<number, Outline> {
    return this.topLevel().outlines;
  }

  get dataSymbols(): readonly SymbolRecord[] {
    return this.topLevel().others.filter(({ kind }) => kind === "data");
  }

  outlineAt(address: number): Outline | undefined {
    return this.topLevel().byAddress.get(address);
  }

  procedure(outline: Outline): Procedure {
    const read = () => new Procedure(outline.symbol, outline.ranges, this.recordsIn(outline.runs), this);
    return cached(this.procedures, outline, read);
  }

  allProcedures(): Procedure[] {
    return [...this.outlines.values()].map((outline) => this.procedure(outline));
  }

  /** The lines of the stretch of code that has an address, without those of inlined functions. */
  linesAt(address: number): readonly LineEntry[] {
    const group = this.lineGroups().get(address);
    return group ? this.linesOf(group) : [];
  }

  linesOf(group: LineGroup): readonly LineEntry[] {
    return cached(this.lines, group, () => {
      const base = this.program.addressOf(group.place);
      if (base === undefined) return [];
      const rows = this.guarded(() => group.rows()) ?? [];
      const placed = rows.map((row) => ({ ...row, start: base + row.offset, end: base + group.size }));
      return lineEntries(placed, (file) => this.pathOf(file));
    });
  }

  pathOf(file: number): string | undefined {
    return cached(this.paths, file, () => {
      const name = this.subsections().files.get(file);
      return name === undefined ? undefined : this.guarded(() => pathSpelling(this.program.file.string(name)));
    });
  }

  inlinee(id: number): ReturnType<ProcedureHost["inlinee"]> {
    return { ...this.host.inlinee(this, id), start: this.subsections().inlinees.get(id) };
  }

  globalVariable(name: string): Variable | undefined {
    return this.host.globalVariable(name);
  }

  lookUp(name: string, tag: TypeTag): Declaration | undefined {
    if (tag) return this.host.typeIn(this, name, tag);
    const isNamed = (recorded: string): boolean => recorded === name || recorded === `(anonymous namespace)::${name}`;
    const outline = (): Outline | undefined =>
      [...this.outlines.values()].find(({ symbol }) => !symbol.isGlobal && symbol.name === name);
    const variable = this.statics().find((each) => isNamed(each.name));
    const found = variable ? undefined : outline();
    return variable ?? (found && this.procedure(found).scope);
  }

  private get stream() {
    return this.program.file.msf.stream(this.module.stream);
  }

  private *recordsIn(runs: readonly Range[]): Iterable<SymbolRecord> {
    const bytes = this.symbolBytes() ?? new Uint8Array();
    for (const { start, end } of runs) {
      for (let at = start; at < end; ) {
        const record = recordIn(bytes, at);
        const symbol = readSymbol(record);
        if (symbol) yield symbol;
        at = record.next;
      }
    }
  }

  private guarded<T>(work: () => T): T | undefined {
    return this.program.guarded(`the part for ${this.module.name}`, work);
  }
}
