import type { Memory } from "../../../base/memory.js";
import type { SignalInfo } from "../../target.js";
import type { Snapshot } from "./snapshot.js";

/** What either kind of dump is written from. The thread that it is about comes first. */
export interface DumpSubject extends Snapshot {
  /** With none of our patches. */
  readonly memory: Memory;
  /** What the first thread is stopped at. */
  readonly signal?: SignalInfo;
}
