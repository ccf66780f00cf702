import { messageOf } from "../base/errors.js";
import { thisSystem } from "../targets/this-system.js";

const FASTEST_MS = 2;
/** Looking takes at most about a fifth of one core. */
const REST_FACTOR = 4;

/** Waits for processes whose names match a pattern to start. The system tells nobody of that, so it looks often. */
export class Filter {
  private known: Set<number>;
  private timer: NodeJS.Timeout | undefined;

  /** @internal */
  constructor(
    readonly id: number,
    readonly pattern: string,
    private readonly hooks: {
      onMatch(pid: number): Promise<void>;
      onRemove(filter: Filter): void;
      warn(message: string): void;
    },
  ) {
    this.known = new Set(this.matching());
    this.timer = setTimeout(() => this.look(), FASTEST_MS);
  }

  /** Stops waiting. What it has attached to stays attached. */
  remove(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.hooks.onRemove(this);
  }

  private matching(): number[] {
    return thisSystem()
      .listProcesses(this.pattern)
      .filter(({ pid, state }) => pid !== process.pid && state !== "Z")
      .map(({ pid }) => pid);
  }

  private look(): void {
    const started = performance.now();
    const current = this.matching();
    const fresh = current.filter((pid) => !this.known.has(pid));
    this.known = new Set(current);
    this.timer = setTimeout(() => this.look(), Math.max(REST_FACTOR * (performance.now() - started), FASTEST_MS));
    for (const pid of fresh)
      if (this.timer) this.hooks.onMatch(pid).catch((error: unknown) => this.hooks.warn(messageOf(error)));
  }
}
