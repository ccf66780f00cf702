import { basename } from "node:path";
import { setImmediate } from "node:timers/promises";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { RangeMap } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import { AddressRanges } from "../../formats/dwarf/address-ranges.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import { DwarfFile } from "../../formats/dwarf/dwarf-file.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { ROLE } from "../../formats/dwarf/skip-plans.js";
import { splitFileName } from "../../formats/dwarf/split-file.js";
import type { UnitTable } from "../../formats/dwarf/unit-table.js";
import type { SectionedFile } from "../../formats/sectioned-file.js";
import { containerIdentity } from "../cache/container-identity.js";
import type * as model from "../debug-info.js";
import { nameMatches, ownerName } from "../names/matching.js";
import { baseName } from "../names/parts.js";
import type { LinkerSymbol, SymbolEnvironment } from "../symbol-file.js";
import type { Type, TypeTag } from "../types.js";
import { readCalls } from "./call-sites.js";
import { codeUnitOf } from "./code-unit.js";
import { DebugSections } from "./debug-sections.js";
import { FileSearch } from "./index/file-search.js";
import { PARALLEL_BYTES } from "./index/index-job.js";
import { Indexer, SLICE_MS } from "./index/indexer.js";
import type { NameIndex } from "./index/name-index.js";
import { NameQuery } from "./index/name-query.js";
import { NameSearch } from "./index/name-search.js";
import { type EntriesHost, ModuleEntries } from "./module-entries.js";
import { functionName, isAssembly, qualifiedName } from "./names.js";
import type { DwarfScope } from "./scope.js";
import { type SplitFileSource, SplitUnits } from "./split-units.js";
import { mayBeThreadLocal } from "./thread-locals.js";
import { goDescriptors, rustVtables } from "./type-descriptors.js";
import type { UnitContents } from "./unit-contents.js";
import { staticAddress } from "./variable.js";

export interface DwarfSource {
  readonly container: SectionedFile;
  readonly path: string;
  readonly moduleName: string;
  readonly supplement: () => SectionedFile | undefined;
  readonly splitFiles: SplitFileSource;
  readonly isCode: (address: number) => boolean;
  /** Where the call ends, if an address has one that the compiler added to start the C library. */
  readonly pastStartUp?: (address: number) => number | undefined;
  readonly undescribedThreadLocals: EntriesHost["undescribedThreadLocals"];
}

const ROLES: Readonly<Record<model.NameKind, readonly number[]>> = {
  function: [ROLE.function, ROLE.inlined],
  variable: [ROLE.variable],
  type: [ROLE.type],
  constant: [ROLE.enumerator],
};

const MAX_PARTIAL_INDEXES = 8;
const NO_CALLS: model.FunctionCalls = { sites: new Map(), hasAllTailCalls: false };

/** A module's DWARF, behind the model that all formats share. */
export class DwarfInfo implements model.DebugInfo {
  readonly isLarge: boolean;
  private readonly sections: DebugSections;
  private readonly mainFile: DwarfFile;
  private readonly mainIndexer: Indexer;
  private readonly entries: ModuleEntries;
  private readonly startedIndexers: Indexer[] = [];
  private readonly problems = new Set<string>();
  private readonly calls = new Map<model.Scope, model.FunctionCalls>();
  private readonly search: NameSearch;
  private readonly fileSearch: FileSearch;
  private readonly split: SplitUnits;
  private readonly partialIndexes = new Map<string, NameIndex>();
  private hasBackgroundWork = false;

  constructor(
    private readonly source: DwarfSource,
    private readonly environment: SymbolEnvironment,
  ) {
    this.sections = this.sectionsOf(source.container);
    this.mainFile = new DwarfFile(this.sections, {
      supplement: () => this.supplement()?.file,
      listUnits: () => this.unitTable(),
      unitBefore: (offset) => (this.mainIndexer.atHand ? undefined : this.listedRanges().unitBefore(offset)),
    });
    this.fileSearch = new FileSearch(this.sections);
    this.mainIndexer = this.indexerFor(this.mainFile, this.sections);
    this.search = new NameSearch(this.sections, () => this.supplement()?.sections);
    this.split = new SplitUnits(source.splitFiles, this.skeletons, (problem) => this.report(problem));
    this.isLarge = (this.sections.stored(".debug_info")?.size ?? 0) >= PARALLEL_BYTES;
    this.entries = new ModuleEntries({
      isCode: source.isCode,
      undescribedThreadLocals: source.undescribedThreadLocals,
      report: (problem) => this.report(problem),
      scopeAt: (address) => this.scopeAt(address),
      find: (name, kinds) => this.find(name, kinds),
      completeType: (name, keyword) => {
        for (const found of this.find(`::${name}`, ["type"], keyword === "union" ? "union" : "struct")) {
          if (found.kind === "type" && found.type.kind === "struct") return found.type;
        }
        return environment.completeType(name, keyword);
      },
    });
  }

  private readonly supplement = lazy(() => {
    const container = this.source.supplement();
    const sections = container && this.sectionsOf(container);
    return sections && { sections, file: new DwarfFile(sections) };
  });

  /** Names may be in the supplement, so an index is good only with the one that it was built with, or without. */
  private readonly supplementFingerprint = lazy(() => {
    const container = this.supplement()?.sections.container;
    return container && containerIdentity(container).fingerprint();
  });

  private readonly indexers = lazy(() => {
    const typeUnits = this.mainFile.typeUnits();
    const supplement = this.supplement();
    return [
      this.mainIndexer,
      ...(typeUnits ? [this.indexerFor(typeUnits, this.sections)] : []),
      ...(supplement ? [this.indexerFor(supplement.file, supplement.sections)] : []),
    ];
  });

  private readonly skeletons = lazy(() => {
    const units = this.search.mayBeSplit() ? this.units() : [];
    return units.filter((unit) => attempt(() => splitFileName(unit)) !== undefined);
  });

  private readonly listedRanges = lazy(
    () => new AddressRanges(this.sections.get(".debug_aranges"), this.source.isCode),
  );

  /** clang writes no `.debug_aranges`, so the units that it leaves out are asked for their own ranges. */
  private readonly unlistedRanges = lazy(() => {
    const ranges = new RangeMap<number>();
    for (const offset of this.mainFile.unitOffsets()) {
      const unit = this.listedRanges().units.has(offset) ? undefined : this.unitAt(offset);
      for (const range of unit ? this.entries.codeRanges(unit.root) : []) ranges.add(range, offset);
    }
    return ranges;
  });

  private readonly descriptors = {
    rust: lazy(() => rustVtables(this.indexes())),
    go: lazy(() => attempt(() => goDescriptors(this.compileUnits()))),
  };

  /** Whatever makes it fail is reported to the next lookup that waits for the index, which starts again. */
  readonly indexInBackground: () => Promise<void> = lazy(async () => {
    this.hasBackgroundWork = true;
    for (const indexer of this.indexers()) await indexer.buildInBackground().catch(() => undefined);
    this.hasBackgroundWork = false;
  });

  get status(): model.DebugInfoStatus {
    const index = this.mainIndexer.finished;
    return {
      path: this.source.path,
      format: "DWARF",
      isIndexed: !!index,
      isBeingIndexed: !index && this.hasBackgroundWork,
      indexedNames: index?.size ?? 0,
      problems: [...this.problems],
    };
  }

  get isSlowToOpen(): boolean {
    return this.isLarge && !this.mainIndexer.atHand;
  }

  async prepare(signal?: AbortSignal): Promise<void> {
    for (const indexer of this.indexers()) await indexer.prepare(signal);
  }

  async prepareAt(address: number, signal?: AbortSignal): Promise<void> {
    if (!this.source.isCode(address)) return;
    const offset = this.listedRanges().unitAt(address);
    if (offset === undefined) return this.mainIndexer.prepare(signal);
    const pages = this.sections.paged(".debug_info");
    const isThere = (): boolean => !pages || pages.reaches(offset);
    // Indexing inflates the same bytes, which is better done once.
    if (this.hasBackgroundWork && !isThere()) return this.mainIndexer.prepare(signal, isThere);
    const approach = (): boolean => {
      pages?.approach();
      return true;
    };
    for (let since = performance.now(); !isThere() && attempt(approach); ) {
      if (performance.now() - since < SLICE_MS) continue;
      await setImmediate();
      since = performance.now();
    }
  }

  mayDefine(name: string): boolean {
    if (this.mainIndexer.finished || mayBeThreadLocal(name, this.source.undescribedThreadLocals())) return true;
    const saved = this.mainIndexer.atHand?.names;
    const hasAllNames = saved && this.indexers().length === 1 && !this.search.mayBeSplit();
    if (hasAllNames) return saved.offsetsFor(queryFor(name, Object.values(ROLE))).length > 0;
    return this.search.mayDefine(baseName(name), ownerName(name));
  }

  mayHaveFile(file: string): boolean {
    return this.fileSearch.mayHave(basename(file));
  }

  scopeAt(address: number): DwarfScope | undefined {
    return this.unitCovering(address)?.functionAt(address)?.innermostAt(address);
  }

  lineAt(address: number): model.LineEntry | undefined {
    return this.unitCovering(address)?.lines()?.entryAt(address);
  }

  afterPrologue(scope: model.Scope): number {
    const { entry, ranges, kind, variables, die } = scope as DwarfScope;
    const lines = this.entries.contentsOf(die.unit).lines();
    const end = ranges.find((range) => entry >= range.start && entry < range.end)?.end ?? entry;
    if (kind !== "function" || !lines) return entry;
    const marked = lines.markedPrologueEnd(entry, end);
    if (marked !== undefined) return marked;
    // Optimised code is described from its first instruction on, and may branch before its second line.
    const first = lines.entryAt(entry);
    const isOptimised =
      variables.some((variable) => variable.moves) || (this.callsOf(scope).sites.size > 0 && !isSaidUnoptimised(die));
    const isPlainStart = first && lines.rowsAt(entry) === 1 && !isOptimised && !isAssembly(die);
    return isPlainStart && first.end < end ? (this.source.pastStartUp?.(first.end) ?? first.end) : entry;
  }

  callsOf(scope: model.Scope): model.FunctionCalls {
    const read = () => readCalls(scope as DwarfScope, this.entries);
    return cached(this.calls, scope, () => this.entries.guarded((scope as DwarfScope).die.unit, read) ?? NO_CALLS);
  }

  *find(name: string, kinds: readonly model.NameKind[], tag?: TypeTag): Iterable<model.Declaration> {
    const roles = kinds.flatMap((kind) => ROLES[kind]);
    for (const die of this.candidates(queryFor(name, roles))) {
      const found = attempt(() => (isNamed(die, name) ? this.entries.declare(die, tag) : undefined));
      if (found) yield found;
    }
    if (!kinds.includes("variable") || !mayBeThreadLocal(name, this.source.undescribedThreadLocals())) return;
    // With no location, it is in no index.
    for (const unit of this.units(this.search.unitsMentioning(baseName(name), this.mainFile)))
      yield* this.entries.variablesOf(unit).filter(({ die }) => !die.has(DW_AT.location) && isNamed(die, name));
  }

  definitionOf({ kind, address }: LinkerSymbol, name: string): model.Scope | model.Variable | undefined {
    if (this.isSlowToOpen) void this.indexInBackground();
    if (kind === "data") return this.variableAt(address, name);
    const isListed = kind === "function" && this.listedRanges().unitAt(address) !== undefined;
    const scope = isListed ? this.unitCovering(address)?.functionAt(address) : undefined;
    return scope?.entry === address && attempt(() => isNamed(scope.die, name)) ? scope : undefined;
  }

  mainFunction(): model.Scope | undefined {
    const mains = [...this.find("main", ["function"])] as DwarfScope[];
    const isMarked = ({ die, name }: DwarfScope) => die.holderOf(DW_AT.main_subprogram) || name === "main.main";
    return mains.find(isMarked);
  }

  typeOfDescriptor(language: "rust" | "go", key: number): Type | undefined {
    const die = this.descriptors[language]()?.get(key);
    return die && attempt(() => this.entries.types.read(die));
  }

  *names(prefix: string): Iterable<{ name: string; kind: model.NameKind }> {
    const kinds = Object.keys(ROLES) as model.NameKind[];
    for (const index of this.indexes()) {
      for (const { offset, role } of index.distinct(prefix)) {
        const name = attempt(() => index.file.dieAt(offset).name);
        const kind = kinds.find((candidate) => ROLES[candidate].includes(role));
        if (kind && name?.startsWith(prefix)) yield { name, kind };
      }
    }
  }

  *sourceFiles(fileName?: string): Iterable<string> {
    for (const unit of this.compileUnits(fileName))
      yield* this.entries
        .contentsOf(unit)
        .filesNamed(fileName, () => true)
        .values();
  }

  findLine(fileName: string, accepts: (path: string) => boolean, line: number): model.LineMatch[] {
    let matches: model.LineMatch[] = [];
    const offer = (match: model.LineMatch): void => {
      if (matches.length === 0 || match.line < matches[0].line) matches = [match];
      else if (match.line === matches[0].line) matches.push(match);
    };
    for (const unit of this.compileUnits(fileName)) {
      const files = this.entries.contentsOf(unit).filesNamed(fileName, accepts);
      if (files.size > 0) this.contentsOf(unit).forEachLineStart(files, offer, line);
    }
    return matches;
  }

  linesWithCode(fileName: string, accepts: (path: string) => boolean): Set<number> {
    const lines = new Set<number>();
    for (const unit of this.compileUnits(fileName)) {
      const files = this.entries.contentsOf(unit).filesNamed(fileName, accepts);
      if (files.size > 0) this.contentsOf(unit).forEachLine(files, (line) => lines.add(line));
    }
    return lines;
  }

  codeUnits(): (() => model.CodeUnit)[] {
    return this.compileUnits().map((unit) => () => codeUnitOf(this.contentsOf(unit), this.entries, this.source.isCode));
  }

  close(): void {
    for (const indexer of this.startedIndexers) indexer.close();
  }

  private sectionsOf(container: SectionedFile): DebugSections {
    return new DebugSections(container, (problem) => this.report(problem), this.environment.cache);
  }

  /** Walking a large section for its units takes as long as indexing it, and only the indexer shows its progress. */
  private unitTable(): UnitTable | undefined {
    return (this.isLarge ? this.mainIndexer.index : this.mainIndexer.atHand)?.units;
  }

  private units(offsets = this.mainFile.unitOffsets()): Unit[] {
    return offsets.flatMap((offset) => this.unitAt(offset) ?? []);
  }

  /** With a name, only those that may have a source file of that name. */
  private compileUnits(fileName?: string): Unit[] {
    const mayList = fileName === undefined ? () => true : this.fileSearch.programsWith(fileName);
    const passes = (program: number | undefined): boolean => program === undefined || mayList(program);
    const table = this.unitTable();
    return this.units(table?.offsets.filter((_, index) => passes(table.lineProgramOf(index)))).filter(
      ({ root }) =>
        (root.tag === DW_TAG.compile_unit || root.tag === DW_TAG.skeleton_unit) &&
        passes(attempt(() => root.number(DW_AT.stmt_list))),
    );
  }

  private unitCovering(address: number): UnitContents | undefined {
    if (!this.source.isCode(address)) return undefined;
    const offset = this.listedRanges().unitAt(address) ?? this.unlistedRanges().get(address);
    const unit = offset === undefined ? undefined : this.unitAt(offset);
    return unit && this.contentsOf(unit);
  }

  private contentsOf(unit: Unit): UnitContents {
    return this.entries.contentsOf(this.entries.guarded(unit, () => this.split.completed(unit)) ?? unit);
  }

  private unitAt(offset: number): Unit | undefined {
    try {
      const unit = this.mainFile.unitAt(offset);
      void unit.root;
      return unit;
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.report(`the unit at offset ${hex(offset)} is damaged (${error.message})`);
      return undefined;
    }
  }

  private indexerFor(file: DwarfFile, sections: DebugSections): Indexer {
    const task = `Indexing ${this.source.moduleName}`;
    const indexer = new Indexer(file, sections, {
      progress: (fraction) => this.environment.progress({ task, fraction }),
      cacheContext: () => (sections === this.sections && this.supplementFingerprint()) || "",
      hasProblems: () => this.problems.size > 0,
    });
    this.startedIndexers.push(indexer);
    return indexer;
  }

  private *indexes(): Iterable<NameIndex> {
    for (const indexer of this.indexers()) yield indexer.index.names;
    yield* this.split.indexes();
  }

  /** The entries that may have a name, in an order that does not depend on how they are come by. */
  private *candidates(query: NameQuery): Iterable<Die> {
    for (const indexer of this.indexers()) {
      const isSlow = indexer === this.mainIndexer && this.isSlowToOpen;
      if (isSlow) void this.indexInBackground();
      yield* isSlow ? indexer.entriesAsSkimmed(query) : this.indexFor(query.name, indexer).entriesFor(query);
    }
    for (const index of this.split.indexes()) yield* index.entriesFor(query);
  }

  private variableAt(address: number, name: string): model.Variable | undefined {
    const query = queryFor(name, ROLES.variable);
    const firstAmong = (dies: Iterable<Die>): model.Variable | undefined => {
      for (const die of dies) {
        const isIt = attempt(() => staticAddress(die) === address && isNamed(die, name));
        if (isIt) return attempt(() => this.entries.declare(die, undefined) as model.Variable);
      }
      return undefined;
    };
    const searched = this.isSlowToOpen ? attempt(() => firstAmong(this.candidatesNear(address, query))) : undefined;
    return searched ?? firstAmong(this.candidates(query));
  }

  /** Those in the units whose bytes have a variable's address. */
  private *candidatesNear(address: number, query: NameQuery): Iterable<Die> {
    for (const offset of this.search.locationsOf(address))
      yield* this.mainIndexer.indexUnits([this.mainFile.unitOffsetOf(offset)]).entriesFor(query);
  }

  /**
   * For the first few names, indexing only the units that mention them is much quicker than indexing all. The
   * search reads the whole section, so a compressed one is better indexed once, for the cache.
   */
  private indexFor(name: string, indexer: Indexer): NameIndex {
    const isForCache = this.sections.cache?.isOn && this.sections.stored(".debug_info")?.method !== "none";
    const isWorthSearching = indexer === this.mainIndexer && !this.isLarge && !isForCache && !indexer.atHand;
    if (isWorthSearching && !this.partialIndexes.has(name) && this.partialIndexes.size < MAX_PARTIAL_INDEXES) {
      const units = this.search.unitsMentioning(name, this.mainFile);
      if (units) this.partialIndexes.set(name, indexer.indexUnits(units));
    }
    return (isWorthSearching && this.partialIndexes.get(name)) || indexer.index.names;
  }

  private report(problem: string): void {
    // One warning is enough to explain missing symbols; sym-stat lists the rest.
    if (this.problems.size === 0) this.environment.warn(`Debug information of ${this.source.moduleName}: ${problem}.`);
    if (this.problems.size < 100) this.problems.add(problem);
  }
}

function queryFor(name: string, roles: readonly number[]): NameQuery {
  return new NameQuery(baseName(name), roles, ownerName(name));
}

/** Even in unoptimised code, gcc describes a call through a table, as into a DLL or with `-fno-plt`. */
function isSaidUnoptimised({ unit }: Die): boolean {
  const producer = unit.root.string(DW_AT.producer) ?? "";
  return producer.startsWith("GNU C") && producer.includes(" -") && !/ -O(?!0)/.test(producer);
}

function isNamed(die: Die, wanted: string): boolean {
  const isCode = die.tag === DW_TAG.subprogram || die.tag === DW_TAG.inlined_subroutine;
  const full = qualifiedName(die) ?? "";
  if (nameMatches(wanted, full)) return true;
  const other = full.includes("::") ? (isCode ? functionName : qualifiedName)(die, { withoutInline: true }) : full;
  return other !== full && nameMatches(wanted, other ?? "");
}
