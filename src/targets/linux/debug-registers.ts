import type { MemoryAccess } from "../../arch/architecture.js";
import { HaltpointError, messageOf } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { HARDWARE_SLOTS } from "../hardware-slots.js";
import { ThreadGoneError, type WatchedRange } from "../target.js";
import { unlessGone } from "./ptrace.js";
import type { TracedThread } from "./traced-thread.js";

const STATUS = 6;
const CONTROL = 7;
const CONDITION_BITS = { execute: 0, write: 1, "read-write": 3 } as const;
const LENGTH_BITS: Readonly<Record<number, number>> = { 1: 0, 2: 1, 4: 3, 8: 2 };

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
    let control = 0;
    for (let index = 0; index < HARDWARE_SLOTS; index++) {
      const slot = this.slots[index];
      if (slot || registers.debugRegister(index) !== 0n) registers.setDebugRegister(index, slot?.start ?? 0n);
      if (!slot) continue;
      const kind = CONDITION_BITS[slot.on] | (LENGTH_BITS[Number(slot.end - slot.start)] << 2);
      control |= (1 << (2 * index)) | (kind << (16 + 4 * index));
    }
    registers.setDebugRegister(CONTROL, BigInt(control >>> 0));
  }

  /** What made a thread take a debug exception: the data that it accessed, and whether it is at watched code. */
  triggered({ registers }: TracedThread): { accesses: MemoryAccess[]; isAtCode: boolean } {
    const status = Number(registers.debugRegister(STATUS) & 0xfn);
    const hit = this.slots.flatMap((slot, index) => (slot && status & (1 << index) ? [slot] : []));
    const data = hit.filter(({ on }) => on !== "execute");
    return {
      accesses: data.map(({ start, end, on }) => ({
        address: start,
        size: Number(end - start),
        kind: on === "write" ? "write" : "either",
      })),
      isAtCode: data.length < hit.length,
    };
  }
}
