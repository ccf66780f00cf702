import type { Frame } from "../frame.js";

/** A run of frames in which the same calls come round again and again. */
export interface Recursion {
  /** The index of its innermost frame. */
  readonly first: number;
  /** The frames in one round. */
  readonly period: number;
  readonly rounds: number;
}

const MAX_PERIOD = 40;
const MIN_ROUNDS = 4;
const MIN_FRAMES = 8;

/** Innermost first. `frames` are those of one stack, from its innermost on. */
export function findRecursions(frames: readonly Frame[]): Recursion[] {
  const isSame = (a: Frame, b: Frame): boolean => a.pc === b.pc && a.function === b.function;
  const startingAt = (first: number): Recursion | undefined => {
    for (let period = 1; period <= MAX_PERIOD; period++) {
      let end = first + period;
      while (end < frames.length && isSame(frames[end], frames[end - period])) end++;
      const rounds = Math.floor((end - first) / period);
      if (rounds >= MIN_ROUNDS && rounds * period >= MIN_FRAMES) return { first, period, rounds };
    }
    return undefined;
  };
  const found: Recursion[] = [];
  for (let index = 0; index < frames.length; ) {
    const recursion = startingAt(index);
    if (recursion) found.push(recursion);
    index += recursion ? recursion.period * recursion.rounds : 1;
  }
  return found;
}
