import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { Range } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { rangesOf } from "../../formats/dwarf/lists.js";
import type { Declaration, Import, NameKind, SourcePosition } from "../debug-info.js";
import type { FrameContext } from "../location.js";
import type { LinkerSymbol } from "../symbol-file.js";
import type { StructType, TypeTag } from "../types.js";
import type { EntryReader } from "./entry-reader.js";
import { constantLocation, Evaluation } from "./locations.js";
import { languageOf, qualifiedName } from "./names.js";
import type { DwarfScope } from "./scope.js";
import { type ThreadLocalSymbol, threadLocalFor } from "./thread-locals.js";
import { TypeReader } from "./type-reader.js";
import { UnitContents } from "./unit-contents.js";
import { DwarfVariable } from "./variable.js";

export interface EntriesHost {
  /** The thread-local symbols, where compilers give those no locations. */
  undescribedThreadLocals(): readonly ThreadLocalSymbol[];
  isCode(address: number): boolean;
  report(problem: string): void;
  scopeAt(address: number): DwarfScope | undefined;
  find(name: string, kinds: readonly NameKind[]): Iterable<Declaration>;
  completeType(name: string, keyword: StructType["keyword"]): StructType | undefined;
}

const TYPE_TAGS: ReadonlyMap<number, TypeTag> = new Map([
  [DW_TAG.structure_type, "struct"],
  [DW_TAG.class_type, "struct"],
  [DW_TAG.union_type, "union"],
  [DW_TAG.enumeration_type, "enum"],
  [DW_TAG.typedef, undefined],
  [DW_TAG.base_type, undefined],
]);

/** Turns the entries of one module into the model's declarations, and keeps what was decoded of each unit. */
export class ModuleEntries implements EntryReader {
  readonly types: TypeReader;
  private readonly variables = new Map<Unit, DwarfVariable[]>();
  private readonly units = new Map<Unit, UnitContents>();

  constructor(private readonly host: EntriesHost) {
    this.types = new TypeReader({
      complete: (name, keyword) => host.completeType(name, keyword),
      declarationOf: (die) => this.declarationOf(die),
      constantOf: constantLocation,
      dynamicBound: (die, attribute, frame) => attempt(() => this.dynamicBound(die, attribute, frame)),
    });
  }

  contentsOf(unit: Unit): UnitContents {
    return cached(this.units, unit, () => new UnitContents(unit, this, (address) => this.host.isCode(address)));
  }

  codeRanges(die: Die): Range[] {
    const ranges = this.guarded(die.unit, () => rangesOf(die)) ?? [];
    return ranges.filter(({ start, end }) => end > start && this.host.isCode(start));
  }

  declarationOf(die: Die): SourcePosition | undefined {
    return this.guarded(die.unit, () => {
      const holder = die.holderOf(DW_AT.decl_file);
      const line = die.holderOf(DW_AT.decl_line)?.number(DW_AT.decl_line);
      return holder && this.position(holder.unit, holder.number(DW_AT.decl_file), line);
    });
  }

  position(unit: Unit, fileIndex: number | undefined, line: number | undefined): SourcePosition | undefined {
    const file = fileIndex === undefined ? undefined : this.contentsOf(unit).lineProgram()?.path(fileIndex);
    return file !== undefined && line ? { file, line } : undefined;
  }

  fileAt(unit: Unit, address: number): string | undefined {
    return this.contentsOf(unit).lines()?.entryAt(address)?.file;
  }

  importsOf(unit: Unit): readonly Import[] {
    return this.contentsOf(unit).imports();
  }

  /** The declaration that an entry makes, if it defines something and its name is in the tag's namespace. */
  declare(die: Die, tag: TypeTag): Declaration | undefined {
    const name = qualifiedName(die) ?? "";
    if (TYPE_TAGS.has(die.tag)) {
      const ownTag = TYPE_TAGS.get(die.tag);
      // Only C needs a keyword before the name of a struct.
      if (ownTag !== tag && (tag || languageOf(die) === "c")) return undefined;
      return { kind: "type", name, type: this.types.read(die), declaration: this.declarationOf(die) };
    }
    if (tag) return undefined;
    if (die.tag === DW_TAG.subprogram || die.tag === DW_TAG.inlined_subroutine)
      return this.contentsOf(die.unit).scopeFor(die);
    if (die.tag === DW_TAG.enumerator) return die.parent && this.constantOf(die.parent, die.name ?? "", name);
    const isVariable = die.tag === DW_TAG.variable || die.tag === DW_TAG.constant;
    const isDefined = isVariable && (die.has(DW_AT.location) || die.has(DW_AT.const_value) || this.isThreadLocal(die));
    return isDefined ? new DwarfVariable(die, name, this) : undefined;
  }

  declarationAmong(dies: readonly Die[], name: string, tag: TypeTag): Declaration | undefined {
    for (const die of dies) {
      const found = die.name === name ? this.declare(die, tag) : undefined;
      const constant =
        !found && !tag && die.tag === DW_TAG.enumeration_type && !die.flag(DW_AT.enum_class)
          ? this.constantOf(die, name)
          : undefined;
      if (found ?? constant) return found ?? constant;
    }
    return undefined;
  }

  lookUpInUnit(unit: Unit, name: string, tag: TypeTag): Declaration | undefined {
    return this.guarded(unit, () => {
      const named = this.contentsOf(unit).topLevel().get(name) ?? [];
      // What a namespace or a class declares may be defined at the top of the unit.
      const dies = named.filter((die) => die.tag === DW_TAG.enumeration_type || qualifiedName(die) === name);
      const found = this.declarationAmong(dies, name, tag);
      const variable = tag ? undefined : dies.find((die) => die.tag === DW_TAG.variable && !die.has(DW_AT.external));
      return found ?? (variable && this.staticVariable(variable, name));
    });
  }

  threadLocalSymbol(variable: Die): LinkerSymbol | undefined {
    return threadLocalFor(variable, () => this.types.typeOf(variable).size, this.host.undescribedThreadLocals());
  }

  private isThreadLocal(variable: Die): boolean {
    return this.threadLocalSymbol(variable) !== undefined;
  }

  variablesOf(unit: Unit): DwarfVariable[] {
    const read = (): DwarfVariable[] => {
      const dies = [...unit.root.children()];
      for (const die of dies) if (die.tag === DW_TAG.namespace) for (const child of die.children()) dies.push(child);
      const stored = dies.filter(
        (die) => die.tag === DW_TAG.variable && die.name && (die.has(DW_AT.location) || this.isThreadLocal(die)),
      );
      return stored.map((die) => new DwarfVariable(die, qualifiedName(die) ?? "", this));
    };
    return cached(this.variables, unit, () => this.guarded(unit, read) ?? []);
  }

  guarded<T>(unit: Unit, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.host.report(`the unit at offset ${hex(unit.header.offset)} is damaged (${error.message})`);
      return undefined;
    }
  }

  /**
   * A static variable without a location here. Link-time optimisation may have defined it in another unit; if not, it is
   * optimised out, and must not be mistaken for another file's variable of the same name.
   */
  private staticVariable(declared: Die, name: string): Declaration {
    for (const candidate of this.host.find(name, ["variable"])) {
      if (candidate instanceof DwarfVariable && declared.equals(candidate.die.origin)) return candidate;
    }
    return new DwarfVariable(declared, name, this);
  }

  private constantOf(enumeration: Die, name: string, qualified = name): Declaration | undefined {
    const type = this.types.read(enumeration);
    if (type.kind !== "enum") return undefined;
    const value = type.enumerators.find((enumerator) => enumerator.name === name)?.value;
    return value === undefined ? undefined : { kind: "constant", name: qualified, type, value };
  }

  private dynamicBound(die: Die, attribute: number, frame: FrameContext): bigint | undefined {
    const evaluation = new Evaluation(die.unit, frame, this.host.scopeAt(frame.address)?.context);
    const expression = die.block(attribute);
    if (expression) return evaluation.value(expression);
    const variable = die.reference(attribute);
    return variable && evaluation.integerValueOf(variable);
  }
}
