// The memory in which one address space records calls, and the filters that have probes write there.
import { type Formula, register, ZERO } from "../../arch/formula.js";
import { RING_SIZE, SLOT } from "../../arch/record-layout.js";
import { attempt } from "../../base/errors.js";
import type { PlaceFormulas } from "../hooks/call-places.js";
import type { LaneId } from "../hooks/open-calls.js";
import type { Filter } from "../probes/probes.js";
import { RecordRing } from "../probes/record-ring.js";
import { spanAt } from "../probes/span.js";
import type { ProcessControl, Space } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";
import { KNOWN_ADDRESSES_SIZE, KnownAddresses } from "./known-addresses.js";
import { ThreadTokens } from "./thread-tokens.js";
import type { TraceClock } from "./trace-clock.js";

/** Who passed a site, and when. */
export interface Sighting {
  readonly thread: ThreadControl | undefined;
  readonly lane: LaneId;
  readonly frame: number;
  readonly time: number;
}

export interface Recording {
  readonly site: bigint;
  readonly places: PlaceFormulas;
  readonly frame: Formula;
  /** Where this is not 0, the thread traps instead. */
  readonly needsTrap: Formula;
  readonly words: readonly Formula[];
  /** The words start at `at`, each as a low and a high half. */
  read(sighting: Sighting, halves: Uint32Array, at: number): void;
}

/** Each record starts with the thread, the goroutine and the frame. */
export const HEADER_WORDS = 3;

export const numberAt = (halves: Uint32Array, at: number): number => (halves[at + 1] | 0) * 2 ** 32 + halves[at];

export class Recorder {
  known: KnownAddresses | undefined;
  private ring: RecordRing | undefined;
  private hasTried = false;
  private readonly tokens = new ThreadTokens();
  /** By their tags, less one. */
  private readonly recordings: Recording[] = [];

  constructor(
    private readonly live: Space,
    private readonly clock: TraceClock,
  ) {}

  /** Has the process map the memory, the first time that it is asked to. Until then there are no filters. */
  prepare(helper: ThreadControl, near: bigint): void {
    const process = helper.owner as ProcessControl;
    if (this.hasTried || this.live.isShared || !this.clock.canStampRecords) return;
    this.hasTried = true;
    process.whileStopped(() => {
      const threads = [...process.threads.values()];
      if (helper.hasExited || process.live !== this.live || threads.some(({ isRunning }) => isRunning)) return;
      for (const thread of threads) attempt(() => this.tokens.note(thread));
      const memory = helper.execution.shareMemory(helper.id, near, RING_SIZE + KNOWN_ADDRESSES_SIZE);
      if (!memory) return;
      this.ring = new RecordRing(memory, (tag, halves, at) => this.read(tag, halves, at));
      this.known = new KnownAddresses(
        memory.start + BigInt(RING_SIZE),
        new BigUint64Array(memory.bytes, RING_SIZE, KNOWN_ADDRESSES_SIZE / 8),
      );
      this.live.probes.memory.addRing(this.ring);
    });
  }

  get isUsable(): boolean {
    return this.ring?.isClosed === false && !this.tokens.areAmbiguous;
  }

  /** Undefined if no jump can go at the site. */
  filterFor(recording: Recording): Filter | undefined {
    const { ring, live } = this;
    const { site, places, frame, needsTrap, words } = recording;
    const displaced = attempt(() => spanAt(live.symbols, site));
    if (!ring || !displaced) return undefined;
    const header = [
      places.go?.thread ?? register(live.symbols.architecture.threadPointer),
      places.go?.goroutine ?? ZERO,
      frame,
    ];
    return {
      formula: needsTrap,
      displaced,
      record: { ring, tag: this.recordings.push(recording), words: [...header, ...words] },
    };
  }

  drain(): void {
    this.ring?.drain();
  }

  /** Reads all that a stopped thread has recorded, and learns its token. */
  catchUpWith(thread: ThreadControl): void {
    if (!this.ring) return;
    this.ring.drain();
    this.tokens.note(thread);
    if (this.tokens.areAmbiguous) this.ring.shut();
  }

  forget(thread: ThreadControl): void {
    this.drain();
    this.tokens.forget(thread);
  }

  /** The memory stays until we leave the process, as a thread may still be in a probe. */
  stop(): void {
    this.ring?.close();
  }

  private read(tag: number, halves: Uint32Array, start: number): void {
    const recording = this.recordings[tag - 1];
    if (!recording) return;
    const at = start + SLOT.words / 4;
    const token = numberAt(halves, at);
    const isGo = recording.places.go !== undefined;
    const thread = isGo
      ? (this.live.occupants[0] as ProcessControl | undefined)?.threads.get(token)
      : this.tokens.threadOf(token);
    const sighting = {
      thread,
      // One that has changed its thread pointer is still told apart from the others.
      lane: isGo ? -numberAt(halves, at + 2) : (thread?.id ?? token),
      frame: numberAt(halves, at + 4),
      time: this.clock.timeOf(halves[start + SLOT.time / 4], halves[start + SLOT.time / 4 + 1]),
    };
    recording.read(sighting, halves, at + 2 * HEADER_WORDS);
  }
}
