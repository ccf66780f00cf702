// Copies of the instructions that traps have displaced. A thread passes a trap by running the copy, which jumps back,
// so the trap never leaves and no other thread can slip by. The copies go in the unused end of a module's last page of
// code, which costs no system call and moves none of the program's mappings; only when that is full is more mapped.
import type { Architecture, RelocatedInstruction, RelocationPoint } from "../arch/architecture.js";
import { attempt } from "../base/errors.js";
import { type Memory, readBytes } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";

export interface Slot {
  readonly address: bigint;
  /** What was there before we first used it. */
  original?: Uint8Array;
  copy?: { readonly site: bigint; readonly code: Uint8Array; readonly points: readonly RelocationPoint[] };
  /** How many threads were sent here and have not been seen since. It cannot be reused until that is none. */
  pins: number;
}

export class DisplacedCode {
  /** What we had the target map, to be unmapped when we leave. */
  readonly allocated: AddressRange[] = [];
  private slots: Slot[] = [];
  private readonly bySite = new Map<bigint, Slot>();

  constructor(
    private readonly architecture: Architecture,
    private readonly raw: () => Memory,
    private readonly isInUse: (site: bigint) => boolean,
  ) {}

  addRoom({ start, end }: AddressRange): void {
    const size = BigInt(this.architecture.relocatedSize);
    for (let address = (start + 15n) & ~15n; address + size <= end; address += size)
      this.slots.push({ address, pins: 0 });
  }

  removeRoom({ start, end }: AddressRange): void {
    const isInside = (address: bigint): boolean => address >= start && address < end;
    this.slots = this.slots.filter((slot) => !isInside(slot.address));
    for (const [site, slot] of this.bySite) if (isInside(site) || isInside(slot.address)) this.bySite.delete(site);
  }

  /** The slot that holds a copy of this code from this site. `allocate` is asked for room near it if there is none. */
  slotFor(site: bigint, code: Uint8Array, allocate: () => AddressRange | undefined): Slot | undefined {
    const known = this.bySite.get(site);
    if (known?.copy && Buffer.compare(known.copy.code, code) === 0) return known;
    this.bySite.delete(site);
    const slot = this.fill(site, code, false);
    if (slot) return slot;
    const room = allocate();
    if (room) {
      this.allocated.push(room);
      this.addRoom(room);
    }
    return this.fill(site, code, room === undefined);
  }

  /** Where in its slot a thread is, if it is still there. */
  static pointAt(slot: Slot, pc: bigint): RelocationPoint | undefined {
    return slot.copy?.points.find((point) => slot.address + BigInt(point.offset) === pc);
  }

  /** Puts back what the slots held, in this memory or in a child's copy of it. No thread may be in one. */
  scrub(memory: Memory): void {
    for (const { address, original } of this.slots) if (original) attempt(() => memory.write(address, original));
  }

  private fill(site: bigint, code: Uint8Array, evict: boolean): Slot | undefined {
    const { architecture } = this;
    const distance = ({ address }: Slot): bigint => (address > site ? address - site : site - address);
    const isFree = (slot: Slot): boolean => slot.pins === 0 && (evict || !this.isLive(slot));
    // A slot in the site's own module also goes when the site does, so it cannot be unmapped under a thread.
    let slot: Slot | undefined;
    for (const candidate of this.slots)
      if (isFree(candidate) && (!slot || distance(candidate) < distance(slot))) slot = candidate;
    const isNear = slot !== undefined && distance(slot) <= architecture.relocationReach;
    const relocated: RelocatedInstruction | undefined =
      slot && (isNear || evict) ? architecture.relocate(code, site, slot.address) : undefined;
    if (!slot || !relocated) return undefined;
    if (slot.copy && this.bySite.get(slot.copy.site) === slot) this.bySite.delete(slot.copy.site);
    slot.original ??= readBytes(this.raw(), slot.address, architecture.relocatedSize);
    this.raw().write(slot.address, relocated.code);
    slot.copy = { site, code, points: relocated.points };
    this.bySite.set(site, slot);
    return slot;
  }

  private isLive(slot: Slot): boolean {
    return slot.copy !== undefined && this.bySite.get(slot.copy.site) === slot && this.isInUse(slot.copy.site);
  }
}
