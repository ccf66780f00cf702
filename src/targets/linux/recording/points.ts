// Breakpoints and watchpoints of a recorded process. Every step is looked at anyway, so none is in the process.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { HARDWARE_SLOTS, splitForHardware } from "../../hardware-slots.js";
import type { ThreadEvent, TrapKeeper, WatchedRange, Watching } from "../../target.js";

const TRAP_SIGNAL = { name: "SIGTRAP", origin: "fault", description: "a breakpoint" } as const;

export class Points implements TrapKeeper, Watching {
  readonly hardwareSlots = HARDWARE_SLOTS;
  readonly splitForHardware = splitForHardware;
  readonly traps = new Set<number>();
  watchesData = false;
  watchesReads = false;
  private slots: readonly WatchedRange[] = [];
  private guards: readonly WatchedRange[] = [];
  private ranges: readonly WatchedRange[] = [];
  private code = new Set<number>();

  insert(address: bigint): void {
    this.traps.add(Number(address));
  }

  remove(address: bigint): void {
    this.traps.delete(Number(address));
  }

  readonly setCondition = (): void => undefined;
  readonly obstacleTo = (): string => "the program is being recorded";

  setHardware(slots: readonly (WatchedRange | undefined)[]): void {
    this.slots = slots.flatMap((slot) => slot ?? []);
    this.update();
  }

  setGuards(ranges: readonly WatchedRange[]): void {
    this.guards = ranges;
    this.update();
  }

  /** What a thread reports that is about to run the instruction at an address, if anything. */
  eventAt(pc: bigint): ThreadEvent | undefined {
    const address = Number(pc);
    if (this.traps.has(address)) return { kind: "trap", address: pc, signal: TRAP_SIGNAL };
    return this.code.size > 0 && this.code.has(address) ? { kind: "reached" } : undefined;
  }

  watched(accesses: readonly MemoryAccess[]): MemoryAccess[] {
    return accesses.filter(({ address, size, kind }) =>
      this.ranges.some(
        ({ start, end, on }) => address < end && address + BigInt(size) > start && (kind !== "read" || on !== "write"),
      ),
    );
  }

  private update(): void {
    const all = [...this.slots, ...this.guards];
    this.ranges = all.filter(({ on }) => on !== "execute");
    this.code = new Set(all.flatMap(({ on, start }) => (on === "execute" ? [Number(start)] : [])));
    this.watchesData = this.ranges.length > 0;
    this.watchesReads = this.ranges.some(({ on }) => on === "read-write");
  }
}
