import type { RegisterFile } from "../arch/architecture.js";
import { HaltpointError } from "../base/errors.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { Module } from "../symbols/module.js";
import type { StoppedThread } from "../symbols/stack/stopped-thread.js";

export const STALE_FRAME = "The frame is from an earlier stop: its thread has run since.";

/** The thread as it is at one stop. A frame or a value that outlives the stop must not touch a later one's registers. */
export class ThreadAtStop implements StoppedThread {
  readonly space: AddressSpace;
  readonly isDumped: boolean | undefined;
  private readonly generation: number;

  constructor(private readonly thread: StoppedThread & { readonly generation: number }) {
    this.space = thread.space;
    this.isDumped = thread.isDumped;
    this.generation = thread.generation;
  }

  get registers(): RegisterFile {
    if (this.thread.generation !== this.generation) throw new HaltpointError(STALE_FRAME);
    return this.thread.registers;
  }

  threadLocalAddress(module: Module, offset: bigint): bigint {
    return this.thread.threadLocalAddress(module, offset);
  }
}
