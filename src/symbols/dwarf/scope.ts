import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import { DW_AT, DW_CC, DW_FORM, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { isAddressIndexForm } from "../../formats/dwarf/forms.js";
import type { Declaration, Import, Scope, SourcePosition, Variable } from "../debug-info.js";
import type { Language } from "../language.js";
import { cppSpelling } from "../names/spelling.js";
import type { FunctionType, TypeTag } from "../types.js";
import type { EntryReader } from "./entry-reader.js";
import { type FunctionContext, LocationList } from "./locations.js";
import { functionName, importsAmong, languageOf } from "./names.js";
import { DwarfVariable } from "./variable.js";

const KINDS: Readonly<Record<number, Scope["kind"]>> = {
  [DW_TAG.subprogram]: "function",
  [DW_TAG.inlined_subroutine]: "inline",
  [DW_TAG.lexical_block]: "block",
};

export class DwarfScope implements Scope {
  readonly kind: Scope["kind"];
  readonly entry: number;
  readonly context: FunctionContext;
  private readonly depth: number;

  constructor(
    readonly die: Die,
    readonly ranges: readonly Range[],
    private readonly reader: EntryReader,
    readonly parent: DwarfScope | undefined = undefined,
  ) {
    this.kind = KINDS[die.tag];
    this.entry = entryOf(die, ranges);
    this.depth = parent ? parent.depth + 1 : 0;
    this.context = parent?.context ?? {
      entry: this.entry,
      ranges,
      frameBase: new LocationList(die, DW_AT.frame_base),
      registersSurviveCalls: this.guarded(() => die.unit.root.string(DW_AT.producer)?.startsWith("GNU")) ?? false,
      declaredFile: lazy(() => this.declaration?.file ?? reader.fileAt(die.unit, this.entry)),
      instanceOf: (origin, address) => this.innermostAt(address).instanceOf(origin),
    };
  }

  private readonly lazyName = lazy(() => {
    if (this.kind === "block") return "";
    const name = this.guarded(() => functionName(this.die)) ?? "??";
    return this.language === "c++" ? cppSpelling(name) : name;
  });
  private readonly lazyChildren = lazy(() => this.guarded(() => this.readChildren()) ?? []);
  private readonly lazyVariables = lazy(() => this.guarded(() => this.readVariables()) ?? []);
  private readonly lazyType = lazy(() => this.reader.types.functionType(this.die));

  /** This scope's entries, and those of its blocks that have no code of their own. */
  private readonly members = lazy(() => flatten(this.die, 0));

  /** The entries of the scope that this one is a copy of, where they have no copy here. */
  private readonly inherited = lazy(() => {
    const origin = this.die.reference(DW_AT.abstract_origin);
    if (!origin) return [];
    const copied = new Set(this.members().flatMap((member) => originsOf(member).map(({ offset }) => offset)));
    const originals = [origin, ...originsOf(origin)].at(-1) ?? origin;
    return originals.children().filter((child) => !copied.has(child.offset) && !KINDS[child.tag]);
  });

  get name(): string {
    return this.lazyName();
  }

  /** Link-time optimisation may inline one language into another, so the source's own unit is asked. */
  get language(): Language {
    return languageOf(this.guarded(() => this.die.holderOf(DW_AT.name)) ?? this.die);
  }

  get isWrapper(): boolean {
    return this.die.flag(DW_AT.trampoline);
  }

  get children(): readonly DwarfScope[] {
    return this.lazyChildren();
  }

  get variables(): readonly DwarfVariable[] {
    return this.lazyVariables();
  }

  get type(): FunctionType {
    return this.lazyType();
  }

  get declaration(): SourcePosition | undefined {
    return this.reader.declarationOf(this.die);
  }

  get callPosition(): SourcePosition | undefined {
    const { die } = this;
    return this.guarded(() => this.reader.position(die.unit, die.number(DW_AT.call_file), die.number(DW_AT.call_line)));
  }

  get followsCallingConvention(): boolean {
    return this.die.holderOf(DW_AT.calling_convention)?.number(DW_AT.calling_convention) !== DW_CC.nocall;
  }

  parameters(): DwarfVariable[] {
    // gcc describes all the variants of a constructor as copies of one that has these too.
    const isPassed = (die: Die): boolean => !/^__(in_chrg|vtt_parm)$/.test(die.name ?? "") || die.has(DW_AT.location);
    const all = this.guarded(() => this.variableEntries().filter(isPassed)) ?? [];
    return all.map((die) => this.variableOf(die)).filter(({ isParameter }) => isParameter);
  }

  innermostAt(address: number): DwarfScope {
    return this.children.find((child) => rangesContain(child.ranges, address))?.innermostAt(address) ?? this;
  }

  /** The scope for an entry somewhere inside this one. */
  descendant(die: Die): DwarfScope | undefined {
    if (this.die.equals(die)) return this;
    return this.children.findLast((child) => child.die.offset <= die.offset)?.descendant(die);
  }

  imports(): readonly Import[] {
    const own = this.guarded(() => importsAmong([...this.members(), ...this.inherited()])) ?? [];
    return this.kind === "block" ? own : [...own, ...this.reader.importsOf(this.die.unit)];
  }

  lookUp(name: string, tag: TypeTag): Declaration | undefined {
    const variable = tag ? undefined : this.variables.findLast((candidate) => candidate.name === name);
    const others = () => [...this.members(), ...this.inherited()].filter((die) => !isVariable(die) && !KINDS[die.tag]);
    return variable ?? this.guarded(() => this.reader.declarationAmong(others(), name, tag));
  }

  lookUpInFile(name: string, tag: TypeTag): Declaration | undefined {
    // After link-time optimisation, the unit that stands for the source file is the one with the declaration.
    const units = new Set([this.die, ...(this.guarded(() => originsOf(this.die)) ?? [])].map((die) => die.unit));
    for (const unit of [...units].reverse()) {
      const found = this.reader.lookUpInUnit(unit, name, tag);
      if (found) return found;
    }
    return undefined;
  }

  variablesOfFile(): readonly Variable[] {
    return this.reader.variablesOf(this.die.unit);
  }

  private instanceOf(origin: Die): Die {
    const copy = this.members().find(
      (member) => isVariable(member) && originsOf(member).some((die) => die.equals(origin)),
    );
    return copy ?? this.parent?.instanceOf(origin) ?? origin;
  }

  private readChildren(): DwarfScope[] {
    if (this.depth >= LIMITS.debugInfoDepth) return [];
    return this.members().flatMap((die) => {
      if (die.tag !== DW_TAG.inlined_subroutine && die.tag !== DW_TAG.lexical_block) return [];
      const ranges = this.reader.codeRanges(die);
      return ranges.length > 0 ? [new DwarfScope(die, ranges, this.reader, this)] : [];
    });
  }

  private readVariables(): DwarfVariable[] {
    return this.variableEntries().flatMap((die) => (die.name ? [this.variableOf(die)] : []));
  }

  private variableOf(die: Die): DwarfVariable {
    return new DwarfVariable(die, die.name ?? "", this.reader, this.context);
  }

  private variableEntries(): Die[] {
    const dies = [...this.members(), ...this.inherited()].filter((die) => isVariable(die) && !isOnlyDeclared(die));
    // A copy lists its variables in any order. The original has the order of the source.
    const order = (die: Die): number => (originsOf(die).at(-1) ?? die).offset;
    return dies
      .map((die) => ({ die, order: order(die), isLocal: die.tag !== DW_TAG.formal_parameter }))
      .sort((a, b) => Number(a.isLocal) - Number(b.isLocal) || a.order - b.order)
      .map(({ die }) => die);
  }

  private guarded<T>(work: () => T): T | undefined {
    return this.reader.guarded(this.die.unit, work);
  }
}

function isVariable(die: Die): boolean {
  return die.tag === DW_TAG.variable || die.tag === DW_TAG.formal_parameter;
}

/** `extern int x;` in a block, or the compiler's own variable for the length of an array. */
function isOnlyDeclared(die: Die): boolean {
  if (die.name?.startsWith("__vla_expr")) return true;
  return !die.has(DW_AT.location) && die.holderOf(DW_AT.declaration) !== undefined;
}

/** The chain of abstract instances that an entry is a copy of. */
function originsOf(die: Die): Die[] {
  const origins: Die[] = [];
  let origin = die.reference(DW_AT.abstract_origin);
  for (; origin && origins.length < 8; origin = origin.reference(DW_AT.abstract_origin)) origins.push(origin);
  return origins;
}

function flatten(die: Die, depth: number): Die[] {
  return die.children().flatMap((child) => {
    const isBare = child.tag === DW_TAG.lexical_block && !child.has(DW_AT.low_pc) && !child.has(DW_AT.ranges);
    const isTransparent = isBare || child.tag === DW_TAG.GNU_formal_parameter_pack;
    return isTransparent && depth < LIMITS.debugInfoDepth ? flatten(child, depth + 1) : [child];
  });
}

function entryOf(die: Die, ranges: readonly Range[]): number {
  const first = ranges[0].start;
  const form = die.formOf(DW_AT.entry_pc);
  if (form === undefined) return first;
  const value = die.address(DW_AT.entry_pc) ?? 0;
  const entry = form === DW_FORM.addr || isAddressIndexForm(form) ? value : first + value;
  // gcc may name an entry whose own range is empty. A stop there would not be inside the function.
  return rangesContain(ranges, entry) ? entry : (ranges.find((range) => range.start > entry) ?? ranges[0]).start;
}
