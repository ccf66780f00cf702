// The watched ranges of one address space, shared out between debug registers and page guards.
import type { MemoryAccess } from "../arch/architecture.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { plural } from "../base/text.js";
import type { WatchedRange } from "../targets/target.js";
import type { Occupant } from "./live-space.js";

export type WatchMethod = "auto" | "hardware" | "guard";

interface Slot {
  readonly index: number;
  readonly range: WatchedRange;
}

interface Watch<User> {
  readonly user: User;
  readonly range: WatchedRange;
  /** The debug registers that it takes; none if it is guarded. */
  readonly slots: readonly Slot[];
}

export interface WatchWishes {
  /** Spend spare registers on writes too: the CPU reports reads only along with writes. */
  readonly tellsReadsApart?: boolean;
  /** The debug register to use, which has been claimed. */
  readonly claimed?: number;
}

export class Watches<User> {
  hasCode = false;
  /** Debug registers that go only to a watch that asks for them. */
  readonly claimed = new Set<number>();
  private watches: readonly Watch<User>[] = [];

  /** The last two are called with every thread stopped. */
  constructor(
    private readonly occupants: () => readonly Occupant[],
    private readonly beforeChange: () => void,
    private readonly afterChange: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.watches.length === 0;
  }

  get users(): User[] {
    return this.watches.map(({ user }) => user);
  }

  methodOf(user: User): "hardware" | "guard" | undefined {
    const watch = this.watches.find((each) => each.user === user);
    return watch && (watch.slots.length > 0 ? "hardware" : "guard");
  }

  isAt(address: bigint): boolean {
    return this.hasCode && this.usersAt(address).length > 0;
  }

  usersAt(address: bigint): User[] {
    return this.watches
      .filter(({ range }) => range.on === "execute" && range.start === address)
      .map(({ user }) => user);
  }

  /** Those who watch data that the accesses overlap, each with the accesses that do. */
  touchedBy(accesses: readonly MemoryAccess[]): [User, MemoryAccess[]][] {
    return this.watches.flatMap(({ user, range }) => {
      const own = accesses.filter(
        ({ address, size }) => range.on !== "execute" && address < range.end && address + BigInt(size) > range.start,
      );
      return own.length > 0 ? [[user, own]] : [];
    });
  }

  /** What each debug register is set to. */
  get registers(): (WatchedRange | undefined)[] {
    return this.registersFor(this.watches);
  }

  /** Those that are neither in use nor claimed. */
  get freeRegisters(): number[] {
    return this.registers.flatMap((range, index) => (range || this.claimed.has(index) ? [] : [index]));
  }

  add(user: User, range: WatchedRange, method: WatchMethod, { tellsReadsApart, claimed }: WatchWishes = {}): void {
    const [occupant, ...sharers] = this.occupants();
    if (!occupant) return;
    if (sharers.length > 0)
      throw new HaltpointError("Memory cannot be watched while a vfork child shares it. Try again after its exec.");
    const { watching } = occupant.target.execution;
    const needed = watching.splitForHardware(range);
    const inRegisters = (): Slot[] => {
      const free = claimed === undefined ? this.freeRegisters : this.registers[claimed] ? [] : [claimed];
      if (needed.length > free.length) {
        const wanted = needed.length > watching.hardwareSlots ? "more than there are" : needed.length;
        throw new HaltpointError(
          `That takes ${wanted} of the debug registers, with ${plural(free.length, "register")} free. Use --method=guard.`,
        );
      }
      const hasSpare = tellsReadsApart && 2 * needed.length <= free.length;
      const extra = hasSpare ? watching.splitForHardware({ ...range, on: "write" }) : [];
      return [...needed, ...extra].map((part, at) => ({ index: free[at], range: part }));
    };
    const withSlots = (choose: () => Slot[]) =>
      this.change((watches) => [...watches, { user, range, slots: choose() }]);
    if (method === "guard") withSlots(() => []);
    else if (method === "hardware") withSlots(inRegisters);
    // Some virtual machines have no debug registers, and a profiler may hold them.
    else if (!attempt(() => withSlots(inRegisters) ?? true)) withSlots(() => []);
  }

  remove(user: User): void {
    if (this.methodOf(user)) this.change((watches) => watches.filter((watch) => watch.user !== user));
  }

  /** For changes between which the program must not run, as it could make an access that nobody sees. */
  atOnce(work: () => void): void {
    this.occupants()[0]?.whileStopped(work);
  }

  /** Takes the watches out while the target is exchanged for another. */
  handOver(exchange: () => void): void {
    const { watches } = this;
    this.clear();
    exchange();
    if (watches.length > 0) this.change(() => watches);
  }

  /** Runs `work` with every page as the program left it. Every thread must be stopped. */
  withoutGuards<T>(work: () => T): T {
    const guarded = this.watches.filter(({ slots }) => slots.length === 0).map(({ range }) => range);
    const watching = guarded.length > 0 ? this.occupants()[0]?.target.execution.watching : undefined;
    watching?.setGuards([]);
    try {
      return work();
    } finally {
      watching?.setGuards(guarded);
    }
  }

  clear(): void {
    if (!this.isEmpty) this.change(() => []);
  }

  private registersFor(watches: readonly Watch<User>[]): (WatchedRange | undefined)[] {
    const slots = watches.flatMap((watch) => watch.slots);
    const length = this.occupants()[0]?.target.execution.watching.hardwareSlots ?? 0;
    return Array.from({ length }, (_, index) => slots.find((slot) => slot.index === index)?.range);
  }

  /** Stopping the threads may itself end a watch, so the new list is made only once they have stopped. */
  private change(edit: (watches: readonly Watch<User>[]) => readonly Watch<User>[]): void {
    const [occupant] = this.occupants();
    const guarded = (watches: readonly Watch<User>[]) => watches.filter(({ slots }) => slots.length === 0);
    occupant?.whileStopped(() => {
      this.beforeChange();
      const [before, after] = [this.watches, edit(this.watches)];
      const { watching } = occupant.target.execution;
      if (guarded(after).length !== guarded(before).length)
        watching.setGuards(guarded(after).map(({ range }) => range));
      if (after.length - guarded(after).length !== before.length - guarded(before).length)
        watching.setHardware(this.registersFor(after));
      this.watches = after;
      this.hasCode = after.some(({ range }) => range.on === "execute");
      this.afterChange();
    });
  }
}
