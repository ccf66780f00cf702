import { HaltpointError } from "../../base/errors.js";
import { realToInteger } from "../../base/floats.js";
import { decodeBytes, encodeBytes, escapeText, hex, plural } from "../../base/text.js";
import type { Value } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { type Conversion, convertInteger, convertReal, padded, parseFormat } from "../conversions.js";
import { splitOutsideBrackets } from "../words.js";

export const printf = defineCommand({
  name: "printf",
  group: "The console",
  usage: '"FORMAT" [, EXPRESSION]...',
  summary: "Show values in a format, as C's printf does.",
  details:
    "%s takes any of the four languages' strings, and %V shows a value as `print` does. There is no %a, %n or *. " +
    "Controls other than tabs and line ends are shown as escapes.",
  examples: ['printf "%s has %d items, %.1f%% full\\n", queue->name, count, 100.0 * count / size'],
  completes: "expression",
  run(context) {
    const [literal, ...expressions] = splitOutsideBrackets(context.required("a format"), /,/);
    if (!/^".*"$/s.test(literal)) throw new HaltpointError("printf needs its format in double quotes.");
    const pieces = parseFormat(unescapeLiteral(literal.slice(1, -1)));
    const wanted = pieces.filter((piece) => typeof piece !== "string").length;
    if (wanted !== expressions.length)
      throw new HaltpointError(`The format takes ${plural(wanted, "value")}, and was given ${expressions.length}.`);
    const values = expressions.map((expression) => context.viewpoint.evaluate(expression));
    let next = 0;
    const texts = pieces.map((piece) => (typeof piece === "string" ? piece : convert(values[next++], piece)));
    // The bytes of one character may come from several conversions.
    const text = decodeBytes(encodeBytes(texts.join("")));
    return { text: text.replace(/[^\t\n]+/g, escapeText), isVerbatim: true };
  },
});

const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };
const characterOf = (byte: number): string => decodeBytes(Uint8Array.of(byte));

/** A format is written as in C, whatever the program's language. */
function unescapeLiteral(text: string): string {
  return text.replace(/\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))/gs, (_, octal, hexadecimal, other) => {
    if (other !== undefined) return other in ESCAPES ? characterOf(ESCAPES[other]) : other;
    return characterOf(octal ? Number.parseInt(octal, 8) : Number.parseInt(hexadecimal, 16));
  });
}

function convert(value: Value, conversion: Conversion): string {
  const { letter, precision } = conversion;
  if (letter === "V") return padded(value.text, conversion);
  if (letter === "s") return padded([...(value.toText() ?? "(null)")].slice(0, precision).join(""), conversion);
  if (/[efg]/i.test(letter)) return convertReal(value.toReal(), conversion);
  const integer = realToInteger(value.toReal());
  if (integer === undefined) throw new HaltpointError(`%${letter} cannot show ${value.text}.`);
  if (letter === "c") return padded(characterOf(Number(integer & 0xffn)), conversion);
  if (letter === "p") return padded(integer === 0n ? "(nil)" : hex(BigInt.asUintN(64, integer)), conversion);
  return convertInteger(integer, conversion);
}
