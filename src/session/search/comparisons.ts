// How what a place holds now is compared with what it held.
import { toBigInt } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import type { Comparison } from "./passes.js";

export const CHANGES = ["changed", "unchanged", "increased", "decreased"] as const;
export type Change = (typeof CHANGES)[number];

/** How bytes are read as a number. */
export type Ordering = "signed" | "unsigned" | "float";

export function comparisonFor(change: Change, width: number, ordering: Ordering | undefined): Comparison {
  if (change === "changed" || change === "unchanged") {
    const ifSame = change === "unchanged";
    return (old, oldAt, now, nowAt) => {
      for (let offset = 0; offset < width; offset++) if (old[oldAt + offset] !== now[nowAt + offset]) return !ifSame;
      return ifSame;
    };
  }
  const read = ordering && readerFor(width, ordering);
  if (!read) throw new HaltpointError(`Only an integer, a pointer, a float or a double can have ${change}.`);
  return change === "increased"
    ? (old, oldAt, now, nowAt) => read(now, nowAt) > read(old, oldAt)
    : (old, oldAt, now, nowAt) => read(now, nowAt) < read(old, oldAt);
}

function readerFor(width: number, ordering: Ordering): ((bytes: Buffer, at: number) => number | bigint) | undefined {
  const isSigned = ordering === "signed";
  if (ordering === "float") {
    if (width === 4) return (bytes, at) => bytes.readFloatLE(at);
    return width === 8 ? (bytes, at) => bytes.readDoubleLE(at) : undefined;
  }
  if (width <= 4) return (bytes, at) => (isSigned ? bytes.readIntLE(at, width) : bytes.readUIntLE(at, width));
  return (bytes, at) => (isSigned ? BigInt.asIntN(8 * width, toBigInt(bytes, at, width)) : toBigInt(bytes, at, width));
}
