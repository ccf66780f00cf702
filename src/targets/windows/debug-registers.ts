// The debug registers of a process. The system may put back a thread's own at its start, or after a handler, so they
// are checked whenever it is resumed.
import { X64 } from "../../arch/x64/registers.js";
import { controlWord, HARDWARE_SLOTS, type Triggered, triggeredBy } from "../hardware-slots.js";
import type { WatchedRange } from "../target.js";
import type { DebuggedThread } from "./debugged-thread.js";

const STATUS = X64.dr0 + 6;
const CONTROL = X64.dr0 + 7;
/** The rest of the control register is the system's. */
const OUR_BITS = 0xffff00ffn;

export class DebugRegisters {
  private slots: readonly (WatchedRange | undefined)[] = [];

  get inUse(): boolean {
    return this.slots.some((slot) => slot);
  }

  set(slots: readonly (WatchedRange | undefined)[], threads: Iterable<DebuggedThread>): void {
    const wasInUse = this.inUse;
    this.slots = slots;
    if (wasInUse || this.inUse) for (const thread of threads) thread.unlessGone(() => this.applyTo(thread));
  }

  /** Code at the address `passed` is not watched. */
  applyTo({ context }: DebuggedThread, passed?: bigint): void {
    const slots = this.slots.map((slot) => (slot?.on === "execute" && slot.start === passed ? undefined : slot));
    for (let index = 0; index < HARDWARE_SLOTS; index++) context.set(X64.dr0 + index, this.slots[index]?.start ?? 0n);
    context.set(CONTROL, (context.get(CONTROL) & ~OUR_BITS) | controlWord(slots));
  }

  /** What made a thread take a debug exception. */
  triggered({ context }: DebuggedThread): Triggered {
    const status = this.inUse ? context.get(STATUS) : 0n;
    if (status & 0xfn) context.set(STATUS, 0n);
    return triggeredBy(this.slots, status);
  }
}
