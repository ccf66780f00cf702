import { HaltpointError } from "../../base/errors.js";

const TESTS: Readonly<Record<string, (hits: number, count: number) => boolean>> = {
  "==": (hits, count) => hits === count,
  "!=": (hits, count) => hits !== count,
  ">": (hits, count) => hits > count,
  ">=": (hits, count) => hits >= count,
  "<": (hits, count) => hits < count,
  "<=": (hits, count) => hits <= count,
  "%": (hits, count) => hits % count === 0,
};

export interface HitCondition {
  readonly text: string;
  holds(hits: number): boolean;
}

/** `>= 10`, `% 100`, or a bare number, which means that hit alone. */
export function parseHitCondition(text: string): HitCondition {
  const [, operator = "==", digits] = /^\s*(==|!=|>=|<=|>|<|%)?\s*(\d+)\s*$/.exec(text) ?? [];
  const count = Number(digits);
  if (!Number.isSafeInteger(count) || (operator === "%" && count === 0)) {
    throw new HaltpointError(`"${text}" is not a hit condition. Write one such as ">= 10", "== 3" or "% 100".`);
  }
  return { text: `${operator} ${count}`, holds: (hits) => TESTS[operator](hits, count) };
}
