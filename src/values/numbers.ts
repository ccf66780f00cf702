// All the numbers of an array at once, for plots.
import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { concrete, type Type } from "../symbols/types.js";
import { containerIn } from "./access.js";
import type { TargetValue } from "./value.js";

type Reader = (view: DataView, at: number) => number;

const SIGNED: Readonly<Record<number, Reader>> = {
  1: (view, at) => view.getInt8(at),
  2: (view, at) => view.getInt16(at, true),
  4: (view, at) => view.getInt32(at, true),
  8: (view, at) => view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true),
};
const UNSIGNED: Readonly<Record<number, Reader>> = {
  1: (view, at) => view.getUint8(at),
  2: (view, at) => view.getUint16(at, true),
  4: (view, at) => view.getUint32(at, true),
  8: (view, at) => view.getUint32(at + 4, true) * 2 ** 32 + view.getUint32(at, true),
};
const FLOATS: Readonly<Record<number, Reader>> = {
  4: (view, at) => view.getFloat32(at, true),
  8: (view, at) => view.getFloat64(at, true),
};

function readerFor(type: Type): Reader | undefined {
  const shape = concrete(type);
  if (shape.kind === "integer") return (shape.signed ? SIGNED : UNSIGNED)[shape.size];
  return shape.kind === "float" ? FLOATS[shape.size] : undefined;
}

/** Undefined unless its elements are plain numbers that lie in a row. Integers beyond 2^53 are rounded. */
export function numbersIn(value: TargetValue): Float64Array | undefined {
  const row = containerIn(value)?.row;
  if (row?.shape.kind !== "array") return undefined;
  const { element, length = 0 } = row.shape;
  const read = readerFor(element);
  if (!read) return undefined;
  if (length > LIMITS.plottedNumbers)
    throw new HaltpointError(`It has ${length} numbers, and at most ${LIMITS.plottedNumbers} are read at once.`);
  const numbers = new Float64Array(length);
  const { size } = element;
  for (let start = 0; start < length; start += LIMITS.valueBytes / size) {
    const bytes = row.bytes(start * size, Math.min(LIMITS.valueBytes, (length - start) * size));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += size) numbers[start + at / size] = read(view, at);
  }
  return numbers;
}
