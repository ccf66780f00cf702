// The numbers behind a plot. However many there are, a few hundred points are drawn, and no peak is lost.
import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { escapeText } from "../base/text.js";
import type { Plot } from "./design.js";
import { integerOf } from "./displays.js";
import type { PlotData } from "./scene.js";
import { type Asking, ask, type Datum, type Viewpoint } from "./source.js";

export interface Series {
  readonly values: Float64Array;
  /** Set for a matrix, whose rows lie one after another. */
  readonly columns?: number;
}

const MAX_POINTS = 400;
const MAX_SIDE = 64;
/** Of elements that have to be read one by one. */
const MAX_SLOW = 100_000;

export function numberIn({ integer, text, type }: Datum): number {
  const number = integer === undefined ? Number(text.replace(/^(-?)inf$/i, "$1Infinity")) : Number(integer);
  if (text === "" || (Number.isNaN(number) && !/^-?nan|^</i.test(text)))
    throw new HaltpointError(`Only numbers can be plotted, and this has a ${type}.`);
  return number;
}

export function* readSeries(given: Datum, isRow = false): Asking<Series> {
  const datum = given.link === "valid" ? yield* ask(given.target()) : given;
  const quick = datum.numbers?.();
  if (quick) return { values: quick };
  if (!datum.hasParts)
    throw new HaltpointError(`This ${given.type} has no elements to plot. Behind a pointer, write p[0]@n.`);
  const parts = (datum.length ?? 0) > MAX_SLOW ? undefined : yield* ask(datum.parts(0, MAX_SLOW + 1));
  if (!parts || parts.length > MAX_SLOW)
    throw new HaltpointError(`At most ${MAX_SLOW} elements are plotted, unless they lie in a row in memory.`);
  if (isRow || !parts.every(({ datum: part }) => part.hasParts || part.link === "valid"))
    return { values: Float64Array.from(parts, (part) => numberIn(part.datum)) };
  const rows: Float64Array[] = [];
  for (const part of parts) {
    rows.push((yield* readSeries(part.datum, true)).values);
    if (rows[rows.length - 1].length !== rows[0].length)
      throw new HaltpointError("The rows of a matrix must all have one length.");
    if (rows.length * rows[0].length > LIMITS.plottedNumbers)
      throw new HaltpointError(`At most ${LIMITS.plottedNumbers} numbers are plotted.`);
  }
  const columns = rows[0]?.length ?? 0;
  const values = new Float64Array(rows.length * columns);
  for (const [index, row] of rows.entries()) values.set(row, index * columns);
  return { values, columns };
}

/** A mark whose variable is not in scope is left out. */
export function* readMarks(viewpoint: Viewpoint, { marks }: Plot): Asking<PlotData["marks"]> {
  const found: { label: string; index: number }[] = [];
  for (const label of marks) {
    try {
      found.push({ label: escapeText(label), index: yield* integerOf(viewpoint, label) });
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
    }
  }
  return found;
}

export function plotOf({ values, columns }: Series, kind: Plot["kind"], marks: PlotData["marks"]): PlotData {
  const { length } = values;
  const isGrid = columns !== undefined || kind === "heat";
  const [width, height] = columns ? [columns, length / columns] : [length, 1];
  const [across, down] = isGrid
    ? [Math.min(width, MAX_SIDE), Math.min(height, MAX_SIDE)]
    : [Math.min(length, MAX_POINTS), 1];
  const lows = new Float64Array(across * down).fill(Number.POSITIVE_INFINITY);
  const highs = new Float64Array(across * down).fill(Number.NEGATIVE_INFINITY);
  for (let row = 0; row < height; row++) {
    const first = Math.floor((row * down) / height) * across;
    for (let column = 0; column < width; column++) {
      const value = values[row * width + column];
      const point = first + Math.floor((column * across) / width);
      if (!Number.isFinite(value)) continue;
      if (value < lows[point]) lows[point] = value;
      if (value > highs[point]) highs[point] = value;
    }
  }
  const finite = (all: Float64Array): (number | null)[] =>
    Array.from(all, (value) => (Number.isFinite(value) ? value : null));
  return {
    kind: isGrid ? "heat" : kind,
    length,
    lows: finite(lows),
    highs: finite(highs),
    columns: isGrid ? [across, width] : undefined,
    marks,
  };
}
