// An index as a part of the cache. Its blocks are the number of rows, the unit table's rows and heads, and the buckets.
import { cached } from "../../../base/lazy.js";
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import { UnitTable } from "../../../formats/dwarf/unit-table.js";
import { bytesOf, type PartFile } from "../../cache/part-file.js";
import { bucketsFor, NameIndex } from "./name-index.js";

export interface SectionIndex {
  readonly names: NameIndex;
  readonly units: UnitTable;
}

const FIRST_BUCKET = 3;

export function indexBlocks({ names, units }: SectionIndex): Uint8Array[] {
  const buckets = Array.from({ length: names.bucketCount }, (_, index) => names.bucket(index));
  return [Uint32Array.of(names.size), units.rows, units.heads, ...buckets].map(bytesOf);
}

/** A bucket is read when a name in it is looked up, so damage may show only then. `rebuild` is called if it does. */
export function readIndex(part: PartFile, file: DwarfFile, rebuild: () => NameIndex): SectionIndex | undefined {
  const bucketCount = bucketsFor(file.size);
  const [size, rows, heads] = [part.block(0), part.block(1), part.block(2)];
  if (!size || !rows || !heads || part.blockCount !== FIRST_BUCKET + bucketCount) return undefined;
  const buckets = new Map<number, Uint32Array>();
  const read = (index: number): Uint32Array => {
    const block = part.block(FIRST_BUCKET + index);
    return block ? wordsIn(block) : rebuild().bucket(index);
  };
  return {
    names: new NameIndex(file, wordsIn(size)[0], bucketCount, (index) => cached(buckets, index, () => read(index))),
    units: new UnitTable(wordsIn(rows), heads),
  };
}

const wordsIn = (block: Uint8Array): Uint32Array => new Uint32Array(block.buffer);
