import { copyBytes } from "../../../base/byte-reader.js";
import type { ByteSource } from "../../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../../base/errors.js";
import type { Range } from "../../../base/ranges.js";
import { type StoredSection, unpackError } from "../../../formats/elf/compression.js";
import { type RestartPoint, SpanInflater, WINDOW_SIZE } from "../../../formats/elf/deflate-spans.js";
import type { NativeZlib } from "../../../formats/elf/native-zlib.js";
import type { CacheEntry } from "../../cache/cache-entry.js";
import { PagedSection } from "./paged-section.js";
import { RestartPoints } from "./restart-points.js";
import type { FoundPoint, SurveyTask } from "./survey-messages.js";

// Each point costs a window of 32 KB, and each read costs up to a span, at some 2 ms a megabyte.
const SHORTEST_SPAN = 1 << 17;
const LONGEST_SPAN = 1 << 20;
const WANTED_SPANS = 256;

interface Span {
  readonly from: RestartPoint;
  readonly bytes: Uint8Array;
}

/** A zlib section. The first pass over any part of it leaves restart points, from which that part is quick to get again. */
export class DeflatedSection extends PagedSection {
  private readonly inflater: SpanInflater;
  private readonly points: RestartPoints;
  private readonly spanLength: number;
  private readonly filled = new Map<RestartPoint | undefined, Range>();
  private collectSurvey: (() => void) | undefined;

  constructor(stored: StoredSection, source: ByteSource, zlib: NativeZlib, cache: CacheEntry | undefined) {
    super(stored);
    this.inflater = new SpanInflater(zlib, source, stored);
    this.points = new RestartPoints(stored.name.replace(/^\.z?debug_/, "points-"), cache);
    this.spanLength = Math.min(Math.max(Math.ceil(stored.size / WANTED_SPANS), SHORTEST_SPAN), LONGEST_SPAN);
  }

  fill(start: number, end: number): Range {
    const { points } = this;
    const range = { start, end: start };
    while (range.end < end) {
      const span = this.filled.get(points.at(points.indexOf(range.end))) ?? this.keep(this.spanHolding(range.end));
      range.start = Math.min(range.start, span.start);
      range.end = span.end;
    }
    return range;
  }

  reaches(end: number): boolean {
    return this.points.last.offset >= Math.min(end, this.stored.size);
  }

  approach(): void {
    this.spanHolding(this.points.last.offset);
  }

  override *pieces(keeps: () => boolean): Iterable<Uint8Array> {
    for (let offset = 0; offset < this.stored.size; ) {
      const span = this.spanHolding(offset);
      if (keeps()) this.keep(span);
      yield span.bytes.subarray(offset - span.from.offset);
      offset = span.from.offset + span.bytes.length;
    }
  }

  /** How much lies past the last restart point. */
  get unsurveyed(): number {
    return this.stored.size - this.points.last.offset;
  }

  /** `collect` is called before anything is inflated here, so that what the survey has done is not done again. */
  startSurvey(collect: () => void): SurveyTask {
    const { points, stored, spanLength } = this;
    this.collectSurvey = collect;
    const window = points.windowAt(points.indexOf(stored.size));
    if (!window) this.forgetPoints();
    return { section: stored, from: points.last, window: window ?? new Uint8Array(), spanLength };
  }

  adopt({ from, next, window }: FoundPoint): void {
    const { last } = this.points;
    if (last.bit === from.bit && last.checksum === from.checksum) this.points.add(next, window);
  }

  private forgetPoints(): void {
    this.points.forget();
    this.filled.clear();
  }

  private keep({ from, bytes }: Span): Range {
    copyBytes(bytes, this.bytes, from.offset);
    const range = { start: from.offset, end: from.offset + bytes.length };
    this.filled.set(from, range);
    return range;
  }

  private spanHolding(offset: number): Span {
    const { points } = this;
    if (offset >= this.stored.size) throw new CorruptDataError(`a read goes past the end of ${this.stored.name}`);
    for (;;) {
      this.collectSurvey?.();
      const index = points.indexOf(offset);
      const span = points.areFromCache ? attempt(() => this.inflate(index)) : this.inflate(index);
      if (span && offset < span.from.offset + span.bytes.length) return span;
      if (!span) this.forgetPoints();
    }
  }

  /** A span that has been inflated before must come out the same. */
  private inflate(index: number): Span {
    const { points } = this;
    const [from, window, known] = [points.at(index), points.windowAt(index), points.at(index + 1)];
    if (!from || !window) throw unpackError(this.stored, "a restart point is damaged");
    const { bytes, next } = this.inflater.inflate(from, window, this.spanLength);
    if (!known) points.add(next, bytes.slice(-WINDOW_SIZE));
    else if (known.offset !== next.offset || known.checksum !== next.checksum)
      throw unpackError(this.stored, "it changed while it was being read");
    return { from, bytes };
  }
}
