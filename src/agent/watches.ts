import type { MemoryAccess } from "../arch/architecture.js";
import { HaltpointError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";
import type { WatchedRange, Watching } from "../targets/target.js";

export interface Watch extends AddressRange {
  /** As a stop reply names it. */
  readonly reason: "hwbreak" | "watch" | "rwatch" | "awatch";
}

const TRIGGERS = { hwbreak: "execute", watch: "write", rwatch: "read-write", awatch: "read-write" } as const;

const keyOf = ({ reason, start, end }: Watch): string => `${reason} ${start} ${end}`;

/** What a client has put in the debug registers of a process. */
export class Watches {
  private all = new Map<string, Watch>();
  /** The CPU cannot watch for reads alone. An access that changed nothing is taken for one. */
  private readonly contents = new Map<Watch, Uint8Array>();

  constructor(
    private readonly watching: Watching,
    private readonly memory: Memory,
  ) {}

  has(watch: Watch): boolean {
    return this.all.has(keyOf(watch));
  }

  insert(watch: Watch): void {
    this.apply(new Map(this.all).set(keyOf(watch), watch));
  }

  remove(watch: Watch): void {
    this.apply(new Map([...this.all].filter(([key]) => key !== keyOf(watch))));
  }

  removeAll(): void {
    this.apply(new Map());
  }

  /** Call when the client may have written to memory. */
  noteContents(): void {
    this.contents.clear();
    for (const watch of this.all.values())
      if (watch.reason === "rwatch")
        this.contents.set(watch, this.memory.readAvailable(watch.start, Number(watch.end - watch.start)));
  }

  /** The first that these accesses set off, and an address in it that they touched. */
  setOffBy(accesses: readonly MemoryAccess[]): { watch: Watch; address: bigint } | undefined {
    const before = new Map(this.contents);
    this.noteContents();
    for (const watch of this.all.values()) {
      const kind = watch.reason === "watch" ? "write" : "either";
      const access = accesses.find(
        (each) => each.kind === kind && each.address >= watch.start && each.address < watch.end,
      );
      const [old, now] = [before.get(watch), this.contents.get(watch)];
      const wasWritten = old && now && Buffer.compare(old, now) !== 0;
      if (access && watch.reason !== "hwbreak" && !wasWritten) return { watch, address: access.address };
    }
    return undefined;
  }

  private apply(wanted: Map<string, Watch>): void {
    const { watching } = this;
    const slots = new Map<string, WatchedRange>();
    for (const { start, end, reason } of wanted.values())
      for (const slot of watching.splitForHardware({ start, end, on: TRIGGERS[reason] }))
        slots.set(`${slot.on} ${slot.start} ${slot.end}`, slot);
    if (slots.size > watching.hardwareSlots)
      throw new HaltpointError(`That needs more than the ${watching.hardwareSlots} debug registers that there are.`);
    watching.setHardware([...slots.values()]);
    this.all = wanted;
  }
}
