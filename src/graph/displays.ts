// What each kind of display puts in its box.
import { HaltpointError } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import type { Display } from "./design.js";
import type { Part, PartReader } from "./parts.js";
import { type Asking, ask, type Datum, type Viewpoint } from "./source.js";

const SLICE = /^(.+)\[([^[\]]+?)\.\.([^[\]]+)\]$/s;
const MAX_OUTPUT_LINES = 200;

/** `a[2..5]` has both its ends, unless the language gives it a meaning of its own. */
export function* evaluate(viewpoint: Viewpoint, expression: string): Asking<Datum> {
  try {
    return yield* ask(viewpoint.evaluate(expression));
  } catch (error) {
    const [, base, first, last] = SLICE.exec(expression.trim()) ?? [];
    if (!(error instanceof HaltpointError) || base === undefined) throw error;
    return sliceOf(
      yield* ask(viewpoint.evaluate(base)),
      yield* integerOf(viewpoint, first),
      yield* integerOf(viewpoint, last),
    );
  }
}

export function* integerOf(viewpoint: Viewpoint, expression: string): Asking<number> {
  const { integer, type } = yield* ask(viewpoint.evaluate(expression));
  if (integer === undefined) throw new HaltpointError(`An index must be an integer, and ${expression} is ${type}.`);
  return Number(integer);
}

function sliceOf(whole: Datum, first: number, last: number): Datum {
  if (first < 0 || last < first || last >= (whole.length ?? Number.POSITIVE_INFINITY))
    throw new HaltpointError(
      `There are no elements from ${first} to ${last}${whole.length === undefined ? "" : `: the length is ${whole.length}`}.`,
    );
  const length = last - first + 1;
  return {
    text: "{...}",
    type: whole.type,
    hasParts: true,
    length,
    target: () => whole,
    parts: (start, count) => whole.parts(first + start, Math.max(Math.min(count, length - start), 0)),
    numbers: () => whole.numbers?.()?.subarray(first, last + 1),
    assign() {
      throw new HaltpointError("A slice cannot be assigned to. Change its elements instead.");
    },
  };
}

export function textPart(key: string, label: string, text: string): Part {
  const lines = text.split("\n");
  const shown =
    lines.length > MAX_OUTPUT_LINES
      ? [...lines.slice(0, MAX_OUTPUT_LINES), `and ${lines.length - MAX_OUTPUT_LINES} more lines`]
      : lines;
  const children = shown.map(
    (line, index): Part => ({ key: `${key}/${index}`, label: "", role: "text", text: escapeText(line) }),
  );
  return { key, label, role: "group", text: "", children };
}

/** For the locals, the arguments or an expression. */
export function* readDisplay(
  display: Display,
  viewpoint: Viewpoint,
  reader: PartReader,
  key: string,
  label: string,
): Asking<Part> {
  if (display.kind !== "locals" && display.kind !== "arguments")
    return yield* reader.read(label, key, yield* evaluate(viewpoint, display.text));
  const variables = reader.tweakOf(key).isFolded ? undefined : yield* ask(viewpoint.variables(display.kind));
  const children =
    variables &&
    (yield* reader.readAll(
      variables.map((variable) => [variable]),
      key,
      2,
    ));
  return { key, label, role: "group", text: "", children };
}
