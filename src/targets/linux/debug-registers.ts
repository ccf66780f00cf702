import { HaltpointError, messageOf } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { controlWord, HARDWARE_SLOTS, type Triggered, triggeredBy } from "../hardware-slots.js";
import { ThreadGoneError, type WatchedRange } from "../target.js";
import { unlessGone } from "./ptrace.js";
import type { TracedThread } from "./traced-thread.js";

const STATUS = 6;
const CONTROL = 7;

/** The debug registers of a process. Each thread has its own, and a new one starts with none set. */
export class DebugRegisters {
  private slots: readonly (WatchedRange | undefined)[] = [];

  get inUse(): boolean {
    return this.slots.some((slot) => slot);
  }

  set(slots: readonly (WatchedRange | undefined)[], threads: readonly TracedThread[]): void {
    const before = this.slots;
    if (!this.inUse && !slots.some((slot) => slot)) return;
    this.slots = slots;
    try {
      for (const thread of threads) unlessGone(() => this.applyTo(thread));
    } catch (error) {
      this.slots = before;
      for (const thread of threads) unlessGone(() => this.applyTo(thread));
      if (error instanceof ThreadGoneError) throw error;
      const addresses = slots.flatMap((slot) => (slot ? [hex(slot.start)] : [])).join(", ");
      throw new HaltpointError(
        `The debug registers cannot be set to ${addresses}; try --method=guard. ${messageOf(error)}`,
      );
    }
  }

  applyTo({ registers }: TracedThread): void {
    // The kernel checks each address against the length that its slot has at the time.
    registers.setDebugRegister(CONTROL, 0n);
    for (let index = 0; index < HARDWARE_SLOTS; index++) {
      const slot = this.slots[index];
      if (slot || registers.debugRegister(index) !== 0n) registers.setDebugRegister(index, slot?.start ?? 0n);
    }
    registers.setDebugRegister(CONTROL, controlWord(this.slots));
  }

  /** What made a thread take a debug exception. */
  triggered({ registers }: TracedThread): Triggered {
    return triggeredBy(this.slots, registers.debugRegister(STATUS));
  }
}
