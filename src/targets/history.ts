// A process that keeps a log of its steps, and can be seen as it was at any of them.
import type { AddressRange } from "../base/ranges.js";
import type { LiveTarget, SignalInfo } from "./target.js";

export interface RecordOptions {
  /** The most that the log may take, in bytes. */
  limit(): number;
  warn(message: string): void;
  /** Told now and then while threads move, and with false when they have stopped. */
  onProgress(isMoving: boolean): void;
  /** Threads that were in the past are about to run live. */
  onPresent(): void;
  /** The process is about to be another program, which the log cannot follow. It must be ended now. */
  onExec(): void;
}

/** Where the threads go that are resumed. In the past they all move, in the order in which they did. */
export interface Course {
  readonly isBackwards: boolean;
  /** The thread that a stop is about, if it is about no other. */
  readonly thread?: number;
  /** On the way to a goal, traps and watches count for nothing. A write is stopped just before. */
  readonly goal?: { readonly position: number } | { readonly write: AddressRange };
}

export const FORWARDS: Course = { isBackwards: false };

/** A position counts the steps since recording began. */
export interface History {
  course: Course;
  readonly start: number;
  readonly position: number;
  readonly end: number;
  readonly bytes: number;
  /** Why it starts later than recording did, as the end of a sentence. */
  readonly whyShort: string | undefined;
  /** Where a thread was one of its steps ago. */
  previousPc(thread: number): bigint | undefined;
  /** Whether any step before the position wrote to some memory. */
  hasWrite(range: AddressRange): boolean;
  /** For a signal that a thread has yet to get: it is reported again in the present. */
  keepSignal(thread: number, signal: SignalInfo): void;
  /**
   * Comes back to the present, and gives the target that it stood in for. Every thread must be stopped. `settle` tells of
   * the threads that have come and gone since the moment that was being looked at.
   */
  close(): { readonly target: LiveTarget; readonly signals: ReadonlyMap<number, SignalInfo>; settle(): void };
}

export interface RecordedTarget extends LiveTarget {
  readonly history: History;
}
