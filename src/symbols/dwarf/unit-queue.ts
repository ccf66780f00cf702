import { ByteReader } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import { readInitialLength } from "../../formats/dwarf/forms.js";

// Words of the shared state.
const NEXT_UNIT = 0;
const READY_BYTES = 1;
const IS_COMPLETE = 2;
const CHANGES = 3;

const LONGEST_LENGTH_FIELD = 12;

/** Hands out the units of a section to any number of threads, while another may still be unpacking it. */
export class UnitQueue {
  private readonly words: Uint32Array;
  private readonly signals: Int32Array;

  constructor(
    private readonly entries: Uint8Array,
    readonly state = new SharedArrayBuffer(16),
  ) {
    this.words = new Uint32Array(state);
    this.signals = new Int32Array(state);
  }

  get fractionClaimed(): number {
    return Atomics.load(this.words, NEXT_UNIT) / Math.max(this.entries.length, 1);
  }

  get readyBytes(): number {
    return Atomics.load(this.words, READY_BYTES);
  }

  publish(readyBytes: number): void {
    Atomics.store(this.words, READY_BYTES, readyBytes);
    this.announce();
  }

  /** No more bytes will come. */
  complete(): void {
    Atomics.store(this.words, IS_COMPLETE, 1);
    this.announce();
  }

  announce(): void {
    Atomics.add(this.signals, CHANGES, 1);
    Atomics.notify(this.signals, CHANGES);
  }

  /** Sleeps until another thread announces something. */
  wait(milliseconds: number): void {
    Atomics.wait(this.signals, CHANGES, Atomics.load(this.signals, CHANGES), milliseconds);
  }

  /** The offset of a unit that nobody else will get. */
  claim(): number | "later" | "none" {
    for (;;) {
      const isComplete = Atomics.load(this.words, IS_COMPLETE) === 1;
      const ready = this.readyBytes;
      const offset = Atomics.load(this.words, NEXT_UNIT);
      if (isComplete && offset >= ready) return "none";
      if (!isComplete && offset + LONGEST_LENGTH_FIELD > ready) return "later";
      // A unit whose length is wrong takes the rest of the section with it; whoever skims it reports that.
      const end = attempt(() => readInitialLength(new ByteReader(this.entries, offset)).end) ?? this.entries.length;
      if (!isComplete && end > ready) return "later";
      if (Atomics.compareExchange(this.words, NEXT_UNIT, offset, end) === offset) return offset;
    }
  }
}
