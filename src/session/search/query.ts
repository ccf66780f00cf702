// From what a user asks to find, to the bytes that are looked for.
import { attempt, HaltpointError } from "../../base/errors.js";
import { realFromNumber } from "../../base/floats.js";
import { LIMITS } from "../../base/limits.js";
import { decodeBytes, encodeBytes, quoteText } from "../../base/text.js";
import { C, concrete, integerType, type Type } from "../../symbols/types.js";
import { convert, decayed } from "../../values/conversions.js";
import { TypeInfo } from "../../values/type-info.js";
import { TargetValue } from "../../values/value.js";
import type { ExpressionContext } from "../context.js";
import { Value } from "../value.js";
import type { Ordering } from "./comparisons.js";
import { anything, BytePattern, FloatRange, type Matcher } from "./matcher.js";

/** Names for the types of numbers, which need no debug information. */
export const NUMBER_TYPES = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "f32", "f64"] as const;
export type NumberType = (typeof NUMBER_TYPES)[number];
export type TextEncoding = "utf-8" | "utf-16" | "utf-32";

/** What to look for. Text is looked for without a terminator. */
export type FindQuery =
  /** A value as it lies in memory; for a string of the program's language, its text. */
  | Value
  /** Text in UTF-8. */
  | string
  | Uint8Array
  /** Values that follow one another with no gaps. */
  | readonly FindQuery[]
  | { readonly text: string; readonly encoding?: TextEncoding }
  /** Bytes in hexadecimal, with `?` for any digit: `"48 8b ?? 0?"`. */
  | { readonly bytes: string }
  | {
      readonly type?: NumberType | TypeInfo;
      /** Without one, every place matches, and the result is there to be narrowed. */
      readonly value?: Value | number | bigint;
      /** For a float or a double: how far from the value it may be. */
      readonly tolerance?: number;
    };

/** @internal */
export interface Sought {
  readonly matcher: Matcher;
  readonly align: number;
  /** Set for a value, as opposed to text or bytes. */
  readonly type?: Type;
  readonly ordering?: Ordering;
  /** Set for text. */
  readonly encoding?: TextEncoding;
  /** Shows the bytes of a match. */
  show(bytes: Uint8Array): string;
}

const UNIT_SIZES: Readonly<Record<TextEncoding, number>> = { "utf-8": 1, "utf-16": 2, "utf-32": 4 };
const ENCODINGS = Object.keys(UNIT_SIZES) as TextEncoding[];
/** The rest of an x87 number is padding, which holds anything. */
const EXTENDED_BYTES = 10;
const MAX_SHOWN_BYTES = 64;

/**
 * With `like`, which is an earlier search, a number is of that one's type and text in its encoding.
 * @internal
 */
export function soughtBy(query: FindQuery, context: ExpressionContext, like?: Sought): Sought {
  if (typeof query === "string") return ofText(query, like?.encoding ?? "utf-8");
  if (query instanceof Uint8Array) return ofBytes(query);
  if (query instanceof Value) return soughtBy({ value: query }, context, like);
  if (typeof query !== "object" || query === null)
    throw new HaltpointError(`To find ${query}, say how it is stored, as in { type: "i32", value: ${query} }.`);
  if (isList(query)) return ofSequence(query.map((part) => soughtBy(part, context)));
  if ("text" in query) return ofText(query.text, query.encoding ?? "utf-8");
  if ("bytes" in query) return ofHex(query.bytes);
  const { value, tolerance } = query;
  const { host } = context.evaluate("0").model;
  const type = query.type === undefined ? (like?.ordering ? like.type : undefined) : typeNamed(query.type);
  if (value === undefined) {
    if (!type) throw new HaltpointError("A value that is not known needs a type.");
    return typed(TargetValue.fromBytes(host, type, new Uint8Array(checked(type.size))), anything(type.size));
  }
  if (!type && !(value instanceof Value))
    throw new HaltpointError(`To find ${value}, say how it is stored, as in { type: "i32", value: ${value} }.`);
  const text = !type && tolerance === undefined && value instanceof Value ? textIn(value, like) : undefined;
  if (text) return text;
  const given = value instanceof Value ? value.model : numberAsValue(value, host);
  return ofValue(type ? fitted(given, type) : given.shape.kind === "function" ? decayed(given) : given, tolerance);
}

const isList = (query: FindQuery): query is readonly FindQuery[] => Array.isArray(query);

function checked(size: number): number {
  if (size === 0) throw new HaltpointError("What is to be found is empty.");
  if (size <= LIMITS.searchPatternBytes) return size;
  throw new HaltpointError(`What is to be found has ${size} bytes; the limit is ${LIMITS.searchPatternBytes}.`);
}

function typeNamed(type: NumberType | TypeInfo): Type {
  if (type instanceof TypeInfo) return type.model;
  if (!NUMBER_TYPES.includes(type))
    throw new HaltpointError(`There is no type "${type}". The types of numbers are ${NUMBER_TYPES.join(", ")}.`);
  if (type[0] === "f") return type === "f32" ? C.float : C.double;
  return integerType(type, Number(type.slice(1)) / 8, type[0] === "i");
}

function numberAsValue(number: number | bigint, host: TargetValue["host"]): TargetValue {
  return typeof number === "bigint" || Number.isSafeInteger(number)
    ? TargetValue.fromInteger(host, C.int128, BigInt(number))
    : TargetValue.fromReal(host, C.double, realFromNumber(number));
}

/** A cast would quietly make it another number. An integer may be written as signed or as unsigned. */
function fitted(value: TargetValue, type: Type): TargetValue {
  const { kind } = value.shape;
  if (["integer", "enum"].includes(concrete(type).kind) && ["integer", "float", "pointer"].includes(kind)) {
    const isWhole = kind !== "float" || Number.isInteger(value.number());
    const integer = kind !== "float" ? value.integer() : BigInt(isWhole ? value.number() : 0);
    const bits = 8 * type.size;
    if (!isWhole || (BigInt.asIntN(bits, integer) !== integer && BigInt.asUintN(bits, integer) !== integer))
      throw new HaltpointError(`${new Value(value).text} does not fit in ${new TypeInfo(type).name}.`);
  }
  return convert(value, type);
}

function ofValue(value: TargetValue, tolerance: number | undefined): Sought {
  const { shape } = value;
  const size = checked(value.type.size);
  if (tolerance === undefined) {
    const isPadded = shape.kind === "float" && size > EXTENDED_BYTES && shape.format === C.longDouble.format;
    const mask = new Uint8Array(size).fill(0xff, 0, isPadded ? EXTENDED_BYTES : size);
    return typed(value, new BytePattern(value.bytes(), mask));
  }
  if (shape.kind !== "float" || (size !== 4 && size !== 8))
    throw new HaltpointError("A tolerance is only for a float or a double.");
  if (!(tolerance >= 0 && Number.isFinite(tolerance)))
    throw new HaltpointError(`A tolerance is a number from 0 up, not ${tolerance}.`);
  return typed(value, new FloatRange(size, value.number() - tolerance, value.number() + tolerance));
}

function typed({ host, type, shape }: TargetValue, matcher: Matcher): Sought {
  const isInteger = shape.kind === "integer" || shape.kind === "enum" || shape.kind === "pointer";
  const signedness = "signed" in shape && shape.signed ? "signed" : "unsigned";
  return {
    matcher,
    type,
    align: Math.max(new TypeInfo(type).alignment, 1),
    ordering: isInteger ? signedness : shape.kind === "float" ? "float" : undefined,
    show: (bytes) => new Value(TargetValue.fromBytes(host, type, bytes)).text,
  };
}

/** The text of a string, or of an array of characters up to its first zero. A literal may have zeros inside it. */
function textIn(value: Value, like: Sought | undefined): Sought | undefined {
  const { shape } = value.model;
  const element = shape.kind === "array" ? concrete(shape.element) : undefined;
  const encoding = ENCODINGS.find((each) => UNIT_SIZES[each] === element?.size);
  if (encoding && element?.kind === "integer" && element.meaning === "character" && !value.isInMemory) {
    const bytes = value.bytes();
    const isTerminated = bytes.subarray(-element.size).every((byte) => byte === 0);
    return ofEncoded(isTerminated ? bytes.subarray(0, -element.size) : bytes, encoding);
  }
  const text = shape.kind === "array" || shape.kind === "struct" ? attempt(() => value.toJS()) : undefined;
  return typeof text === "string" ? ofText(text, encoding ?? like?.encoding ?? "utf-8") : undefined;
}

function ofText(text: string, encoding: TextEncoding): Sought {
  if (!ENCODINGS.includes(encoding))
    throw new HaltpointError(`There is no encoding "${encoding}". There are ${ENCODINGS.join(", ")}.`);
  if (encoding !== "utf-32")
    return ofEncoded(encoding === "utf-8" ? encodeBytes(text) : Buffer.from(text, "utf16le"), encoding);
  return ofEncoded(new Uint8Array(Uint32Array.from(text, (each) => each.codePointAt(0) ?? 0).buffer), encoding);
}

function ofEncoded(encoded: Uint8Array, encoding: TextEncoding): Sought {
  const decode = (bytes: Uint8Array): string => {
    if (encoding === "utf-8") return decodeBytes(bytes);
    if (encoding === "utf-16") return Buffer.from(bytes).toString("utf16le");
    const codes = [...new Uint32Array(new Uint8Array(bytes).buffer)];
    return codes.map((code) => String.fromCodePoint(code > 0x10ffff ? 0xfffd : code)).join("");
  };
  const show = (bytes: Uint8Array): string => shortened(bytes, (part) => quoteText(decode(part)));
  return { ...ofBytes(encoded), align: UNIT_SIZES[encoding], encoding, show };
}

const shortened = (bytes: Uint8Array, show: (bytes: Uint8Array) => string): string =>
  show(bytes.subarray(0, MAX_SHOWN_BYTES)) + (bytes.length > MAX_SHOWN_BYTES ? "..." : "");

function ofBytes(bytes: Uint8Array, mask?: Uint8Array): Sought {
  checked(bytes.length);
  const inHex = (part: Uint8Array): string => [...part].map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
  return { matcher: new BytePattern(bytes, mask), align: 1, show: (found) => shortened(found, inHex) };
}

function ofHex(pattern: string): Sought {
  const words = pattern.split(/[\s,]+/).filter(Boolean);
  const digits = words.map((word) => (word === "?" ? "??" : word.replace(/^0x(?=..$)/i, "")));
  const wrong = digits.findIndex((word) => !/^([\da-f?]{2})+$/i.test(word));
  if (wrong >= 0)
    throw new HaltpointError(`"${words[wrong]}" is not bytes. Write two hex digits for each, or ?? for any.`);
  const all = digits.join("");
  if (/^\?+$/.test(all)) throw new HaltpointError("A pattern needs at least one digit that is not a wildcard.");
  const mask = all.replace(/[^?]/g, "f").replaceAll("?", "0");
  return ofBytes(Buffer.from(all.replaceAll("?", "0"), "hex"), Buffer.from(mask, "hex"));
}

function ofSequence(parts: readonly Sought[]): Sought {
  if (parts.length === 1) return parts[0];
  const patterns = parts.map(({ matcher }) => {
    if (matcher instanceof BytePattern) return matcher;
    throw new HaltpointError("Each of several values must be known exactly.");
  });
  const [bytes, masks] = [patterns.map((each) => each.bytes), patterns.map((each) => each.mask)];
  return { ...ofBytes(Buffer.concat(bytes), Buffer.concat(masks)), align: parts[0].align };
}
