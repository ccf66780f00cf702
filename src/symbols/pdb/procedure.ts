// Reads one function's records into a tree of scopes.
import { CorruptDataError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import { readInlineRows } from "../../formats/pdb/annotations.js";
import type { InlineeStart } from "../../formats/pdb/subsections.js";
import type { FrameSymbol, ProcedureSymbol, SymbolRecord } from "../../formats/pdb/symbols.js";
import type { LineEntry } from "../debug-info.js";
import { FrameLayout } from "./frame-layout.js";
import { lineEntries, mergeRanges } from "./line-table.js";
import { LocalSites } from "./local-sites.js";
import { declareIn } from "./locals.js";
import type { PdbProgram } from "./program.js";
import { PdbScope, type ScopeHost } from "./scope.js";

export interface ProcedureHost extends ScopeHost {
  readonly program: PdbProgram;
  readonly isFromLlvm: boolean;
  readonly hasKnownConvention: boolean;
  linesAt(address: number): readonly LineEntry[];
  pathOf(file: number): string | undefined;
  inlinee(id: number): { id: number; name: string; type: number; start: InlineeStart | undefined };
}

export class Procedure {
  readonly scope: PdbScope;
  /** The inline sites that have code, with the id of the function that each is a copy of. */
  readonly copies = new Map<PdbScope, number>();
  private frame: FrameSymbol | undefined;
  private readonly sites: LocalSites[] = [];

  /** The first range starts at the entry. Others are parts that were moved away. */
  constructor(
    readonly symbol: ProcedureSymbol,
    private readonly ranges: readonly Range[],
    records: Iterable<SymbolRecord>,
    private readonly host: ProcedureHost,
  ) {
    const lines = ranges.flatMap(({ start }) => host.linesAt(start)).sort((a, b) => a.start - b.start);
    const first = lines.find(({ start }) => start >= ranges[0].start);
    const declaration = first && { file: first.file, line: first.line };
    const followsCallingConvention = host.hasKnownConvention && !symbol.hasCustomConvention;
    const routine = { name: symbol.name, type: symbol.type, lines, declaration, followsCallingConvention };
    this.scope = new PdbScope("function", ranges, routine, host);
    host.program.guarded(`the function ${symbol.name}`, () => this.read(records));
  }

  readonly layout: () => FrameLayout = lazy(() => {
    const { program, isFromLlvm } = this.host;
    const { entry } = this.scope;
    const prologueEnd = isFromLlvm ? (program.image.prologueEnd?.(entry) ?? this.firstStatement()) : undefined;
    return new FrameLayout(program.cpu, this.symbol, this.frame, entry, prologueEnd);
  });

  /** Optimised code is described from its first instruction on, and may branch before its second line. */
  afterPrologue(): number {
    const { entry } = this.scope;
    const { program, isFromLlvm } = this.host;
    if (this.isOptimised) return (isFromLlvm && program.image.prologueEnd?.(entry)) || entry;
    return Math.max(
      this.firstStatement(),
      entry + (this.symbol.bodyStart < this.symbol.size ? this.symbol.bodyStart : 0),
    );
  }

  /** clang does not mark code that is optimised for size, but only optimised code has variables in registers. */
  private get isOptimised(): boolean {
    const isMarked = this.symbol.isOptimised || this.frame?.isOptimised === true;
    return isMarked || (this.host.isFromLlvm && this.sites.some((each) => each.isEverInRegister));
  }

  /** The second line, unless the body starts on the first. clang's variables then show where. */
  private firstStatement(): number {
    const { start: entry, end } = this.ranges[0];
    const second = this.scope.routine.lines.find(({ start }) => start > entry && start < end)?.start;
    // A parameter is in its place once the prologue has stored it, and they are stored one by one.
    const startsOf = (isParameter: boolean): number[] =>
      this.scope.locals.flatMap((each) => (each.isParameter === isParameter && each.options.sites.boundaries[0]) || []);
    const starts = [...startsOf(true), ...startsOf(false)].filter((start) => start < end);
    const described = starts.reduce((latest, start) => Math.max(latest, start), entry);
    return described > entry ? Math.min(described, second ?? end) : (second ?? entry);
  }

  private read(records: Iterable<SymbolRecord>): void {
    const open: { scope: PdbScope; records: SymbolRecord[] }[] = [{ scope: this.scope, records: [] }];
    const close = (): void => {
      const { scope, records: own } = open[open.length - 1];
      open.pop();
      this.finish(scope, own, open.at(-1)?.scope);
    };
    for (const record of records) {
      const current = open[open.length - 1];
      if (open.length > LIMITS.debugInfoDepth) throw new CorruptDataError("its scopes nest too deeply");
      if (record.kind === "frame") this.frame = record;
      else if (record.kind === "inline-site") open.push({ scope: this.inlineSite(record), records: [] });
      else if (record.kind === "block" || record.kind === "separated" || record.kind === "other-scope")
        open.push({ scope: this.block(record, current.scope), records: [] });
      else if (record.kind !== "end") current.records.push(record);
      else if (open.length > 1) close();
    }
    while (open.length > 0) close();
  }

  private finish(scope: PdbScope, records: readonly SymbolRecord[], parent: PdbScope | undefined): void {
    declareIn(scope, records, {
      types: this.host.types,
      isOptimised: this.frame?.isOptimised === true,
      typicalAddress: () => this.afterPrologue(),
      newSites: (isParameter) =>
        this.sites[this.sites.push(new LocalSites(this.host.program, this.layout, isParameter)) - 1],
    });
    // Microsoft's compiler may leave the code of an inner site out of the outer one.
    if (scope.kind === "inline") scope.ranges = mergeRanges([scope, ...scope.children].flatMap(({ ranges }) => ranges));
    // clang lists inline sites after the blocks that they are in, and not inside them.
    const { children } = scope;
    scope.children = children.filter(({ kind }) => kind === "block");
    for (const copy of children.filter(({ kind }) => kind === "inline")) adopt(blockAround(scope, copy), copy);
    if (parent && scope.ranges.length > 0) adopt(parent, scope);
    else this.copies.delete(scope);
  }

  private block(record: SymbolRecord, parent: PdbScope): PdbScope {
    const start = "size" in record && "place" in record ? this.host.program.addressOf(record.place) : undefined;
    const ranges = start !== undefined && "size" in record ? mergeRanges([{ start, end: start + record.size }]) : [];
    return new PdbScope("block", ranges, parent.routine, this.host);
  }

  private inlineSite({ inlinee, annotations }: SymbolRecord & { kind: "inline-site" }): PdbScope {
    const { host } = this;
    const { id, name, type, start } = host.inlinee(inlinee);
    const rows = readInlineRows(annotations, start ?? { file: -1, line: 0 }).flatMap((row, index, all) => {
      const part: Range | undefined = this.ranges[row.part];
      const next = all[index + 1]?.part === row.part ? all[index + 1].offset : row.offset;
      const end = row.size === undefined ? next : row.offset + row.size;
      return part ? { ...row, start: part.start + row.offset, end: Math.min(part.start + end, part.end) } : [];
    });
    const file = start && host.pathOf(start.file);
    const declaration = start && file !== undefined ? { file, line: start.line } : undefined;
    const lines = start ? lineEntries(rows, (each) => host.pathOf(each)) : [];
    const routine = { name, type, declaration, lines, followsCallingConvention: true };
    const scope = new PdbScope("inline", mergeRanges(rows), routine, host);
    this.copies.set(scope, id);
    return scope;
  }
}

function adopt(parent: PdbScope, child: PdbScope): void {
  child.parent = parent;
  parent.children.push(child);
}

/** The innermost block that has all of a copy's code. */
function blockAround(scope: PdbScope, copy: PdbScope): PdbScope {
  const hasAll = ({ kind, ranges }: PdbScope): boolean =>
    kind === "block" &&
    copy.ranges.every(({ start, end }) => rangesContain(ranges, start) && rangesContain(ranges, end - 1));
  const block = scope.children.find(hasAll);
  return block ? blockAround(block, copy) : scope;
}
