/** Link-time addresses from `start` up to, but not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** The same, for addresses in a target. */
export interface AddressRange {
  readonly start: bigint;
  readonly end: bigint;
}

export function rangesContain(ranges: readonly Range[], address: number): boolean {
  for (const range of ranges) if (address >= range.start && address < range.end) return true;
  return false;
}

/** The index of the last of `count` sorted keys that is at most `key`, or -1. */
export function lastAtOrBelow(count: number, keyAt: (index: number) => number, key: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyAt(middle) <= key) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Finds what lies at an address. Where ranges overlap, the one that starts last wins. */
export class RangeMap<T> {
  private readonly entries: { start: number; end: number; reach: number; value: T }[] = [];
  private sorted = true;

  add({ start, end }: Range, value: T): void {
    this.entries.push({ start, end, reach: end, value });
    this.sorted = false;
  }

  get(address: number): T | undefined {
    const entries = this.entries;
    if (!this.sorted) this.sort();
    let index = lastAtOrBelow(entries.length, (at) => entries[at].start, address);
    for (; index >= 0 && entries[index].reach > address; index--) {
      if (address < entries[index].end) return entries[index].value;
    }
    return undefined;
  }

  private sort(): void {
    // Reversed first, so that among equal starts the one added first is met first when searching backwards.
    this.entries.reverse().sort((a, b) => a.start - b.start);
    let reach = 0;
    for (const entry of this.entries) {
      reach = Math.max(reach, entry.end);
      entry.reach = reach;
    }
    this.sorted = true;
  }
}
