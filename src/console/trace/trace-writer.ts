import type { TraceEvent } from "../../session/api.js";

/** One way of putting a trace down. */
export interface TraceWriter {
  write(event: TraceEvent): void;
  /** Called now and then, so that nothing is held back for long. */
  tick?(): void;
  finish?(): void;
}
