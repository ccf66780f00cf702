import { X64 } from "../../arch/x64/registers.js";
import type { AddressRange } from "../../base/ranges.js";
import { koffi } from "../native-calls.js";
import { type ResumeOptions, ThreadGoneError } from "../target.js";
import type { NewThread } from "./debug-events.js";
import { ThreadContext } from "./thread-context.js";
import { duplicate, FAILED, type Handle, kernel, kernelBase } from "./win32.js";

const TRAP_FLAG = 0x100n;

export class DebuggedThread {
  readonly handle: Handle;
  /** The address of its environment block. */
  readonly block: bigint;
  readonly context: ThreadContext;
  /** As the layers above see it. */
  isRunning = false;
  request: ResumeOptions = {};
  /** Whether it was resumed for one instruction, and where that was. */
  stepsFrom: bigint | undefined;
  /** Set until its first exception. The registers that a new thread shows are those that it will have after the loader. */
  isNew = true;
  /** Set if the system has put its trap flag aside with such registers, so that it may yet go off. */
  hasStrayStep = false;
  wantsPause = false;
  /** Whether its last stop was for a trap, a step or another exception, and so in the program's code. */
  isAtException = false;
  /** Set from when it is sent to raise an exception again until it has. */
  isRaising = false;
  /** Where the records of such an exception are put. */
  raisingRoom: AddressRange | undefined;
  /** How many times it has been reported as stopped. */
  stops = 0;
  /** Since its last stop. */
  hasRun = false;
  private isSuspended = false;

  constructor(
    readonly id: number,
    { handle, block }: NewThread,
  ) {
    this.handle = handle;
    this.block = block;
    this.context = new ThreadContext(id, handle, block);
  }

  get pc(): bigint {
    return this.context.get(X64.rip);
  }

  get name(): string {
    const pointer = new BigUint64Array(1);
    kernelBase.GetThreadDescription(this.handle, pointer);
    if (pointer[0] === 0n) return "";
    const description: string = koffi().decode(pointer[0], "char16_t", -1);
    kernel.LocalFree(pointer[0]);
    return description;
  }

  /** False if it is ending. */
  suspend(): boolean {
    this.isSuspended ||= kernel.SuspendThread(this.handle) !== FAILED;
    return this.isSuspended;
  }

  /** Undoes our own suspension, and not any by the program. */
  release(): void {
    this.hasRun = true;
    try {
      this.context.flush();
    } finally {
      if (this.isSuspended) kernel.ResumeThread(this.handle);
      this.isSuspended = false;
    }
  }

  /** Gives the function that ends our suspension, even after the system has closed its handle. */
  outliving(): () => void {
    const handle = this.isSuspended ? duplicate(this.handle) : undefined;
    return () => {
      if (handle === undefined) return;
      kernel.ResumeThread(handle);
      kernel.CloseHandle(handle);
    };
  }

  /** A thread that was killed cannot be worked on, and its exit is on its way. */
  unlessGone(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof ThreadGoneError)) throw error;
    }
  }

  beginStep(): void {
    this.context.set(X64.eflags, this.context.get(X64.eflags) | TRAP_FLAG);
    this.stepsFrom = this.pc;
    this.hasStrayStep ||= this.isNew;
  }

  /** It has stopped, for its step or for something else. */
  endStep(isDone: boolean): void {
    if (this.stepsFrom === undefined) return;
    this.stepsFrom = undefined;
    const flags = this.context.get(X64.eflags);
    this.hasStrayStep ||= !isDone && !(flags & TRAP_FLAG);
    this.context.set(X64.eflags, flags & ~TRAP_FLAG);
  }
}
