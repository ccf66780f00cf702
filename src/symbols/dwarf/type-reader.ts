// Turns type entries into the model's types. Pointer targets and members are read on first use, which is what lets
// types refer to themselves; all else is read at once, with a depth limit against cycles in damaged files.
import { attempt, CorruptDataError } from "../../base/errors.js";
import { FLOAT_FORMATS, type FloatFormat } from "../../base/floats.js";
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { DW_AT, DW_ATE, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { isBlockForm, isReferenceForm } from "../../formats/dwarf/forms.js";
import type { FrameContext } from "../location.js";
import type * as model from "../types.js";
import { arrayOf, C, concrete, integerType, pointerTo, type Type, tupleOf } from "../types.js";
import { goType } from "./go-types.js";
import { languageOf, qualifiedName } from "./names.js";
import { DwarfStruct, STRUCT_KEYWORDS, type StructHost } from "./struct-type.js";

export interface TypeHost extends Pick<StructHost, "complete" | "declarationOf" | "constantOf"> {
  /** The value of an array bound that is an expression or a variable. */
  dynamicBound(die: Die, attribute: number, frame: FrameContext): bigint | undefined;
}

const QUALIFIERS: Readonly<Record<number, model.QualifiedType["qualifier"]>> = {
  [DW_TAG.const_type]: "const",
  [DW_TAG.volatile_type]: "volatile",
  [DW_TAG.restrict_type]: "restrict",
  [DW_TAG.atomic_type]: "_Atomic",
};
const SIGILS: Readonly<Record<number, model.PointerType["sigil"]>> = {
  [DW_TAG.pointer_type]: "*",
  [DW_TAG.reference_type]: "&",
  [DW_TAG.rvalue_reference_type]: "&&",
};
/** gcc's spellings, as programmers write them. */
const USUAL_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "short int": "short",
    "short unsigned int": "unsigned short",
    "long int": "long",
    "long unsigned int": "unsigned long",
    "long long int": "long long",
    "long long unsigned int": "unsigned long long",
    "__int128 unsigned": "unsigned __int128",
  }),
);

const DAMAGED: Type = { kind: "opaque", name: "<damaged type>", size: 0 };

export class TypeReader {
  private readonly known = new Map<Unit, Map<number, Type>>();
  private depth = 0;

  private readonly structHost: StructHost;

  constructor(private readonly host: TypeHost) {
    this.structHost = {
      ...host,
      read: (die) => this.read(die),
      typeOf: (die) => this.typeOf(die),
      functionType: (die) => this.functionType(die),
    };
  }

  /** The type that an entry's DW_AT_type names. */
  typeOf(die: Die): Type {
    const read = (): Type => {
      const target = die.holderOf(DW_AT.type)?.reference(DW_AT.type);
      return target ? this.read(target) : C.void;
    };
    return attempt(read) ?? DAMAGED;
  }

  read(die: Die): Type {
    const inUnit = cached(this.known, die.unit, () => new Map<number, Type>());
    return cached(inUnit, die.offset, () => {
      try {
        if (++this.depth > LIMITS.debugInfoDepth) throw new CorruptDataError("a type contains itself");
        return this.convert(die);
      } finally {
        this.depth--;
      }
    });
  }

  functionType(die: Die): model.FunctionType {
    // A copy that the compiler made may have lost parameters, so the entry that it was made from counts.
    const children = (attempt(() => die.reference(DW_AT.abstract_origin)) ?? die)
      .children()
      .flatMap((child) => (child.tag === DW_TAG.GNU_formal_parameter_pack ? child.children() : [child]));
    const formals = children.filter((child) => child.tag === DW_TAG.formal_parameter);
    // Go lists a named result twice if a deferred closure has captured it.
    const isFirst = (result: Die, index: number, all: Die[]): boolean =>
      all.findIndex(({ name }) => name === result.name) === index;
    const results = formals.filter(isResult).filter(isFirst);
    const parameters = lazy(() => formals.filter((child) => !isResult(child)).map((child) => this.typeOf(child)));
    const result = lazy(() => (results.length > 0 ? this.results(results) : this.typeOf(die)));
    const language = languageOf(die);
    const isPrototyped = die.holderOf(DW_AT.prototyped) !== undefined || language !== "c";
    const hasEllipsis = children.some((child) => child.tag === DW_TAG.unspecified_parameters);
    return {
      kind: "function",
      size: 0,
      language,
      get result() {
        return result();
      },
      get parameters() {
        return parameters();
      },
      isVariadic: hasEllipsis && (isPrototyped || children.length > 1),
      isPrototyped,
    };
  }

  private results(dies: readonly Die[]): Type {
    const types = dies.map((die) => this.typeOf(die));
    return types.length === 1 ? types[0] : tupleOf(types, "go");
  }

  private convert(die: Die): Type {
    const { tag } = die;
    const definition = die.reference(DW_AT.signature);
    if (definition) return this.read(definition);
    const language = languageOf(die);
    const builtIn = language === "go" ? goType(die, (other) => this.read(other)) : undefined;
    if (builtIn) return builtIn;
    if (SIGILS[tag]) return this.pointer(die);
    if (STRUCT_KEYWORDS[tag]) return new DwarfStruct(die, this.structHost);
    if (QUALIFIERS[tag]) return alias({ kind: "qualified", qualifier: QUALIFIERS[tag], target: this.typeOf(die) });
    if (tag === DW_TAG.typedef)
      return alias({ kind: "typedef", name: qualifiedName(die) ?? "", target: this.typeOf(die) });
    if (tag === DW_TAG.base_type) return baseType(die);
    if (tag === DW_TAG.enumeration_type) return this.enumeration(die);
    if (tag === DW_TAG.array_type) return this.array(die);
    if (tag === DW_TAG.subroutine_type) return this.functionType(die);
    if (tag === DW_TAG.ptr_to_member_type) return this.memberPointer(die);
    if (die.name === "decltype(nullptr)") return { ...pointerTo(C.void), name: "std::nullptr_t", language };
    return { kind: "opaque", name: die.name ?? "<unknown type>", size: die.number(DW_AT.byte_size) ?? 0 };
  }

  private memberPointer(die: Die): Type {
    const container = die.reference(DW_AT.containing_type);
    const memberOf = { owner: container ? this.read(container) : DAMAGED, target: this.typeOf(die) };
    const size = concrete(memberOf.target).kind === "function" ? 16 : 8;
    return { kind: "opaque", name: "pointer to a member", size, memberOf, language: "c++" };
  }

  private pointer(die: Die): model.PointerType {
    const target = lazy(() => this.typeOf(die));
    return {
      kind: "pointer",
      size: die.unit.header.addressSize,
      sigil: SIGILS[die.tag],
      language: languageOf(die),
      name: languageOf(die) === "c++" ? undefined : die.name,
      get target() {
        return target();
      },
    };
  }

  private enumeration(die: Die): model.EnumType {
    const underlying = concrete(this.typeOf(die));
    const size = Math.min(die.number(DW_AT.byte_size) ?? underlying.size, 16);
    const raw = die
      .children()
      .filter((child) => child.tag === DW_TAG.enumerator)
      .map((child) => ({ name: child.name ?? "", value: child.constant(DW_AT.const_value) ?? 0n }));
    const signed = underlying.kind === "integer" ? underlying.signed : raw.some(({ value }) => value < 0n);
    const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
    const enumerators = raw.map(({ name, value }) => ({ name, value: wrap(8 * size, value) }));
    return { kind: "enum", name: qualifiedName(die), size, signed, enumerators, language: languageOf(die) };
  }

  private array(die: Die): Type {
    const element = this.typeOf(die);
    const dimensions = die.children().filter((child) => child.tag === DW_TAG.subrange_type);
    if (dimensions.length === 0) return arrayOf(element, undefined);
    const type = dimensions.reduceRight((inner: Type, dimension) => {
      const attribute = dimension.has(DW_AT.count) ? DW_AT.count : DW_AT.upper_bound;
      const lengthFrom = (bound: bigint | undefined): number | undefined => {
        if (bound === undefined) return undefined;
        return Math.max(Number(BigInt.asIntN(64, bound)) + (attribute === DW_AT.count ? 0 : 1), 0);
      };
      const form = dimension.formOf(attribute) ?? 0;
      if (!isBlockForm(form) && !isReferenceForm(form)) {
        return arrayOf(inner, lengthFrom(dimension.constant(attribute)), die.flag(DW_AT.GNU_vector));
      }
      const lengthIn = (frame: FrameContext) => lengthFrom(this.host.dynamicBound(dimension, attribute, frame));
      return { ...arrayOf(inner, undefined), lengthIn };
    }, element);
    return languageOf(die) === "go" && type.kind === "array" ? { ...type, name: die.name } : type;
  }
}

/** Go lists a function's results among its parameters. */
export const isResult = (die: Die): boolean =>
  die.holderOf(DW_AT.variable_parameter)?.flag(DW_AT.variable_parameter) === true;

/** The size is asked for late, since for a struct that is only declared here it takes a search. */
function alias<const T extends { target: Type }>(fields: T): T & { readonly size: number } {
  return {
    ...fields,
    language: fields.target.language,
    get size() {
      return fields.target.size;
    },
  };
}

const longDoubleIn = ({ unit }: Die): FloatFormat =>
  (unit.file.skeleton ?? unit).file.sections.longDouble ?? FLOAT_FORMATS.extended;

function floatFormat(name: string, size: number, die: Die): FloatFormat | undefined {
  if (size === 2) return name.includes("bf16") ? FLOAT_FORMATS.bfloat : FLOAT_FORMATS.half;
  if (size === 16) return name.includes("128") ? FLOAT_FORMATS.quad : longDoubleIn(die);
  return { 4: FLOAT_FORMATS.single, 8: FLOAT_FORMATS.double }[size];
}

export function baseType(die: Die): Type {
  const language = languageOf(die);
  const type = plainBaseType(die);
  if (language === "rust" && die.name === "()") return tupleOf([], language);
  return type.kind === "complex" && language === "go"
    ? { ...type, name: die.name ?? "", language }
    : { ...type, language };
}

function plainBaseType(die: Die): Type {
  const given = die.name ?? "<unknown type>";
  const name = USUAL_NAMES.get(given) ?? given;
  const size = die.number(DW_AT.byte_size) ?? 0;
  const encoding = die.number(DW_AT.encoding);
  const opaque: Type = { kind: "opaque", name, size, isDecimalFloat: encoding === DW_ATE.decimal_float };
  if (size === 0 || size > 8192) return opaque;
  switch (encoding) {
    case DW_ATE.boolean:
      return integerType(name, size, false, "boolean");
    case DW_ATE.signed:
    case DW_ATE.unsigned:
    case DW_ATE.address:
      return integerType(name, size, encoding === DW_ATE.signed, name === "wchar_t" ? "character" : "number");
    case DW_ATE.signed_char:
    case DW_ATE.unsigned_char:
    case DW_ATE.UTF:
      return integerType(name, size, encoding === DW_ATE.signed_char, "character");
    case DW_ATE.float: {
      const format = floatFormat(name, size, die);
      return format ? { kind: "float", name, size, format } : opaque;
    }
    case DW_ATE.complex_float: {
      const format = floatFormat(name, size / 2, die);
      const usual = [C.float, C.double, { ...C.longDouble, format: longDoubleIn(die) }].find(
        (part) => part.format === format,
      );
      const part = usual ?? (format && { kind: "float", name: name.replace("complex ", ""), size: size / 2, format });
      return part ? { kind: "complex", name: `complex ${part.name}`, size, part: part as model.FloatType } : opaque;
    }
    case DW_ATE.GNU_complex_integer:
      return { kind: "complex", name, size, part: integerType("int", Math.ceil(size / 2), true) };
    default:
      return opaque;
  }
}
