// A plan moves one thread. It is a generator that yields motions, and looks at the thread each time that one ends, so
// plans compose with `yield*`. Breakpoints and signals have their say at every arrival, whatever the plan wants.
import type { Instruction } from "../../arch/architecture.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Stack } from "../../symbols/stack/stack.js";
import type { StoppedThread } from "../../symbols/stack/stopped-thread.js";

export type Motion =
  /**
   * One instruction. A signal's handler runs unseen first, unless the step is meant to enter it. In a history, it may go
   * on `until` something holds, and may end before that.
   */
  | { readonly kind: "step"; readonly entersHandler?: boolean; readonly until?: (pc: bigint, sp: bigint) => boolean }
  /** Until the thread is at one of the addresses, in any frame. */
  | { readonly kind: "run"; readonly to: readonly bigint[] };

export type Plan<Result = void> = Generator<Motion, Result, void>;

export const STEP: Motion = { kind: "step" };

/** What a plan can see of its thread. */
export interface SteppedThread extends StoppedThread {
  readonly space: AddressSpace;
  readonly pc: bigint;
  readonly sp: bigint;
  readonly stack: Stack;
  /** Whether resuming it will run a signal's handler. */
  readonly hasHandlerPending: boolean;
  instructionAt(address: bigint): Instruction | undefined;
  /** An address on its stack, in a form that stays the same if the stack moves. `sp` is in that form. */
  steady(address: bigint): bigint;
  /** For a language that has its own way to leave frames without returning. */
  watchLandings?(): Landings;
}

export interface Landings {
  /** Where to look next. */
  addresses(): bigint[];
  /** Told of each arrival. Gives the address at which a frame is about to go on, once that is known. */
  landingFrom(pc: bigint): bigint | undefined;
}

/** The subject of a plan that is not bound to one thread. The plan goes with it. */
export interface Migrant {
  carrier: SteppedThread;
  isIn(thread: SteppedThread): boolean;
}
