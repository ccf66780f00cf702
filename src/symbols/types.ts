// The types of a target's values, whichever format described them. Members and targets may be read lazily.
import { FLOAT_FORMATS, type FloatFormat } from "../base/floats.js";
import type { SourcePosition } from "./debug-info.js";
import type { Language } from "./language.js";
import type { FrameContext, Place } from "./location.js";

/** The types that Go has built in, and lays out as structs or pointers. */
export type GoKind = "string" | "slice" | "map" | "chan" | "interface" | "func";

export type TypeArgument = Type | bigint;

interface Sized {
  /** In bytes; 0 where the size is not known. */
  readonly size: number;
  /** The language that declared it. Unset for a type that we made. */
  readonly language?: Language;
  readonly goKind?: GoKind;
  /** Those of a template or a generic type; for a Go map or channel, its key and element. */
  readonly typeArguments?: readonly TypeArgument[];
  /** The type of a Rust or Go literal, which takes on that of the other operand. */
  readonly isUntyped?: boolean;
}

export interface VoidType extends Sized {
  readonly kind: "void";
}

export interface IntegerType extends Sized {
  readonly kind: "integer";
  readonly name: string;
  readonly signed: boolean;
  readonly meaning: "number" | "character" | "boolean";
}

export interface FloatType extends Sized {
  readonly kind: "float";
  readonly name: string;
  readonly format: FloatFormat;
}

export interface ComplexType extends Sized {
  readonly kind: "complex";
  readonly name: string;
  readonly part: FloatType | IntegerType;
}

export interface Enumerator {
  readonly name: string;
  readonly value: bigint;
}

export interface EnumType extends Sized {
  readonly kind: "enum";
  readonly name: string | undefined;
  readonly signed: boolean;
  readonly enumerators: readonly Enumerator[];
}

export interface PointerType extends Sized {
  readonly kind: "pointer";
  /** `&` and `&&` are C++'s references. */
  readonly sigil: "*" | "&" | "&&";
  /** In Rust and Go, every type has one. */
  readonly name?: string;
  readonly target: Type;
}

export interface ArrayType extends Sized {
  readonly kind: "array";
  readonly name?: string;
  readonly element: Type;
  /** Undefined for a flexible member, and for a variable-length array outside its frame. */
  readonly length: number | undefined;
  readonly isVector: boolean;
  /** For a variable-length array: its length in a frame. */
  readonly lengthIn?: (frame: FrameContext) => number | undefined;
}

export interface Member {
  /** Undefined for an anonymous struct or union, and for a base class. */
  readonly name: string | undefined;
  readonly type: Type;
  readonly bitOffset: number;
  /** 0 unless it is a bit field. */
  readonly bitSize: number;
  readonly isBase: boolean;
  /** For a virtual base: where, from the address in an object's vtable pointer, its offset is kept. */
  readonly vtableOffset?: number;
  /** Microsoft's ABI keeps that in a table of its own, in 32 bits: where the pointer to it is, which it counts from. */
  readonly baseTablePointer?: number;
  /** A Go field whose own fields can be named as if they were the struct's. */
  readonly isEmbedded?: boolean;
}

/** The cases of a Rust enum, or the states of a future. */
export interface Variants {
  /** Unset if only one case can occur. */
  readonly discriminant: Member | undefined;
  /** A case without a value is the one that holds when no other does. */
  readonly cases: readonly {
    readonly value: bigint | undefined;
    readonly member: Member;
    position(): SourcePosition | undefined;
  }[];
}

export interface Method {
  readonly name: string;
  /** Its parameters start with `this`, unless it is static. */
  readonly type: FunctionType;
  readonly linkerName: string | undefined;
  readonly isStatic: boolean;
  /** Whether the compiler declared it. */
  readonly isImplicit: boolean;
  readonly vtableIndex: number | undefined;
  /** Set for a virtual method even if its index is not known. */
  readonly isVirtual?: boolean;
  /** How far into its object it expects `this` to point. */
  readonly thisAdjustment?: number;
}

export interface StaticMember {
  readonly name: string;
  readonly linkerName: string | undefined;
  type(): Type;
  /** Absent, unless the class gives its value. */
  constant(): Place;
}

/** What a class declares besides its data. */
export interface ClassScope {
  readonly statics: readonly StaticMember[];
  methods(): readonly Method[];
  /** Without a name, all of them. */
  nestedTypes(name?: string): Type[];
  /** Whether calls pass it by its address, whatever its size. */
  isPassedByReference(): boolean;
}

export interface StructType extends Sized {
  readonly kind: "struct";
  readonly keyword: "struct" | "union" | "class";
  readonly name: string | undefined;
  /** False if the program only declares it. */
  readonly isComplete: boolean;
  readonly members: readonly Member[];
  /** Where the program asked for one. */
  readonly alignment?: number;
  readonly variants?: Variants;
  readonly scope?: ClassScope;
  /** Set on a function's result that Microsoft's C++ returns in memory, however small it is. */
  readonly returnedInMemory?: { readonly followsThis: boolean };
}

export interface FunctionType extends Sized {
  readonly kind: "function";
  readonly result: Type;
  readonly parameters: readonly Type[];
  readonly isVariadic: boolean;
  readonly isPrototyped: boolean;
}

export interface TypedefType extends Sized {
  readonly kind: "typedef";
  readonly name: string;
  /** In a generic Go function, the target is only the type's shape. Its dictionary has the type itself, at this index. */
  readonly dictionaryIndex?: number;
  readonly target: Type;
}

export interface QualifiedType extends Sized {
  readonly kind: "qualified";
  readonly qualifier: "const" | "volatile" | "restrict" | "_Atomic";
  readonly target: Type;
}

/** A type with a name and perhaps a size, on which there are no operations. */
export interface OpaqueType extends Sized {
  readonly kind: "opaque";
  readonly name: string;
  readonly isDecimalFloat?: boolean;
  /** For a C++ pointer to a member: the class, and the member's type. */
  readonly memberOf?: { readonly owner: Type; readonly target: Type };
}

/** A type that is not another name for a type. */
export type ConcreteType =
  | VoidType
  | IntegerType
  | FloatType
  | ComplexType
  | EnumType
  | PointerType
  | ArrayType
  | StructType
  | FunctionType
  | OpaqueType;

export type Type = ConcreteType | TypedefType | QualifiedType;

/** The namespace of a type's name: C keeps tags apart from other names. */
export type TypeTag = "struct" | "union" | "enum" | undefined;

export const withoutQualifiers = (type: Type): Type =>
  type.kind === "qualified" ? withoutQualifiers(type.target) : type;

export function concrete(type: Type): ConcreteType {
  let current = type;
  while (current.kind === "typedef" || current.kind === "qualified") current = current.target;
  return current;
}

export function pointerTo(target: Type, sigil: PointerType["sigil"] = "*"): PointerType {
  return { kind: "pointer", size: 8, sigil, target, language: target.language };
}

export function arrayOf(element: Type, length: number | undefined, isVector = false): ArrayType {
  return { kind: "array", size: element.size * (length ?? 0), element, length, isVector, language: element.language };
}

export function integerType(
  name: string,
  size: number,
  signed: boolean,
  meaning?: IntegerType["meaning"],
): IntegerType {
  return { kind: "integer", name, size, signed, meaning: meaning ?? "number" };
}

const floatType = (name: string, size: number, format: FloatFormat): FloatType => ({
  kind: "float",
  name,
  size,
  format,
});

/** C's own types, as the LP64 model has them. */
export const C = {
  void: { kind: "void", size: 0 },
  bool: integerType("_Bool", 1, false, "boolean"),
  char: integerType("char", 1, true, "character"),
  signedChar: integerType("signed char", 1, true, "character"),
  unsignedChar: integerType("unsigned char", 1, false, "character"),
  short: integerType("short", 2, true),
  unsignedShort: integerType("unsigned short", 2, false),
  int: integerType("int", 4, true),
  unsignedInt: integerType("unsigned int", 4, false),
  long: integerType("long", 8, true),
  unsignedLong: integerType("unsigned long", 8, false),
  longLong: integerType("long long", 8, true),
  unsignedLongLong: integerType("unsigned long long", 8, false),
  int128: integerType("__int128", 16, true),
  unsignedInt128: integerType("unsigned __int128", 16, false),
  float: floatType("float", 4, FLOAT_FORMATS.single),
  double: floatType("double", 8, FLOAT_FORMATS.double),
  longDouble: floatType("long double", 16, FLOAT_FORMATS.extended),
} as const satisfies Record<string, Type>;

/** Whether the type has a variable-length array in it, other than inside a struct. */
export function isVariablyModified(type: Type): boolean {
  let current = type;
  // The bound keeps a damaged pointer that points to itself from holding us for ever.
  for (let depth = 0; depth < 32; depth++) {
    if (current.kind === "array" && current.lengthIn) return true;
    if (current.kind === "array") current = current.element;
    else if ("target" in current) current = current.target;
    else break;
  }
  return false;
}

/** The type with each variable-length array given the length that it has in this frame. */
export function typeInFrame(type: Type, frame: FrameContext): Type {
  if (!isVariablyModified(type)) return type;
  if (type.kind === "array") return arrayOf(typeInFrame(type.element, frame), type.lengthIn?.(frame) ?? type.length);
  if (!("target" in type)) return type;
  const target = typeInFrame(type.target, frame);
  return { ...type, target, size: type.kind === "pointer" ? type.size : target.size };
}

export function alignmentOf(type: Type, depth = 0): number {
  const shape = concrete(type);
  if (shape.kind === "array" && !shape.isVector) return alignmentOf(shape.element, depth);
  if (shape.kind === "complex") return shape.part.size;
  if (shape.kind === "opaque" && shape.memberOf) return 8;
  if (shape.kind !== "struct" || depth > 32) return Math.max(shape.size, 1);
  if (shape.alignment) return shape.alignment;
  const members = shape.members.map((member) => ({ ...member, alignment: alignmentOf(member.type, depth + 1) }));
  const natural = members.reduce((largest, { alignment }) => Math.max(largest, alignment), 1);
  // Packing is not recorded, but shows in the offsets or the size.
  const isPacked = members.some(({ bitOffset, bitSize, alignment }) => !bitSize && bitOffset % (8 * alignment) !== 0);
  return isPacked || shape.size % natural !== 0 ? 1 : natural;
}

/** Laid out as C does. */
export function structOf(
  keyword: StructType["keyword"],
  name: string | undefined,
  fields: readonly { readonly name: string | undefined; readonly type: Type }[],
): StructType {
  const roundUp = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment;
  let end = 0;
  const members = fields.map((field) => {
    const offset = keyword === "union" ? 0 : roundUp(end, alignmentOf(field.type));
    end = Math.max(end, offset + field.type.size);
    return { ...field, bitOffset: 8 * offset, bitSize: 0, isBase: false };
  });
  const size = roundUp(end, Math.max(1, ...fields.map(({ type }) => alignmentOf(type))));
  return { kind: "struct", keyword, name, size, isComplete: true, members };
}

/** A struct whose members are numbered, and laid out in their order. */
export function tupleOf(types: readonly Type[], language: Language): StructType {
  const name = `(${types.map((type) => ("name" in type && type.name) || "_").join(", ")})`;
  const fields = types.map((type, index) => ({ name: `${index}`, type }));
  return { ...structOf("struct", name, fields), language };
}
