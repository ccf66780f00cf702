import { HaltpointError } from "../../base/errors.js";

export const ENDLESS: number = 2 ** 52;

/** For each test: how many hits in a row fail it, starting with the next. */
const GAPS: Readonly<Record<string, (next: number, count: number) => number>> = {
  "==": (next, count) => (next <= count ? count - next : ENDLESS),
  "!=": (next, count) => (next === count ? 1 : 0),
  ">": (next, count) => Math.max(count + 1 - next, 0),
  ">=": (next, count) => Math.max(count - next, 0),
  "<": (next, count) => (next < count ? 0 : ENDLESS),
  "<=": (next, count) => (next <= count ? 0 : ENDLESS),
  "%": (next, count) => (count - (next % count)) % count,
};

export interface HitCondition {
  readonly text: string;
  /** How many hits in a row fail it, starting with the hit of this number. */
  gapFrom(hit: number): number;
}

/** `>= 10`, `% 100`, or a bare number, which means that hit alone. */
export function parseHitCondition(text: string): HitCondition {
  const [, operator = "==", digits] = /^\s*(==|!=|>=|<=|>|<|%)?\s*(\d+)\s*$/.exec(text) ?? [];
  const count = Number(digits);
  if (!Number.isSafeInteger(count) || (operator === "%" && count === 0)) {
    throw new HaltpointError(`"${text}" is not a hit condition. Write one such as ">= 10", "== 3" or "% 100".`);
  }
  return { text: `${operator} ${count}`, gapFrom: (hit) => GAPS[operator](hit, count) };
}
