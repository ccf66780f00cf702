// The literals of Rust and Go. A number without a suffix has no type of its own.
import { HaltpointError } from "../../base/errors.js";
import { decodeBytes, encodeBytes } from "../../base/text.js";
import { PRIMITIVES } from "../../symbols/primitives.js";
import { numberLiteral, unescapeLiteral } from "./literals.js";
import type { Literal } from "./tree.js";

type Strict = "rust" | "go";

const INTEGER = /^(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)$/i;

export function strictNumber(text: string, language: Strict): Literal {
  const { named, integerLiteral, floatLiteral } = PRIMITIVES[language];
  const plain = text.replaceAll("_", "");
  const suffixes = /^0x/i.test(plain) ? /[iu](\d+|size)$/ : /[iuf](\d+|size)$/;
  const suffix = (language === "rust" && suffixes.exec(plain)?.[0]) || "";
  const digits = plain.slice(0, plain.length - suffix.length);
  const type = suffix ? named.get(suffix) : INTEGER.test(digits) ? integerLiteral : floatLiteral;
  if (type?.kind === "integer" && INTEGER.test(digits)) {
    const value = BigInt(language === "go" ? digits.replace(/^0(?=[0-7]+$)/, "0o") : digits);
    // A minus is not part of the literal, so the most negative number must fit without it.
    if (value >= 1n << BigInt(Math.min(8 * type.size, 128)))
      throw new HaltpointError(`The number ${text} is too large for its type.`);
    return { kind: "integer", value, type };
  }
  const real =
    type?.kind === "float" && /^[\d.]/.test(digits) && /[\d.]$/.test(digits)
      ? numberLiteral(/[.ep]/i.test(digits) ? digits : `${digits}.`)
      : undefined;
  if (type?.kind !== "float" || real?.kind !== "float") throw new HaltpointError(`"${text}" is not a valid number.`);
  return { ...real, type };
}

/** Both languages give `\x` two digits, where C takes all that follow. */
function unescaped(body: string): Uint8Array {
  const inC = body.replace(/\\(?:u\{([\da-f_]+)\}|x([\da-f]{2})|.)/gis, (whole, code?: string, byte?: string) => {
    if (code) return `\\U${code.replaceAll("_", "").padStart(8, "0")}`;
    return byte ? `\\${Number.parseInt(byte, 16).toString(8).padStart(3, "0")}` : whole;
  });
  return unescapeLiteral(inC);
}

/** Undefined if single quotes hold more than one character, which makes them a name. */
export function strictQuoted(prefix: string, quote: string, body: string, language: Strict): Literal | undefined {
  const { byte, character, integerLiteral } = PRIMITIVES[language];
  const bytes = quote === "`" || prefix === "r" ? encodeBytes(body) : unescaped(body);
  if (quote !== "'") return { kind: "string", bytes, element: byte };
  const [first, second] = decodeBytes(bytes);
  if (first === undefined || second !== undefined) return undefined;
  if (prefix === "b" || (bytes.length === 1 && bytes[0] > 0x7f))
    return { kind: "integer", value: BigInt(bytes[0]), type: byte };
  return {
    kind: "integer",
    value: BigInt(first.codePointAt(0) ?? 0),
    type: language === "go" ? integerLiteral : character,
  };
}
