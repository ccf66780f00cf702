import { HaltpointError } from "../base/errors.js";
import type { TargetValue } from "../values/value.js";

/** The values that `$1`, `$`, `$$2` and `$name` stand for. */
export class ValueHistory {
  readonly variables = new Map<string, TargetValue>();
  private readonly values: TargetValue[] = [];

  static isHistoryName(name: string): boolean {
    return /^\$?\d*$/.test(name);
  }

  /** Gives the value's number. */
  record(value: TargetValue): number {
    return this.values.push(value.captured());
  }

  /** `name` is what follows the first `$`. */
  get(name: string): TargetValue | undefined {
    if (!ValueHistory.isHistoryName(name)) return this.variables.get(name);
    const count = this.values.length;
    const number = name.startsWith("$") ? count - Number(name.slice(1) || 1) : Number(name) || count;
    if (number >= 1 && number <= count) return this.values[number - 1];
    throw new HaltpointError(
      `There is no value $${name}: the history ${count ? `goes from $1 to $${count}` : "is empty"}.`,
    );
  }
}
