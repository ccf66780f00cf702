// A struct, class, union or Rust enum. Each of its lists is read when it is first asked for.
import { lazy } from "../../base/lazy.js";
import { DW_AT, DW_CC, DW_FORM, DW_OP, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { formSize } from "../../formats/dwarf/forms.js";
import { decodeOperations } from "../../formats/dwarf/operations.js";
import type { SourcePosition } from "../debug-info.js";
import type { Language } from "../language.js";
import type { Place } from "../location.js";
import { baseName, LAMBDA } from "../names/parts.js";
import type * as model from "../types.js";
import { concrete, type Type } from "../types.js";
import { goKindOf } from "./go-types.js";
import { isLambda, languageOf, linkageName, qualifiedName } from "./names.js";

/** What a struct needs from the reader of its module's types. */
export interface StructHost {
  read(die: Die): Type;
  typeOf(die: Die): Type;
  functionType(die: Die): model.FunctionType;
  complete(name: string, keyword: model.StructType["keyword"]): model.StructType | undefined;
  declarationOf(die: Die): SourcePosition | undefined;
  constantOf(die: Die, size: number): Place;
}

export const STRUCT_KEYWORDS: Readonly<Record<number, model.StructType["keyword"]>> = {
  [DW_TAG.structure_type]: "struct",
  [DW_TAG.union_type]: "union",
  [DW_TAG.class_type]: "class",
};

export class DwarfStruct implements model.StructType {
  readonly kind = "struct";
  readonly keyword: model.StructType["keyword"];
  readonly name: string | undefined;
  readonly language: Language;
  readonly alignment: number | undefined;
  readonly goKind: model.GoKind | undefined;
  private readonly isDeclaration: boolean;
  private readonly ownSize: number;

  constructor(
    private readonly die: Die,
    private readonly host: StructHost,
  ) {
    this.keyword = STRUCT_KEYWORDS[die.tag];
    this.language = languageOf(die);
    this.name = qualifiedName(die) ?? (this.language === "c++" && isLambda(die) ? LAMBDA : undefined);
    this.alignment = die.number(DW_AT.alignment);
    this.goKind = goKindOf(die);
    this.isDeclaration = die.flag(DW_AT.declaration);
    this.ownSize = die.number(DW_AT.byte_size) ?? 0;
  }

  /** For a struct that this unit only declares: its definition, wherever that is. */
  private readonly definition = lazy(() =>
    this.isDeclaration && this.name ? this.host.complete(this.name, this.keyword) : undefined,
  );

  private readonly children = lazy(() => this.die.children());
  private readonly ownMembers = lazy(() =>
    this.isDeclaration ? [] : this.children().flatMap((child) => this.member(child) ?? []),
  );
  private readonly ownArguments = lazy(() => this.children().flatMap((child) => this.argumentsIn(child)));
  private readonly ownVariants = lazy(() => (this.language === "rust" ? this.readVariants() : undefined));
  private readonly ownScope = lazy(() => (this.language === "c" ? undefined : this.readClassScope()));

  get size(): number {
    return this.isDeclaration ? (this.definition()?.size ?? 0) : this.ownSize;
  }

  get isComplete(): boolean {
    return !this.isDeclaration || this.definition() !== undefined;
  }

  get members(): readonly model.Member[] {
    return this.definition()?.members ?? this.ownMembers();
  }

  get typeArguments(): readonly model.TypeArgument[] {
    return this.definition()?.typeArguments ?? this.ownArguments();
  }

  get variants(): model.Variants | undefined {
    return this.ownVariants();
  }

  get scope(): model.ClassScope | undefined {
    return this.definition()?.scope ?? this.ownScope();
  }

  private member(die: Die): model.Member | undefined {
    const isBase = die.tag === DW_TAG.inheritance;
    if ((die.tag !== DW_TAG.member && !isBase) || die.flag(DW_AT.declaration)) return undefined;
    const place = memberPlace(die);
    if (!place) return undefined;
    const type = this.host.typeOf(die);
    const bitSize = die.number(DW_AT.bit_size) ?? 0;
    let bitOffset = 8 * place.offset + (die.number(DW_AT.data_bit_offset) ?? 0);
    const fromTop = die.constant(DW_AT.bit_offset);
    // Before DWARF 4, a bit field was placed from the top of its storage unit; in a packed struct, even from above it.
    if (fromTop !== undefined) {
      bitOffset += 8 * (die.number(DW_AT.byte_size) ?? type.size) - Number(BigInt.asIntN(32, fromTop)) - bitSize;
    }
    const isEmbedded = die.flag(DW_AT.go_embedded_field);
    return {
      name: this.memberName(die),
      type,
      bitOffset,
      bitSize,
      isBase,
      isEmbedded,
      vtableOffset: place.vtableOffset,
    };
  }

  /** gcc puts two underscores before a lambda's captures, and rustc before the numbers of a tuple's fields. */
  private memberName(die: Die): string | undefined {
    if (this.name === LAMBDA) return die.name?.replace(/^__/, "");
    return this.language === "rust" ? die.name?.replace(/^__(?=\d+$)/, "") : die.name;
  }

  private argumentsIn(die: Die): model.TypeArgument[] {
    if (die.tag === DW_TAG.GNU_template_parameter_pack)
      return die.children().flatMap((child) => this.argumentsIn(child));
    if (die.tag === DW_TAG.template_type_parameter) return [this.host.typeOf(die)];
    return die.tag === DW_TAG.template_value_parameter ? [die.constant(DW_AT.const_value) ?? 0n] : [];
  }

  private readVariants(): model.Variants | undefined {
    const part = this.children().find((child) => child.tag === DW_TAG.variant_part);
    if (!part) return undefined;
    const tag = part.reference(DW_AT.discr);
    const discriminant = tag && this.member(tag);
    const cases = part.children().flatMap((variant) => {
      const die = variant.tag === DW_TAG.variant ? variant.children()[0] : undefined;
      const member = die && this.member(die);
      const value = discriminant && discriminantValue(variant, discriminant.type);
      return member ? [{ value, member, position: () => this.host.declarationOf(die) }] : [];
    });
    return { discriminant, cases };
  }

  private readClassScope(): model.ClassScope {
    const { host } = this;
    const children = this.children();
    const isStatic = (die: Die) =>
      die.tag === DW_TAG.variable || (die.tag === DW_TAG.member && die.flag(DW_AT.declaration));
    const methods = lazy(() => children.filter(({ tag }) => tag === DW_TAG.subprogram).map((die) => this.method(die)));
    return {
      statics: children.filter(isStatic).map((die) => ({
        name: die.name ?? "",
        type: () => host.typeOf(die),
        linkerName: linkageName(die),
        constant: () => host.constantOf(die, host.typeOf(die).size),
      })),
      methods,
      nestedTypes: (name) => {
        const isNamed = (die: Die): boolean => name === undefined || die.name === name;
        const isType = (die: Die): boolean => NESTED_TAGS.has(die.tag);
        return children.filter((die) => isType(die) && isNamed(die)).map((die) => host.read(die));
      },
      isPassedByReference: lazy(() => this.isPassedByReference()),
    };
  }

  private method(die: Die): model.Method {
    const slot = die.number(DW_AT.virtuality) ? die.block(DW_AT.vtable_elem_location) : undefined;
    const first = die.children().find(({ tag }) => tag === DW_TAG.formal_parameter);
    return {
      name: die.name ?? "",
      type: this.host.functionType(die),
      linkerName: linkageName(die),
      isStatic: !first?.flag(DW_AT.artificial) && first?.name !== "self",
      isImplicit: die.flag(DW_AT.artificial),
      vtableIndex: slot && Number(decodeOperations(slot, die.unit.header)[0]?.value ?? 0),
    };
  }

  /** clang says so. For gcc it follows from the Itanium ABI: a class that is not trivial to copy or to destroy. */
  private isPassedByReference(): boolean {
    const stated = this.die.number(DW_AT.calling_convention);
    if (stated !== undefined || this.language !== "c++") return stated === DW_CC.pass_by_reference;
    const own = baseName(this.name ?? "");
    const isCopying = (die: Die): boolean => {
      const [, source, extra] = this.host.functionType(die).parameters.map(concrete);
      return source?.kind === "pointer" && source.sigil !== "*" && !extra && concrete(source.target) === this;
    };
    const isUserProvided = (die: Die): boolean =>
      die.tag === DW_TAG.subprogram &&
      !die.flag(DW_AT.artificial) &&
      !die.flag(DW_AT.deleted) &&
      die.number(DW_AT.defaulted) !== DEFAULTED_IN_CLASS;
    const hasHardPart = ({ type, name, vtableOffset }: model.Member): boolean => {
      let shape = concrete(type);
      while (shape.kind === "array") shape = concrete(shape.element);
      const isDynamic = vtableOffset !== undefined || name?.startsWith("_vptr") === true;
      return isDynamic || (shape.kind === "struct" && shape.scope?.isPassedByReference() === true);
    };
    return (
      this.children().some(
        (die) => isUserProvided(die) && (die.name === `~${own}` || (die.name === own && isCopying(die))),
      ) || this.members.some(hasHardPart)
    );
  }
}

const DEFAULTED_IN_CLASS = 1;
const NESTED_TAGS: ReadonlySet<number> = new Set([
  ...Object.keys(STRUCT_KEYWORDS).map(Number),
  DW_TAG.typedef,
  DW_TAG.enumeration_type,
]);

/** A virtual base's offset depends on the object, and is kept in its vtable: `dup deref const minus deref plus`. */
function memberPlace(die: Die): { offset: number; vtableOffset?: number } | undefined {
  const expression = die.block(DW_AT.data_member_location);
  if (!expression) return { offset: die.number(DW_AT.data_member_location) ?? 0 };
  const operations = decodeOperations(expression, die.unit.header);
  if (operations.length === 1 && operations[0].code === DW_OP.plus_uconst)
    return { offset: Number(operations[0].value) };
  const isVirtualBase = operations.length === 6 && operations[3].code === DW_OP.minus;
  return isVirtualBase ? { offset: 0, vtableOffset: -Number(operations[2].value) } : undefined;
}

/** A signed value is written in as few bytes as hold it. */
function discriminantValue(variant: Die, type: Type): bigint | undefined {
  const value = variant.constant(DW_AT.discr_value);
  const form = variant.formOf(DW_AT.discr_value) ?? DW_FORM.udata;
  const shape = concrete(type);
  if (value === undefined || shape.kind !== "integer") return value;
  const stored = formSize(form, variant.unit.header);
  const width = stored > 0 ? Math.min(stored, shape.size) : shape.size;
  return shape.signed ? BigInt.asIntN(8 * width, value) : BigInt.asUintN(8 * shape.size, value);
}
