// What `find` is to look for, and where.
import { HaltpointError } from "../base/errors.js";
import {
  type AddressRange,
  type FindQuery,
  NUMBER_TYPES,
  type NumberType,
  type TextEncoding,
  type TypeInfo,
} from "../session/api.js";
import type { CommandContext } from "./context.js";
import { splitOutsideBrackets, unquoted } from "./words.js";

const SIZE_LETTERS: Readonly<Record<string, NumberType>> = { b: "i8", h: "i16", w: "i32", g: "i64" };

/** gdb's `/SIZE` and `/COUNT`, together or apart. Gives the arguments that follow them too. */
export function formatOf({ given, args }: CommandContext): { size?: NumberType; count?: number; rest: string } {
  const [more = ""] = /^(\/\w+\s*)+/.exec(args) ?? [];
  const format = (given.format ?? "") + more.replace(/[\s/]/g, "");
  const [whole, before, letter, after] = /^(\d*)([bhwg]?)(\d*)$/.exec(format) ?? [];
  if (whole === undefined) throw new HaltpointError(`find takes /b, /h, /w or /g and a count, not /${format}.`);
  return {
    size: SIZE_LETTERS[letter],
    count: before || after ? Number(before || after) : undefined,
    rest: args.slice(more.length),
  };
}

function typeOf(context: CommandContext): NumberType | TypeInfo | undefined {
  const name = context.option("type");
  if (name === undefined) return formatOf(context).size;
  const known = NUMBER_TYPES.find((each) => each === name);
  if (known) return known;
  const { type, isTypeName } = context.viewpoint.typeOf(name);
  if (!isTypeName) throw new HaltpointError(`--type takes a type or one of ${NUMBER_TYPES.join(", ")}, not "${name}".`);
  return type;
}

function toleranceOf(context: CommandContext): number | undefined {
  const text = context.option("tolerance");
  if (text !== undefined && Number.isNaN(Number(text)))
    throw new HaltpointError(`--tolerance takes a number, not "${text}".`);
  return text === undefined ? undefined : Number(text);
}

/** As in gdb, an end is the last byte. */
function rangeOf(context: CommandContext, from: string, to: string): AddressRange {
  const start = context.addressOf(from);
  const end = to.startsWith("+")
    ? start + context.viewpoint.evaluate(to.slice(1)).toBigInt()
    : context.addressOf(to) + 1n;
  return { start, end };
}

/** `[START, +LENGTH or END,] VALUE[, VALUE]...` */
export function parseSearch(context: CommandContext): { query: FindQuery; range?: AddressRange } {
  const parts = splitOutsideBrackets(formatOf(context).rest, /,/);
  const isUnknown = context.flag("unknown");
  const hasRange = parts.length > (isUnknown ? 1 : 2);
  if (parts.length === 2 && !hasRange)
    throw new HaltpointError("A range comes first, and then the value: find START, +LENGTH, VALUE.");
  const range = hasRange ? rangeOf(context, parts[0], parts[1]) : undefined;
  const values = parts.slice(hasRange ? 2 : 0);
  if (!isUnknown) return { range, query: parseValues(context, values) };
  if (values.join("") !== "") throw new HaltpointError("--unknown takes no value.");
  return { range, query: { type: typeOf(context) ?? "i32" } };
}

export function parseValues(context: CommandContext, texts: readonly string[]): FindQuery {
  if (texts.includes("")) throw new HaltpointError("This command needs a value to find.");
  if (context.flag("bytes")) return { bytes: texts.map(unquoted).join(" ") };
  const [type, tolerance, encoding] = [typeOf(context), toleranceOf(context), context.option("encoding")];
  const queries = texts.map((text): FindQuery => {
    const value = context.viewpoint.evaluate(text);
    const isText = value.kind === "array" || value.kind === "struct";
    if (encoding === undefined) return { value, type: isText && !context.flag("type") ? undefined : type, tolerance };
    const content = value.toJS();
    if (typeof content !== "string") throw new HaltpointError(`--encoding is for text, and ${text} is none.`);
    return { text: content, encoding: encoding as TextEncoding };
  });
  return queries.length === 1 ? queries[0] : queries;
}
