// Our end of a ring of records. `arch/record-layout.ts` says how they are written.
//
// What must hold: each record is read once, and each thread's in their order. A thread that finds the ring full or shut
// traps instead, so none is lost.
import { RING, RING_CAPACITY, SLOT, slotOffset } from "../../arch/record-layout.js";
import type { SharedMemory } from "../../targets/target.js";

/** `halves` is the ring's memory, and `at` the index in it of the record's first half-word. */
export type RecordReader = (tag: number, halves: Uint32Array, at: number) => void;

/** Writers are given more room this often while we read. */
const RECORDS_PER_GRANT = 2048;

export class RecordRing {
  readonly address: bigint;
  private readonly halves: Uint32Array;
  private readonly counters: BigUint64Array;
  private next = 0;
  /** The most that the head can be, if the program has not written there by mistake. */
  private granted = 0;
  /** Records that were claimed and not yet stamped when we came to them. Their writers have made none since. */
  private holes: number[] = [];
  private state: "shut" | "open" | "closed" = "shut";
  private isDraining = false;

  constructor(
    readonly memory: SharedMemory,
    private readonly read: RecordReader,
  ) {
    this.address = memory.start;
    this.halves = new Uint32Array(memory.bytes);
    this.counters = new BigUint64Array(memory.bytes);
  }

  get isClosed(): boolean {
    return this.state === "closed";
  }

  open(): void {
    if (this.state !== "shut") return;
    this.state = "open";
    this.grant();
  }

  /** Has every writer trap. */
  shut(): void {
    if (this.state !== "open") return;
    this.state = "shut";
    Atomics.store(this.counters, RING.limit / 8, 0n);
  }

  /** Reads what is left. After this the memory is not touched, so it may go. */
  close(): void {
    this.shut();
    this.drain();
    this.state = "closed";
  }

  drain(): void {
    if (this.isClosed || this.isDraining) return;
    this.isDraining = true;
    try {
      // The head is read first: whatever a hole's writer goes on to write lies beyond it.
      const head = Math.min(Number(Atomics.load(this.counters, RING.head / 8)), this.granted);
      if (this.holes.length > 0) this.holes = this.holes.filter((number) => !this.take(number));
      while (this.next < head && !this.isClosed) {
        if (!this.take(this.next)) this.holes.push(this.next);
        if (++this.next % RECORDS_PER_GRANT === 0) this.grant();
      }
      this.grant();
    } finally {
      this.isDraining = false;
    }
  }

  private take(number: number): boolean {
    const { halves } = this;
    const at = slotOffset(number) / 4;
    if (this.isClosed || Atomics.load(halves, at + SLOT.stamp / 4) !== (number + 1) >>> 0) return false;
    const tag = halves[at + SLOT.tag / 4];
    if (tag !== 0) this.read(tag, halves, at);
    return true;
  }

  private grant(): void {
    if (this.state !== "open") return;
    this.granted = (this.holes[0] ?? this.next) + RING_CAPACITY;
    Atomics.store(this.counters, RING.limit / 8, BigInt(this.granted));
  }
}
