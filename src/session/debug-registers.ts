import { HaltpointError } from "../base/errors.js";
import type { Space } from "../control/process-control.js";

export interface DebugRegister {
  /** From 0. */
  readonly index: number;
  readonly isClaimed: boolean;
  /** Undefined if it is not in use. */
  readonly watches:
    | { readonly address: bigint; readonly size: number; readonly on: "execute" | "write" | "read-write" }
    | undefined;
}

export function listDebugRegisters({ watches }: Space): DebugRegister[] {
  return watches.registers.map((range, index) => ({
    index,
    isClaimed: watches.claimed.has(index),
    watches: range && { address: range.start, size: Number(range.end - range.start), on: range.on },
  }));
}

/** A debug register that no breakpoint, watchpoint or hook takes, but for a hook that is given this. */
export class DebugRegisterClaim {
  readonly index: number;
  #live: Space | undefined;

  /** @internal */
  constructor(live: Space, wanted: number | undefined) {
    const { freeRegisters, registers, claimed } = live.watches;
    const index = wanted ?? freeRegisters[0];
    if (wanted !== undefined && !(wanted in registers))
      throw new HaltpointError(`There is no debug register ${wanted}. There are ${registers.length}, counted from 0.`);
    if (!freeRegisters.includes(index))
      throw new HaltpointError(
        wanted === undefined ? "No debug register is free." : `Debug register ${wanted} is in use or claimed.`,
      );
    claimed.add(index);
    this.index = index;
    this.#live = live;
  }

  /** @internal */
  get model(): { live: Space; index: number } {
    if (!this.#live) throw new HaltpointError(`Debug register ${this.index} has been released.`);
    return { live: this.#live, index: this.index };
  }

  /** A hook that uses it keeps it until that is removed. */
  release(): void {
    this.#live?.watches.claimed.delete(this.index);
    this.#live = undefined;
  }

  [Symbol.dispose](): void {
    this.release();
  }
}
