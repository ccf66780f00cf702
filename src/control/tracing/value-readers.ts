// How a traced value gets from the program to its text: as one word of a record, or by a look at the stopped thread.
import type { Architecture } from "../../arch/architecture.js";
import { type Formula, load, plus, register } from "../../arch/formula.js";
import { fromBigInt } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { concrete, type Type } from "../../symbols/types.js";
import { viewOf } from "../../values/formatters/registry.js";
import { type PrintOptions, printValue } from "../../values/printer.js";
import { addressText } from "../../values/scalar-text.js";
import { isTextElement } from "../../values/strings.js";
import { typeName } from "../../values/type-names.js";
import { TargetValue } from "../../values/value.js";
import type { Passed } from "../hooks/signature.js";

/** Of a word, in two halves. */
export type WordText = (low: number, high: number) => string;

export type ValueReader = { readonly type: string } & (
  | { readonly kind: "word"; readonly text: WordText }
  /** Nothing is read. */
  | { readonly kind: "fixed"; readonly text: string }
  | { readonly kind: "look" }
);

const BRIEF: PrintOptions = { maxLength: 120, maxArray: 16, maxString: 100 };

export const briefText = (value: TargetValue): string => printValue(value, BRIEF);

const joined = (low: number, high: number): bigint => (BigInt(high) << 32n) | BigInt(low);

/** Most values are small integers, for which making a typed value would be most of the cost of a trace. */
function integerText(size: number, signed: boolean): WordText {
  const shift = 32 - 8 * size;
  if (size <= 4) return signed ? (low) => `${(low << shift) >> shift}` : (low) => `${(low << shift) >>> shift}`;
  return (low, high) => {
    const upper = signed ? high | 0 : high;
    if (Math.abs(upper) < 2 ** 20) return `${upper * 2 ** 32 + low}`;
    return `${signed ? BigInt.asIntN(64, joined(low, high)) : joined(low, high)}`;
  };
}

/** With `onlyScalars`, nothing needs a look: pointers are addresses, and the rest is left out. */
export function readerFor({ type, passing }: Passed, space: AddressSpace, onlyScalars: boolean): ValueReader {
  const name = typeName(type);
  const shape = concrete(type);
  if (!passing) return { type: name, kind: "fixed", text: "<optimized out>" };
  const typed = (low: number, high: number): TargetValue =>
    TargetValue.fromBytes(space, type, fromBigInt(joined(low, high), type.size));
  const isWord = !passing.isIndirect && passing.pieces.length === 1 && type.size <= 8;
  const isFormatted = isWord && attempt(() => viewOf(typed(0, 0)) === undefined) !== true;
  if (isWord && shape.kind === "pointer" && (onlyScalars || !(isFormatted || showsTarget(type))))
    return { type: name, kind: "word", text: (low, high) => addressText(typed(low, high), joined(low, high)) };
  if (isWord && shape.kind === "integer" && shape.meaning === "number" && !isFormatted)
    return { type: name, kind: "word", text: integerText(shape.size, shape.signed) };
  if (isWord && ["integer", "enum", "float"].includes(shape.kind))
    return { type: name, kind: "word", text: (low, high) => briefText(typed(low, high)) };
  return onlyScalars ? { type: name, kind: "fixed", text: "{...}" } : { type: name, kind: "look" };
}

/** Whether a pointer is shown by what it points to, which may have changed by the time that a record is read. */
function showsTarget(type: Type): boolean {
  const shape = concrete(type);
  return (
    shape.kind === "pointer" && (shape.sigil !== "*" || (isTextElement(shape.target) && shape.language !== "rust"))
  );
}

/** Of an argument that is one word. */
export function argumentWord({ passing }: Passed, { atEntry }: Architecture): Formula {
  const [piece] = passing?.pieces ?? [];
  return "register" in piece ? register(piece.register) : load(plus(atEntry.frameAddress, piece.stack));
}
