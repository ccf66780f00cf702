import { ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { lastAtOrBelow, type Range, RangeMap } from "../../base/ranges.js";
import { readInitialLength } from "./forms.js";

/** The pairs of a start and a length that one unit has. */
interface RangeSet {
  readonly unit: number;
  readonly first: number;
  readonly end: number;
  readonly addressSize: number;
}

/** A first backtrace asks for a few addresses, and scanning for those is quicker than sorting. */
const SCANS_BEFORE_SORTING = 32;

/** `.debug_aranges`, as far as it can be read: the code of each unit that it covers. */
export class AddressRanges {
  readonly units = new Set<number>();
  private readonly sets: RangeSet[] = [];
  private readonly view: DataView;
  private scans = 0;
  private sortedUnits: Float64Array | undefined;
  private sorted: RangeMap<number> | undefined;

  /** A range counts only if it starts in code: the linker leaves those of discarded functions in place. */
  constructor(
    section: Uint8Array,
    private readonly isCode: (address: number) => boolean,
  ) {
    this.view = new DataView(section.buffer, section.byteOffset, section.length);
    attempt(() => {
      for (const reader = new ByteReader(section); !reader.atEnd; ) this.readSet(reader);
    });
  }

  /** The offset of the unit with an address. Where ranges overlap, the first of those that start last wins. */
  unitAt(address: number): number | undefined {
    if (this.scans++ < SCANS_BEFORE_SORTING) return this.scan(address);
    this.sorted ??= this.sort();
    return this.sorted.get(address);
  }

  /** The last unit that it lists at or before an offset in `.debug_info`, or else the first of all. */
  unitBefore(offset: number): number {
    this.sortedUnits ??= Float64Array.from(this.units).sort();
    const units = this.sortedUnits;
    return units[lastAtOrBelow(units.length, (at) => units[at], offset)] ?? 0;
  }

  private readSet(reader: ByteReader): void {
    const setOffset = reader.position;
    const { end, offsetSize } = readInitialLength(reader);
    reader.skip(2);
    const unit = reader.unsigned(offsetSize);
    const addressSize = reader.u8();
    if (addressSize !== 4 && addressSize !== 8) throw new CorruptDataError(".debug_aranges has a bad address size");
    const pairSize = 2 * addressSize;
    const first = setOffset + Math.ceil((reader.position + 1 - setOffset) / pairSize) * pairSize;
    this.sets.push({ unit, first, end: end - pairSize + 1, addressSize });
    this.units.add(unit);
    reader.position = end;
  }

  private scan(address: number): number | undefined {
    const { view } = this;
    const low = address % 2 ** 32;
    let [bestStart, bestUnit] = [-1, -1];
    for (const { unit, first, end, addressSize } of this.sets) {
      for (let at = first; at < end; at += 2 * addressSize) {
        // Nearly all are ruled out by the low words alone, as no range has 4 GB.
        if ((low - view.getUint32(at, true)) >>> 0 >= view.getUint32(at + addressSize, true)) continue;
        const range = this.rangeAt(at, addressSize);
        if (range && range.start > bestStart && range.start <= address && address < range.end)
          [bestStart, bestUnit] = [range.start, unit];
      }
    }
    return bestStart < 0 ? undefined : bestUnit;
  }

  private sort(): RangeMap<number> {
    const ranges = new RangeMap<number>();
    for (const { unit, first, end, addressSize } of this.sets) {
      for (let at = first; at < end; at += 2 * addressSize) {
        const range = this.rangeAt(at, addressSize);
        if (range) ranges.add(range, unit);
      }
    }
    return ranges;
  }

  private rangeAt(at: number, addressSize: number): Range | undefined {
    const { view } = this;
    const start = view.getUint32(at, true) + (addressSize === 8 ? view.getUint32(at + 4, true) * 2 ** 32 : 0);
    const length = view.getUint32(at + addressSize, true);
    return length > 0 && this.isCode(start) ? { start, end: start + length } : undefined;
  }
}
