// Comparing a string of the program's with a literal.
import { binary, choose, constant, type Formula, isZero, ZERO } from "../../arch/formula.js";
import { concrete } from "../../symbols/types.js";
import { textBytes } from "../../values/comparing.js";
import { decayed } from "./arithmetic.js";
import type { Outline } from "./outlines.js";
import { refuse, refuseType, type Term } from "./term.js";

const MAX_LITERAL_BYTES = 256;

/** Undefined unless it is a literal of narrow characters. */
export function literalIn({ known }: Term): Uint8Array | undefined {
  const isNarrow = known?.shape.kind === "array" && known.shape.element.size === 1;
  const bytes = isNarrow ? textBytes(known, MAX_LITERAL_BYTES + 1) : undefined;
  return bytes && bytes.length > MAX_LITERAL_BYTES
    ? refuse(`it has a string of over ${MAX_LITERAL_BYTES} bytes`)
    : bytes;
}

/** As `strcmp` gives it, for a pointer or an array. A null pointer comes before every string. */
export function orderOfTerminated(term: Term, literal: Uint8Array): Formula {
  const { shape } = term;
  const pointer = decayed(term);
  const element = concrete(pointer.element().type);
  // A shorter array need not have a terminator.
  const isShort = shape.kind === "array" && (shape.length ?? Number.POSITIVE_INFINITY) <= literal.length;
  if (element.kind !== "integer" || element.size !== 1 || isShort) return refuseType(term);
  return choose(
    pointer.word,
    { kind: "order", address: pointer.word, bytes: Uint8Array.of(...literal, 0) },
    constant(-1),
  );
}

/** For a string that has a length. */
export function equalsCounted(term: Term, { isText, first, length }: Outline, bytes: Uint8Array): Formula {
  if (!isText || first?.type.size !== 1 || !length) return refuseType(term);
  const isAsLong = binary("==", length, constant(bytes.length));
  return bytes.length === 0
    ? isAsLong
    : choose(isAsLong, isZero({ kind: "order", address: first.address, bytes }), ZERO);
}
