// The watched ranges of one address space, shared out between debug registers and page guards.
import type { MemoryAccess } from "../arch/architecture.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { plural } from "../base/text.js";
import type { WatchedRange } from "../targets/target.js";
import type { Occupant } from "./live-space.js";

export type WatchMethod = "auto" | "hardware" | "guard";

interface Watch<User> {
  readonly user: User;
  readonly range: WatchedRange;
  /** The debug registers that it takes; none if it is guarded. */
  readonly slots: readonly WatchedRange[];
}

export class Watches<User> {
  hasCode = false;
  private watches: readonly Watch<User>[] = [];

  /** `beforeChange` is called with every thread stopped. */
  constructor(
    private readonly occupants: () => readonly Occupant[],
    private readonly beforeChange: () => void,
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

  /** With `tellsReadsApart`, spare registers are spent on writes too: the CPU reports reads only along with writes. */
  add(user: User, range: WatchedRange, method: WatchMethod, tellsReadsApart = false): void {
    const [occupant, ...sharers] = this.occupants();
    if (!occupant) return;
    if (sharers.length > 0)
      throw new HaltpointError("Memory cannot be watched while a vfork child shares it. Try again after its exec.");
    const { watching } = occupant.target.execution;
    const free = watching.hardwareSlots - this.watches.flatMap(({ slots }) => slots).length;
    const needed = watching.splitForHardware(range);
    if (method === "hardware" && needed.length > free) {
      const wanted = needed.length > watching.hardwareSlots ? "more than there are" : needed.length;
      throw new HaltpointError(
        `That takes ${wanted} of the debug registers, with ${plural(free, "register")} free. Use --method=guard.`,
      );
    }
    const extra =
      tellsReadsApart && 2 * needed.length <= free ? watching.splitForHardware({ ...range, on: "write" }) : [];
    const withSlots = (slots: readonly WatchedRange[]) =>
      this.change((watches) => [...watches, { user, range, slots }]);
    if (method === "guard" || needed.length > free) withSlots([]);
    else if (method === "hardware") withSlots([...needed, ...extra]);
    // Some virtual machines have no debug registers, and a profiler may hold them.
    else if (!attempt(() => withSlots([...needed, ...extra]) ?? true)) withSlots([]);
  }

  remove(user: User): void {
    if (this.methodOf(user)) this.change((watches) => watches.filter((watch) => watch.user !== user));
  }

  clear(): void {
    if (!this.isEmpty) this.change(() => []);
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
        watching.setHardware(after.flatMap(({ slots }) => slots));
      this.watches = after;
      this.hasCode = after.some(({ range }) => range.on === "execute");
    });
  }
}
