// The types that Rust and Go have built in, which expressions can use whether or not the program does.
import { FLOAT_FORMATS } from "../base/floats.js";
import type { Language } from "./language.js";
import { C, type FloatType, type IntegerType, integerType, type Type } from "./types.js";

export interface Primitives {
  readonly named: ReadonlyMap<string, Type>;
  /** What a comparison gives. */
  readonly truth: IntegerType;
  readonly boolean: IntegerType;
  /** What a length is. */
  readonly count: IntegerType;
  readonly byte: IntegerType;
  readonly character: IntegerType;
  readonly integerLiteral: IntegerType;
  readonly floatLiteral: FloatType;
}

/** Wide enough for every literal that any integer type can take. */
const LITERAL_SIZE = 32;

function primitives(
  language: Language,
  types: readonly (IntegerType | FloatType)[],
  roles: readonly string[],
): Primitives {
  const named = new Map(types.map((type) => [type.name, { ...type, language }]));
  const [boolean, count, byte, character, integer] = roles.map((name) => named.get(name) as IntegerType);
  const float = named.get(roles[5]);
  return {
    ...{ named, boolean, truth: boolean, count, byte, character },
    integerLiteral: { ...integer, size: LITERAL_SIZE, isUntyped: true },
    floatLiteral: { ...(float as FloatType), isUntyped: true },
  };
}

const integers = (signed: string, unsigned: string, sizes: Readonly<Record<string, number>>): IntegerType[] =>
  Object.entries(sizes).flatMap(([suffix, size]) => [
    integerType(signed + suffix, size, true),
    integerType(unsigned + suffix, size, false),
  ]);

const floats = (prefix: string): FloatType[] => [
  { kind: "float", name: `${prefix}32`, size: 4, format: FLOAT_FORMATS.single },
  { kind: "float", name: `${prefix}64`, size: 8, format: FLOAT_FORMATS.double },
];

const BOOL = integerType("bool", 1, false, "boolean");
const SIZES = { 8: 1, 16: 2, 32: 4, 64: 8 };

const RUST = primitives(
  "rust",
  [
    ...integers("i", "u", { ...SIZES, 128: 16, size: 8 }),
    ...floats("f"),
    BOOL,
    integerType("char", 4, false, "character"),
  ],
  ["bool", "usize", "u8", "char", "i32", "f64"],
);

const GO = primitives(
  "go",
  [...integers("int", "uint", { ...SIZES, "": 8 }), integerType("uintptr", 8, false), ...floats("float"), BOOL],
  ["bool", "int", "uint8", "int32", "int", "float64"],
);

const C_FAMILY: Primitives = {
  named: new Map(),
  truth: C.int,
  boolean: C.bool,
  count: C.unsignedLong,
  byte: C.unsignedChar,
  character: C.char,
  integerLiteral: C.int,
  floatLiteral: C.double,
};

export const PRIMITIVES: Readonly<Record<Language, Primitives>> = {
  c: C_FAMILY,
  "c++": { ...C_FAMILY, truth: BOOL, boolean: BOOL },
  rust: RUST,
  go: { ...GO, named: new Map([...GO.named, ["byte", GO.byte], ["rune", GO.character]]) },
};

/** Whether a language has no implicit conversions: its operands keep their types. */
export const isStrict = (language: Language | undefined): language is "rust" | "go" =>
  language === "rust" || language === "go";
