// Turns type entries into the model's types. Pointer targets and members are read on first use, which is what lets
// types refer to themselves; all else is read at once, with a depth limit against cycles in damaged files.
import { attempt, CorruptDataError } from "../../base/errors.js";
import { FLOAT_FORMATS, type FloatFormat } from "../../base/floats.js";
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { DW_AT, DW_ATE, DW_OP, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { isBlockForm, isReferenceForm } from "../../formats/dwarf/forms.js";
import { decodeOperations } from "../../formats/dwarf/operations.js";
import type { FrameContext } from "../location.js";
import type * as model from "../types.js";
import { arrayOf, C, concrete, integerType, type Type } from "../types.js";
import { qualifiedName } from "./names.js";

export interface TypeHost {
  completeType(name: string, keyword: model.StructType["keyword"]): model.StructType | undefined;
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
export const STRUCT_KEYWORDS: Readonly<Record<number, model.StructType["keyword"]>> = {
  [DW_TAG.structure_type]: "struct",
  [DW_TAG.union_type]: "union",
  [DW_TAG.class_type]: "class",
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

  constructor(private readonly host: TypeHost) {}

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
    const children = (attempt(() => die.reference(DW_AT.abstract_origin)) ?? die).children();
    const parameters = lazy(() => {
      return children.filter((child) => child.tag === DW_TAG.formal_parameter).map((child) => this.typeOf(child));
    });
    const isPrototyped = die.holderOf(DW_AT.prototyped) !== undefined;
    const hasEllipsis = children.some((child) => child.tag === DW_TAG.unspecified_parameters);
    return {
      kind: "function",
      size: 0,
      result: this.typeOf(die),
      get parameters() {
        return parameters();
      },
      isVariadic: hasEllipsis && (isPrototyped || children.length > 1),
      isPrototyped,
    };
  }

  private convert(die: Die): Type {
    const { tag } = die;
    const definition = die.reference(DW_AT.signature);
    if (definition) return this.read(definition);
    if (SIGILS[tag]) return this.pointer(die);
    if (STRUCT_KEYWORDS[tag]) return this.struct(die);
    if (QUALIFIERS[tag]) return alias({ kind: "qualified", qualifier: QUALIFIERS[tag], target: this.typeOf(die) });
    if (tag === DW_TAG.typedef)
      return alias({ kind: "typedef", name: qualifiedName(die) ?? "", target: this.typeOf(die) });
    if (tag === DW_TAG.base_type) return baseType(die);
    if (tag === DW_TAG.enumeration_type) return this.enumeration(die);
    if (tag === DW_TAG.array_type) return this.array(die);
    if (tag === DW_TAG.subroutine_type) return this.functionType(die);
    return { kind: "opaque", name: die.name ?? "<unknown type>", size: die.number(DW_AT.byte_size) ?? 0 };
  }

  private pointer(die: Die): model.PointerType {
    const target = lazy(() => this.typeOf(die));
    return {
      kind: "pointer",
      size: die.unit.header.addressSize,
      sigil: SIGILS[die.tag],
      get target() {
        return target();
      },
    };
  }

  private struct(die: Die): model.StructType {
    const keyword = STRUCT_KEYWORDS[die.tag];
    const name = qualifiedName(die);
    const body = lazy((): Pick<model.StructType, "size" | "isComplete" | "members"> => {
      if (die.flag(DW_AT.declaration)) {
        return (name && this.host.completeType(name, keyword)) || { size: 0, isComplete: false, members: [] };
      }
      const members = lazy(() => die.children().flatMap((child) => this.member(child) ?? []));
      return {
        size: die.number(DW_AT.byte_size) ?? 0,
        isComplete: true,
        get members() {
          return members();
        },
      };
    });
    return {
      kind: "struct",
      keyword,
      name,
      alignment: die.number(DW_AT.alignment),
      get size() {
        return body().size;
      },
      get isComplete() {
        return body().isComplete;
      },
      get members() {
        return body().members;
      },
    };
  }

  private member(die: Die): model.Member | undefined {
    const isBase = die.tag === DW_TAG.inheritance;
    if ((die.tag !== DW_TAG.member && !isBase) || die.flag(DW_AT.declaration)) return undefined;
    const byteOffset = memberOffset(die);
    if (byteOffset === undefined) return undefined;
    const type = this.typeOf(die);
    const bitSize = die.number(DW_AT.bit_size) ?? 0;
    let bitOffset = 8 * byteOffset + (die.number(DW_AT.data_bit_offset) ?? 0);
    const fromTop = die.constant(DW_AT.bit_offset);
    // Before DWARF 4, a bit field was placed from the top of its storage unit; in a packed struct, even from above it.
    if (fromTop !== undefined) {
      bitOffset += 8 * (die.number(DW_AT.byte_size) ?? type.size) - Number(BigInt.asIntN(32, fromTop)) - bitSize;
    }
    return { name: die.name, type, bitOffset, bitSize, isBase };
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
    return { kind: "enum", name: qualifiedName(die), size, signed, enumerators };
  }

  private array(die: Die): Type {
    const element = this.typeOf(die);
    const dimensions = die.children().filter((child) => child.tag === DW_TAG.subrange_type);
    if (dimensions.length === 0) return arrayOf(element, undefined);
    return dimensions.reduceRight((inner: Type, dimension) => {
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
  }
}

/** The size is asked for late, since for a struct that is only declared here it takes a search. */
function alias<const T extends { target: Type }>(fields: T): T & { readonly size: number } {
  return {
    ...fields,
    get size() {
      return fields.target.size;
    },
  };
}

/** Undefined for a virtual base class, whose place depends on the object. */
function memberOffset(die: Die): number | undefined {
  const expression = die.block(DW_AT.data_member_location);
  if (!expression) return die.number(DW_AT.data_member_location) ?? 0;
  const operations = decodeOperations(expression, die.unit.header);
  return operations.length === 1 && operations[0].code === DW_OP.plus_uconst ? Number(operations[0].value) : undefined;
}

function floatFormat(name: string, size: number): FloatFormat | undefined {
  if (size === 2) return name.includes("bf16") ? FLOAT_FORMATS.bfloat : FLOAT_FORMATS.half;
  if (size === 16) return name.includes("128") ? FLOAT_FORMATS.quad : FLOAT_FORMATS.extended;
  return { 4: FLOAT_FORMATS.single, 8: FLOAT_FORMATS.double }[size];
}

export function baseType(die: Die): Type {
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
      const format = floatFormat(name, size);
      return format ? { kind: "float", name, size, format } : opaque;
    }
    case DW_ATE.complex_float: {
      const format = floatFormat(name, size / 2);
      const usual = [C.float, C.double, C.longDouble].find((part) => part.format === format);
      const part = usual ?? (format && { kind: "float", name: name.replace("complex ", ""), size: size / 2, format });
      return part ? { kind: "complex", name: `complex ${part.name}`, size, part: part as model.FloatType } : opaque;
    }
    case DW_ATE.GNU_complex_integer:
      return { kind: "complex", name, size, part: integerType("int", Math.ceil(size / 2), true) };
    default:
      return opaque;
  }
}
