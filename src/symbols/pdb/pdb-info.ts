import { cached, lazy } from "../../base/lazy.js";
import type * as model from "../debug-info.js";
import { functionOf } from "../debug-info.js";
import { nameMatches } from "../names/matching.js";
import type { LinkerSymbol } from "../symbol-file.js";
import type { Type, TypeTag } from "../types.js";
import type { Declarations } from "./declarations.js";
import { entryAt, uncoveredPart } from "./line-table.js";
import type { PdbProgram } from "./program.js";
import type { PdbScope } from "./scope.js";
import { fileKey, pathSpelling } from "./spelling.js";
import type { PdbUnit } from "./unit.js";
import type { Units } from "./units.js";

type Accepts = (path: string) => boolean;

/** From here on, going through all names takes long enough to notice. */
const LARGE_BYTES = 16 << 20;
/** A PDB does not say what a call passes, or which jumps are calls. */
const NO_CALLS: model.FunctionCalls = { sites: new Map(), hasAllTailCalls: false };

/** A PDB, behind the model that all formats share. */
export class PdbInfo implements model.DebugInfo {
  readonly isLarge: boolean;
  private readonly program: PdbProgram;
  private readonly units: Units;
  private isPrepared = false;

  constructor(private readonly declarations: Declarations) {
    this.program = declarations.program;
    this.units = declarations.units;
    this.isLarge = this.program.file.namedBytes >= LARGE_BYTES;
  }

  /** For each file's name, its paths, each with the units that have it. */
  private readonly files = lazy(() => {
    const byName = new Map<string, Map<string, number[]>>();
    const recorded = this.program.guarded("its list of source files", () => this.program.file.dbi.sourceFiles());
    for (const [path, units] of recorded ?? []) {
      const paths = cached(byName, fileKey(path), () => new Map<string, number[]>());
      paths.set(pathSpelling(path), [...(paths.get(pathSpelling(path)) ?? []), ...units]);
    }
    return byName;
  });

  get status(): model.DebugInfoStatus {
    const index = this.declarations.indexer.finished;
    const { path, problems } = this.program;
    return {
      path,
      format: "PDB",
      isIndexed: !!index,
      isBeingIndexed: false,
      indexedNames: index?.size ?? 0,
      problems: [...problems],
    };
  }

  get isSlowToOpen(): boolean {
    return this.isLarge && !this.isPrepared;
  }

  async prepare(signal?: AbortSignal): Promise<void> {
    await this.declarations.indexer.prepare(signal, this.declarations.surveyInlining());
    this.isPrepared = true;
  }

  /** The PDB's own map leads from an address to one unit. */
  async prepareAt(): Promise<void> {}

  /** Whole names need no index, so it is built only for someone who waits for it. */
  async indexInBackground(): Promise<void> {}

  mayDefine(): boolean {
    return true;
  }

  mayHaveFile(file: string): boolean {
    return this.files().has(fileKey(file));
  }

  scopeAt(address: number): PdbScope | undefined {
    return this.units.procedureAt(address)?.scope.innermostAt(address);
  }

  lineAt(address: number): model.LineEntry | undefined {
    const scope = this.scopeAt(address);
    if (!scope) return entryAt(this.units.covering(address)?.linesAt(address) ?? [], address);
    const routine = functionOf(scope) as PdbScope;
    const entry = entryAt(routine.routine.lines, address);
    return (
      entry &&
      uncoveredPart(
        entry,
        routine.inlined().flatMap(({ ranges }) => ranges),
        address,
      )
    );
  }

  afterPrologue({ kind, entry }: model.Scope): number {
    return (kind === "function" && this.units.procedureAt(entry)?.afterPrologue()) || entry;
  }

  callsOf(): model.FunctionCalls {
    return NO_CALLS;
  }

  find(name: string, kinds: readonly model.NameKind[], tag?: TypeTag): Iterable<model.Declaration> {
    return this.declarations.find(name, kinds, tag);
  }

  definitionOf({ kind, address }: LinkerSymbol, name: string): model.Scope | model.Variable | undefined {
    if (kind !== "function") return this.declarations.globalVariable(name.replace(/^::/, ""));
    const scope = this.units.procedureAt(address)?.scope;
    return scope?.entry === address && nameMatches(name, scope.name) ? scope : undefined;
  }

  /** Nothing marks Rust's, but it is at the root of its crate, which the PDB is usually named after. */
  mainFunction(): model.Scope | undefined {
    const all = [...this.find("main", ["function"])].flatMap((found) => (found.kind === "function" ? found : []));
    const mains = all.filter(({ language, name }) => language === "rust" && /^\w+::main$/.test(name));
    const crate = /\w+/.exec(fileKey(this.program.path).replaceAll("-", "_"))?.[0];
    return (
      mains.find(({ name }) => name.toLowerCase() === `${crate}::main`) ?? (mains.length === 1 ? mains[0] : undefined)
    );
  }

  typeOfDescriptor(language: "rust" | "go", address: number): Type | undefined {
    return language === "rust" ? this.declarations.typeOfVtable(address) : undefined;
  }

  names(prefix: string): Iterable<{ name: string; kind: model.NameKind }> {
    return this.declarations.names(prefix);
  }

  sourceFiles(baseName?: string): string[] {
    const groups = baseName === undefined ? [...this.files().values()] : [this.files().get(fileKey(baseName))];
    return groups.flatMap((paths) => [...(paths?.keys() ?? [])]);
  }

  findLine(baseName: string, accepts: Accepts, line: number): model.LineMatch[] {
    let matches: model.LineMatch[] = [];
    for (const entry of this.entriesIn(baseName, accepts)) {
      if (entry.line < line || entry.line > (matches[0]?.line ?? entry.line)) continue;
      if (entry.line !== matches[0]?.line) matches = [];
      matches.push({ file: entry.file, line: entry.line, address: entry.start });
    }
    return matches;
  }

  linesWithCode(baseName: string, accepts: Accepts): Set<number> {
    return new Set(Array.from(this.entriesIn(baseName, accepts), ({ line }) => line));
  }

  codeUnits(): (() => model.CodeUnit)[] {
    return this.units.withLines().map((index) => () => {
      const unit = this.units.openAnew(index);
      return {
        files: unit?.files() ?? [],
        forEachRow(visit) {
          for (const { file, line, start } of unit ? entriesOf(unit) : []) visit(file, line, start);
        },
        functions: () => unit?.allProcedures().flatMap(({ scope }) => scope.routines()) ?? [],
      };
    });
  }

  /** The file belongs to whoever opened it. */
  close(): void {}

  private *entriesIn(baseName: string, accepts: Accepts): Iterable<model.LineEntry> {
    const accepted = new Map([...(this.files().get(fileKey(baseName)) ?? [])].filter(([path]) => accepts(path)));
    for (const index of new Set([...accepted.values()].flat())) {
      // A header may be in thousands of units, which are not worth keeping.
      const unit = this.units.openAnew(index);
      for (const entry of unit ? entriesOf(unit) : []) if (accepted.has(entry.file)) yield entry;
    }
  }
}

/** The lines of a unit at every level of inlining. */
function* entriesOf(unit: PdbUnit): Iterable<model.LineEntry> {
  const { lines, inlinees } = unit.subsections();
  for (const group of lines) yield* unit.linesOf(group);
  for (const { copies } of inlinees.size > 0 ? unit.allProcedures() : [])
    for (const { routine } of copies.keys()) yield* routine.lines;
}
