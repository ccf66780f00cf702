// A goroutine as the subject of a plan. It may go on in another thread after any motion, and on a stack that has moved.
import type { Instruction, RegisterFile } from "../../arch/architecture.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { type GoRuntime, isOnStackOf, type RuntimeRecord } from "../../symbols/go/runtime.js";
import type { Module } from "../../symbols/module.js";
import type { Stack } from "../../symbols/stack/stack.js";
import type { Landings, Migrant, Plan, SteppedThread } from "./plan.js";

export class GoroutineCursor implements SteppedThread, Migrant {
  readonly space: AddressSpace;
  /** The runtime's own signals are never what a step is meant to enter. */
  readonly hasHandlerPending = false;
  private readonly id: bigint;
  private readonly firstTop: bigint;

  /** For a goroutine that is parked, any thread will do until it has arrived in one. */
  constructor(
    private readonly runtime: GoRuntime,
    private readonly g: RuntimeRecord,
    public carrier: SteppedThread,
  ) {
    this.space = carrier.space;
    this.id = g.get("goid");
    this.firstTop = g.get("stack.hi");
  }

  get pc(): bigint {
    return this.carrier.pc;
  }

  get sp(): bigint {
    return this.steady(this.carrier.sp);
  }

  get stack(): Stack {
    return this.carrier.stack;
  }

  get registers(): RegisterFile {
    return this.carrier.registers;
  }

  isIn(thread: SteppedThread): boolean {
    return thread.space === this.space && this.runtime.goroutineOf(thread)?.get("goid") === this.id;
  }

  steady(address: bigint): bigint {
    const now = this.runtime.read("g", this.g.address);
    return isOnStackOf(now, address) ? address - now.get("stack.hi") + this.firstTop : address;
  }

  instructionAt(address: bigint): Instruction | undefined {
    return this.carrier.instructionAt(address);
  }

  threadLocalAddress(module: Module, offset: bigint): bigint {
    return this.carrier.threadLocalAddress(module, offset);
  }

  /** A recovered panic goes on in the frame that deferred the recovery, by way of the scheduler's jump. */
  watchLandings(): Landings {
    const [recovery, jump] = ["runtime.recovery", "runtime.gogo"].map((name) => this.runtime.addressOf(name));
    let awaited = recovery;
    return {
      addresses: () => (awaited === undefined ? [] : [awaited]),
      landingFrom: (pc) => {
        if (pc !== awaited) return undefined;
        awaited = pc === recovery ? jump : recovery;
        return pc === jump ? this.runtime.read("g", this.g.address).get("sched.pc") : undefined;
      },
    };
  }

  /** Waits until a parked goroutine runs again. */
  *awaken(): Plan {
    yield { kind: "run", to: [this.g.get("sched.pc")] };
  }
}
