import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import { Plantings } from "../plantings.js";
import type { Space } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";

/** An indirect function is whichever implementation its resolver returns, now or when it is first called. */
export class IndirectFunction {
  private readonly traps: Plantings;

  /** `onChosen` may be told of an implementation more than once. */
  constructor(
    private readonly live: Space,
    readonly resolver: bigint,
    private readonly name: string,
    private readonly onChosen: (entry: bigint) => void,
  ) {
    this.traps = new Plantings(live);
  }

  watch(): void {
    if (!this.traps.has(this.resolver)) this.traps.add(this.resolver, { onArrival: (thread) => this.onEntry(thread) });
    this.readSlots();
  }

  stopWatching(): void {
    this.traps.clear();
  }

  /** What the resolver has returned so far is in the slots that the loader filled. */
  readSlots(): void {
    const { resolver, name } = this;
    const { symbols } = this.live;
    const owner = symbols.moduleAt(resolver);
    for (const module of owner ? symbols.modules : []) {
      const slots = [
        ...module.file.slotsFor(name),
        ...(module === owner ? module.file.slotsFor(owner.toLinkTime(resolver)) : []),
      ];
      for (const slot of slots) {
        const chosen = symbols.locate(attempt(() => readUnsigned(symbols.memory, module.toRuntime(slot))) ?? 0n);
        const isResolved = chosen.module?.file.isCode(chosen.offset) && !chosen.isStub() && chosen.address !== resolver;
        if (isResolved) this.onChosen(chosen.address);
      }
    }
  }

  private onEntry(thread: ThreadControl): undefined {
    const { caller } = thread.stack.top;
    if (!caller) return;
    // Several threads may be in it at once.
    const trap = new Plantings(this.live);
    const onArrival = (arrived: ThreadControl): undefined => {
      if (arrived !== thread || arrived.sp !== caller.sp) return;
      trap.clear();
      if (this.traps.has(this.resolver)) this.onChosen(thread.registers.get(thread.space.architecture.integerResult));
    };
    trap.add(caller.pc, { onArrival });
  }
}
