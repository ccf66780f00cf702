import { lastAtOrBelow } from "../../../base/ranges.js";
import { FIRST_POINT, type RestartPoint } from "../../../formats/elf/deflate-spans.js";
import type { CacheEntry } from "../../cache/cache-entry.js";
import { bytesOf, type PartFile } from "../../cache/part-file.js";

const FIELDS = 3;

/**
 * The restart points that are known in one section, from its start on. In the cache, the first block lists them, and
 * each further block is the window of one.
 */
export class RestartPoints {
  private points = [FIRST_POINT];
  private windows: (Uint8Array | undefined)[] = [new Uint8Array()];
  private saved: PartFile | undefined;

  constructor(
    private readonly part: string,
    private readonly cache: CacheEntry | undefined,
  ) {
    const saved = cache?.read(part);
    const table = saved?.block(0);
    if (!table) return;
    this.saved = saved;
    const numbers = new Float64Array(table.buffer);
    for (let at = 0; at < numbers.length; at += FIELDS)
      this.points.push({ bit: numbers[at], offset: numbers[at + 1], checksum: numbers[at + 2] });
  }

  get last(): RestartPoint {
    return this.points[this.points.length - 1];
  }

  get areFromCache(): boolean {
    return this.saved !== undefined;
  }

  at(index: number): RestartPoint | undefined {
    return this.points[index];
  }

  /** The last point at or before an offset. */
  indexOf(offset: number): number {
    return lastAtOrBelow(this.points.length, (index) => this.points[index].offset, offset);
  }

  /** Undefined if the cache's copy is damaged. */
  windowAt(index: number): Uint8Array | undefined {
    return this.windows[index] ?? this.saved?.block(index);
  }

  add(point: RestartPoint, window: Uint8Array): void {
    this.windows[this.points.push(point) - 1] = window;
    this.cache?.offer(this.part, () => this.blocks());
  }

  forget(): void {
    this.points.length = 1;
    this.windows.length = 1;
    this.saved = undefined;
  }

  private blocks(): Uint8Array[] {
    const windows: Uint8Array[] = [];
    for (let index = 1; index < this.points.length; index++) {
      const window = this.windowAt(index);
      if (!window) break;
      windows.push(window);
    }
    const fields = this.points
      .slice(1, 1 + windows.length)
      .flatMap(({ bit, offset, checksum }) => [bit, offset, checksum]);
    return [bytesOf(Float64Array.from(fields)), ...windows];
  }
}
