import { lazy } from "../../base/lazy.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import type { Declaration, Import, LineEntry, Scope, SourcePosition, Variable } from "../debug-info.js";
import { functionOf } from "../debug-info.js";
import { microsoftSpelling } from "../names/microsoft.js";
import { fromRustInPdb } from "../names/rust-in-pdb.js";
import { cppSpelling } from "../names/spelling.js";
import type { FunctionType, Type, TypeTag } from "../types.js";
import { entryBefore } from "./line-table.js";
import type { TypeReader } from "./type-reader.js";
import { type PdbVariable, whicheverIsLive } from "./variable.js";

/** What a scope needs from its unit. */
export interface ScopeHost {
  readonly types: TypeReader;
  imports(): readonly Import[];
  variables(): readonly Variable[];
  lookUp(name: string, tag: TypeTag): Declaration | undefined;
  /** A global symbol by the name that the PDB has for it. */
  globalVariable(name: string): Variable | undefined;
}

/** What a function or an inlined copy has, and a block has not. */
export interface Routine {
  /** As the PDB has it. */
  readonly name: string;
  readonly type: number;
  readonly declaration: SourcePosition | undefined;
  /** With the lines of the calls for what is inlined into it. */
  readonly lines: readonly LineEntry[];
  readonly followsCallingConvention: boolean;
}

export class PdbScope implements Scope {
  parent: PdbScope | undefined;
  children: PdbScope[] = [];
  /** With those that have no name, or one that no programmer gave. */
  locals: PdbVariable[] = [];
  readonly typeNames = new Map<string, () => Type>();
  readonly usings: Import[] = [];
  readonly isWrapper = false;

  constructor(
    readonly kind: Scope["kind"],
    public ranges: readonly Range[],
    readonly routine: Routine,
    private readonly host: ScopeHost,
  ) {}

  private readonly lazyName = lazy(() =>
    this.language === "rust" ? fromRustInPdb(this.routine.name) : cppSpelling(microsoftSpelling(this.routine.name)),
  );

  private readonly lazyVariables = lazy(() =>
    this.locals
      .filter(({ name }) => !/^(__formal|__vla_expr\d*|__?\$.*|\$.*|<.*|)$/.test(name))
      .sort((a, b) => Number(b.isParameter) - Number(a.isParameter)),
  );

  get name(): string {
    return this.kind === "block" ? "" : this.lazyName();
  }

  get language(): Scope["language"] {
    return this.host.types.context.language;
  }

  get entry(): number {
    return this.ranges[0].start;
  }

  get type(): FunctionType {
    return this.host.types.functionType(this.routine.type);
  }

  get declaration(): SourcePosition | undefined {
    return this.kind === "block" ? undefined : this.routine.declaration;
  }

  get callPosition(): SourcePosition | undefined {
    const lines = this.kind === "inline" ? this.parent?.routine.lines : undefined;
    const entry = lines && (entryBefore(lines, this.entry) ?? lines[0]);
    return entry ? { file: entry.file, line: entry.line } : lines && this.parent?.routine.declaration;
  }

  get variables(): readonly PdbVariable[] {
    return this.lazyVariables();
  }

  get followsCallingConvention(): boolean {
    return this.routine.followsCallingConvention;
  }

  parameters(): readonly PdbVariable[] {
    return this.locals.filter(({ isParameter }) => isParameter);
  }

  imports(): readonly Import[] {
    return this.kind === "block" ? this.usings : [...this.usings, ...this.host.imports()];
  }

  lookUp(name: string, tag: TypeTag): Declaration | undefined {
    const namesakes = tag ? [] : this.variables.filter((variable) => variable.name === name);
    if (namesakes.length > 0) return whicheverIsLive(namesakes);
    const type = this.typeNames.get(name)?.();
    if (type && hasTag(type, tag)) return { kind: "type", name, type, declaration: undefined };
    // The static variable of an inline function is shared by all units, so the linker keeps it with the globals.
    const isShared = !tag && this.kind !== "block" && this.language === "c++";
    return isShared ? this.host.globalVariable(`${this.routine.name}::${name}`) : undefined;
  }

  lookUpInFile(name: string, tag: TypeTag): Declaration | undefined {
    return this.host.lookUp(name, tag);
  }

  variablesOfFile(): readonly Variable[] {
    return this.host.variables();
  }

  /** Where an inline site and a block overlap, the site is the one that the code is in. */
  innermostAt(address: number): PdbScope {
    const holding = this.children.filter(({ ranges }) => rangesContain(ranges, address));
    const inner = holding.map((child) => child.innermostAt(address));
    return inner.find((scope) => functionOf(scope) !== functionOf(this)) ?? inner[0] ?? this;
  }

  /** The copies that are inlined right into it, or into its blocks. */
  inlined(): PdbScope[] {
    return this.children.flatMap((child) => (child.kind === "inline" ? child : child.inlined()));
  }

  /** It, and all that is inlined into it at any depth. */
  routines(): PdbScope[] {
    return [this, ...this.inlined().flatMap((copy) => copy.routines())];
  }
}

export function hasTag(type: Type, tag: TypeTag): boolean {
  if (tag === undefined || type.kind !== "struct") return tag === undefined || type.kind === tag;
  return (type.keyword === "union" ? "union" : "struct") === tag;
}
