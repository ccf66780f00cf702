import type { Viewpoint } from "../../expr/lookup.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import type { HitCounter } from "../probes/allowance.js";
import type { Space } from "../process-control.js";
import type { StopCause } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";

/** Somewhere that breakpoints bind: a running address space, or a program's file or a dump, where they are only looked up. */
export interface BindingHost {
  readonly symbols: AddressSpace;
  readonly live?: Space;
}

export type BreakpointType = "software" | "execute" | "write" | "read" | "read-write" | "catch";
export type BreakpointMethod = "trap" | "compiled" | "hardware" | "guard" | "event";

/** Tells a breakpoint that a thread has set it off, with what the stop would say. Gives the cause if it is to stop. */
export type Fire = (thread: ThreadControl, details: StopCause) => StopCause | undefined;

/** The arrivals that a breakpoint would let pass: those for which a condition is false, and as many as a counter allows. */
export interface Sieve {
  readonly condition?: string;
  readonly counter?: HitCounter;
}

/** What sets a breakpoint off. The breakpoint itself decides what then happens. */
export interface Trigger {
  readonly type: BreakpointType;
  readonly method: BreakpointMethod;
  /** Why a trap is used where compiled code would be faster. */
  readonly methodReason?: string;
  /** As the user gave it. */
  readonly location: string;
  /** Whether binding in this module will use its debug information, which may be slow to open. */
  needsDebugInfo(module: Module): boolean;
  /** Modules have appeared in a host, or the host itself has. */
  bind(host: BindingHost, modules: readonly Module[]): void;
  /** Modules have gone from a host. Without any, the host has. Their memory must not be touched. */
  unbind(host: BindingHost, modules?: readonly Module[]): void;
  /** Arms it, or with undefined, disarms it. */
  arm(fire: Fire | undefined): void;
  /** From now on it need not be set off for these. */
  sift?(sieve: Sieve | undefined): void;
  /** The frame in which its condition is to be read, if that is not simply the thread's innermost. */
  viewpointFor?(thread: ThreadControl): Viewpoint | undefined;
  addressesIn(host: BindingHost): bigint[];
}
