import type { RegisterFile } from "../../arch/architecture.js";
import type { AddressSpace } from "../address-space.js";
import type { Module } from "../module.js";

/** A stopped thread as its frames need it, or a goroutine that is in none. */
export interface StoppedThread {
  readonly space: AddressSpace;
  /** Set if it will never run, so that a wrong guess about its stack can do no harm. */
  readonly isDumped?: boolean;
  readonly registers: RegisterFile;
  /** For such a goroutine: the address of the runtime's record of it. */
  readonly goroutine?: bigint;
  /** And the few registers that were kept. It is in a call, unless it has yet to start. */
  readonly parked?: { readonly registers: ReadonlyMap<number, bigint>; readonly isUnstarted: boolean };
  threadLocalAddress(module: Module, offset: bigint): bigint;
}
