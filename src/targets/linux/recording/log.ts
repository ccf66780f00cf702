// The undo log. A step is one entry or more, each a list of what it overwrote. Undoing exchanges those bytes with the
// state's, so the same entry then serves to redo it.
//
// An entry is its length, its flags and its thread; its records; and its length again, so that it can be found from
// either side.
import type { Range } from "../../../base/ranges.js";
import type { PastMemory, Remapping } from "./past-memory.js";
import type { ThreadState } from "./thread-state.js";

export const STEP = {
  /** It belongs to the step before: nobody may stop between them. */
  joined: 1,
  /** It starts in the middle of an instruction, where no breakpoint applies. */
  resumed: 2,
  /** It is the entry into a signal's handler. */
  signal: 4,
  /** It is the return from one. */
  signalReturn: 8,
} as const;

/** A tag below these is the number of a half of a general register. */
const TAG = { life: 0x40, extended: 0x41, memory: 0x42, remapping: 0x43 } as const;
const HEADER = 5;
const TRAILER = 2;
const BYTES_HEADER = 9;
const MAX_RUN = 4096;
const MAX_ENTRY = 1 << 14;
const CHUNK_SIZE = 1 << 18;

interface Chunk {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly remappings: Remapping[];
  start: number;
  end: number;
  steps: number;
  /** With what its remappings hold. */
  size: number;
}

/** What was seen of a step as it was undone or redone. */
export interface Crossing {
  thread: ThreadState;
  flags: number;
  /** Whether a thread came or went. */
  changesThreads: boolean;
  /** Addresses and lengths, in turn. */
  readonly writes: number[];
}

export class Log {
  readonly threads: ThreadState[] = [];
  /** How many steps it has lost, how many it has, and how many of those are undone. */
  lost = 0;
  steps = 0;
  undone = 0;
  size = 0;
  hasDropped = false;
  private chunks: Chunk[] = [];
  /** The place between what is done and what is undone. */
  private chunkIndex = 0;
  private offset = 0;
  private open = { start: 0, at: 0, thread: 0, flags: 0 };
  private readonly records = new Uint32Array(MAX_ENTRY);

  constructor(
    private readonly memory: PastMemory,
    private readonly limit: () => number,
  ) {
    this.clear();
  }

  /** The bytes that its entries take. */
  get usedBytes(): number {
    return this.chunks.reduce((sum, { size, start, end }) => sum + size - CHUNK_SIZE + end - start, 0);
  }

  clear(): void {
    this.chunks = [];
    [this.lost, this.steps, this.size, this.hasDropped] = [this.lost + this.steps, 0, 0, false];
    this.addChunk();
  }

  /** Starts an entry, in place of any that was not committed. Nothing may be undone. */
  begin(thread: ThreadState, flags: number): void {
    if (this.last.end + MAX_ENTRY > CHUNK_SIZE) this.addChunk();
    const { open, last } = this;
    open.start = last.end;
    open.at = last.end + HEADER;
    open.thread = thread.index;
    open.flags = flags;
  }

  /** Notes the halves of general registers that differ from how they were. */
  general(before: Uint32Array, after: Uint32Array): void {
    this.makeRoom(5 * before.length);
    const { open } = this;
    const { bytes, view } = this.last;
    for (let half = 0; half < before.length; half++) {
      if (before[half] === after[half]) continue;
      bytes[open.at] = half;
      view.setUint32(open.at + 1, before[half], true);
      open.at += 5;
    }
  }

  /** Notes what a run of memory, or of the XSAVE area, held. */
  overwritten(kind: "memory" | "extended", address: number, old: Uint8Array, from: number, length: number): void {
    for (let done = 0; done < length; done += MAX_RUN) {
      const count = Math.min(length - done, MAX_RUN);
      this.makeRoom(BYTES_HEADER + count);
      const { bytes } = this.last;
      const { at } = this.open;
      bytes[at] = TAG[kind];
      bytes.writeUIntLE(address + done, at + 1, 6);
      bytes.writeUInt16LE(count, at + 7);
      for (let byte = 0; byte < count; byte++) bytes[at + BYTES_HEADER + byte] = old[from + done + byte];
      this.open.at += BYTES_HEADER + count;
    }
  }

  /** Notes that a thread has started or ended. */
  life({ index }: ThreadState): void {
    this.makeRoom(3);
    this.numbered(TAG.life, index);
  }

  remapped(remapping: Remapping, size: number): void {
    this.makeRoom(3);
    this.numbered(TAG.remapping, this.last.remappings.push(remapping) - 1);
    this.last.size += size;
    this.size += size;
  }

  /** With `mayBeEmpty`, it counts though it has changed nothing. */
  commit(mayBeEmpty = false): void {
    const { open, last } = this;
    const isJoined = (open.flags & STEP.joined) !== 0;
    if ((open.at === open.start + HEADER && !mayBeEmpty) || (isJoined && this.steps === 0)) return;
    const length = open.at + TRAILER - open.start;
    last.view.setUint16(open.start, length, true);
    last.bytes[open.start + 2] = open.flags;
    last.view.setUint16(open.start + 3, open.thread, true);
    last.view.setUint16(open.at, length, true);
    last.end = open.start + length;
    this.offset = last.end;
    if (!isJoined) [last.steps, this.steps] = [last.steps + 1, this.steps + 1];
  }

  /** There must be a step to undo. */
  undo(crossing: Crossing): void {
    crossing.writes.length = 0;
    crossing.changesThreads = false;
    do {
      while (this.offset === this.chunk.start) this.offset = this.chunks[--this.chunkIndex].end;
      this.offset -= this.chunk.view.getUint16(this.offset - TRAILER, true);
      crossing.flags = this.chunk.bytes[this.offset + 2];
      crossing.thread = this.cross(true, crossing);
    } while (crossing.flags & STEP.joined);
    this.undone++;
  }

  /** The thread and the flags of the step that would be redone. There must be one. */
  peek(): Pick<Crossing, "thread" | "flags"> {
    while (this.offset === this.chunk.end && this.chunk !== this.last)
      this.offset = this.chunks[++this.chunkIndex].start;
    const { view, bytes, end } = this.chunk;
    const isAtEnd = this.offset === end;
    return {
      thread: this.threads[isAtEnd ? 0 : view.getUint16(this.offset + 3, true)],
      flags: isAtEnd ? 0 : bytes[this.offset + 2],
    };
  }

  redo(crossing: Crossing): void {
    Object.assign(crossing, this.peek());
    crossing.writes.length = 0;
    crossing.changesThreads = false;
    do {
      this.cross(false, crossing);
      this.offset += this.chunk.view.getUint16(this.offset, true);
    } while (this.peek().flags & STEP.joined);
    if (--this.undone === 0) this.memory.clear();
  }

  /** Whether a step that is not undone has written to a range. */
  hasWrite({ start, end }: Range): boolean {
    for (const chunk of this.chunks.slice(0, this.chunkIndex + 1).reverse()) {
      const { bytes, view } = chunk;
      for (let offset = chunk === this.chunk ? this.offset : chunk.end; offset > chunk.start; ) {
        offset -= view.getUint16(offset - TRAILER, true);
        for (let index = this.findRecords(chunk, offset) - 1; index >= 0; index--) {
          const at = this.records[index];
          const address = bytes[at] === TAG.memory ? bytes.readUIntLE(at + 1, 6) : end;
          if (address < end && address + view.getUint16(at + 7, true) > start) return true;
        }
      }
    }
    return false;
  }

  private get chunk(): Chunk {
    return this.chunks[this.chunkIndex];
  }

  private get last(): Chunk {
    return this.chunks[this.chunks.length - 1];
  }

  private numbered(tag: number, number: number): void {
    this.last.bytes[this.open.at] = tag;
    this.last.view.setUint16(this.open.at + 1, number, true);
    this.open.at += 3;
  }

  private makeRoom(size: number): void {
    const { open } = this;
    if (open.at + size + TRAILER - open.start <= MAX_ENTRY) return;
    this.commit();
    this.begin(this.threads[open.thread], STEP.joined);
  }

  private addChunk(): void {
    const bytes = Buffer.allocUnsafeSlow(CHUNK_SIZE);
    this.chunks.push({
      bytes,
      view: new DataView(bytes.buffer),
      remappings: [],
      start: 0,
      end: 0,
      steps: 0,
      size: CHUNK_SIZE,
    });
    this.size += CHUNK_SIZE;
    while (this.size > this.limit() && this.chunks.length > 2) this.dropOldest();
    this.chunkIndex = this.chunks.length - 1;
    this.offset = 0;
  }

  /** What is left of a step that began in it goes too. */
  private dropOldest(): void {
    const [oldest] = this.chunks.splice(0, 1);
    this.lost += oldest.steps;
    this.steps -= oldest.steps;
    this.size -= oldest.size;
    this.hasDropped = true;
    for (const chunk of this.chunks) {
      while (chunk.start < chunk.end && chunk.bytes[chunk.start + 2] & STEP.joined)
        chunk.start += chunk.view.getUint16(chunk.start, true);
      if (chunk.start < chunk.end) return;
    }
  }

  /** Puts the offsets of an entry's records in `records`, and gives their number. */
  private findRecords({ bytes, view }: Chunk, offset: number): number {
    const end = offset + view.getUint16(offset, true) - TRAILER;
    let count = 0;
    for (let at = offset + HEADER; at < end; ) {
      const tag = bytes[at];
      this.records[count++] = at;
      at +=
        tag < TAG.life
          ? 5
          : tag === TAG.life || tag === TAG.remapping
            ? 3
            : BYTES_HEADER + view.getUint16(at + 7, true);
    }
    return count;
  }

  /** Exchanges the entry at the offset with the state. Its records may overlap, so each way takes them in its own order. */
  private cross(isBackwards: boolean, crossing: Crossing): ThreadState {
    const { records, offset } = this;
    const { bytes, view, remappings } = this.chunk;
    const thread = this.threads[view.getUint16(offset + 3, true)];
    const count = this.findRecords(this.chunk, offset);
    for (let index = 0; index < count; index++) {
      const at = records[isBackwards ? count - 1 - index : index];
      const tag = bytes[at];
      if (tag < TAG.life) {
        const half = thread.words[tag];
        thread.words[tag] = view.getUint32(at + 1, true);
        view.setUint32(at + 1, half, true);
      } else if (tag === TAG.remapping) this.memory.cross(remappings[view.getUint16(at + 1, true)], isBackwards);
      else if (tag === TAG.life) {
        const other = this.threads[view.getUint16(at + 1, true)];
        other.exists = !other.exists;
        crossing.changesThreads = true;
      } else this.swapBytes(at, thread, crossing);
    }
    return thread;
  }

  private swapBytes(at: number, thread: ThreadState, crossing: Crossing): void {
    const { bytes } = this.chunk;
    const [address, length, from] = [bytes.readUIntLE(at + 1, 6), bytes.readUInt16LE(at + 7), at + BYTES_HEADER];
    if (bytes[at] === TAG.memory) {
      this.memory.swap(address, bytes, from, length);
      crossing.writes.push(address, length);
      return;
    }
    const current = Uint8Array.from(thread.extended.subarray(address, address + length));
    bytes.copy(thread.extended, address, from, from + length);
    bytes.set(current, from);
  }
}
