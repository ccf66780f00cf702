// Go's maps: Swiss tables from Go 1.24 on, and buckets before that.
import type { TypeInfo } from "../../type-info.js";
import { addressIn, chain, countIn, ensure } from "../checks.js";
import type { RawValue, View } from "../formatter.js";

type Entry = [key: RawValue, value: RawValue];

const SLOTS = 8;
/** A larger key or element is kept elsewhere, and the table has a pointer to it. */
const LARGEST_IN_PLACE = 128;

export function map(value: RawValue): View {
  if (addressIn(value) === 0n) return { summary: "nil", isNull: true, length: 0 };
  const header = value.dereference();
  const types = [value.typeArgument(0), value.typeArgument(1)];
  const inPlace = (stored: RawValue, type: TypeInfo): RawValue =>
    type.size > LARGEST_IN_PLACE ? stored.dereference() : stored.as(type);
  const stored = header.optionalField("dirPtr") ? swissEntries : bucketEntries;
  return {
    length: countIn(header.field("used", "count")),
    *entries() {
      for (const [key, element] of stored(header)) yield [inPlace(key, types[0]), inPlace(element, types[1])];
    },
  };
}

/** The high bit of a slot's control byte is set unless it is full. */
function* groupEntries(group: RawValue): Iterable<Entry> {
  const control = group.field("ctrl").toBigInt();
  for (let index = 0; index < SLOTS; index++) {
    if ((control >> BigInt(8 * index)) & 0x80n) continue;
    const slot = group.optionalField("slots")?.at(index);
    yield slot
      ? [slot.field("key"), slot.field("elem")]
      : [group.field("keys").at(index), group.field("elems").at(index)];
  }
}

function* swissEntries(header: RawValue): Iterable<Entry> {
  const directory = header.field("dirPtr");
  const size = countIn(header.field("dirLen"));
  if (size === 0) {
    // A small map has no directory: the pointer is to its one group.
    const table = header.objectAt(0n, directory.at(0).type.target as TypeInfo);
    yield* groupEntries(header.objectAt(addressIn(directory), table.field("groups.data").type.target as TypeInfo));
    return;
  }
  const tables = directory.array(size);
  for (let index = 0; index < size; index++) {
    const table = tables.at(index).dereference();
    // A table may fill several places in the directory, and knows the first.
    if (table.field("index").toNumber() !== index) continue;
    const count = countIn(table.field("groups.lengthMask")) + 1;
    const groups = table.field("groups.data").array(count);
    for (let at = 0; at < count; at++) yield* groupEntries(groups.at(at));
  }
}

/** Smaller values in `tophash` mark a slot as empty, or as moved to the new buckets. */
const LEAST_HASH = 5;
const GROWS_TO_SAME_SIZE = 8n;

function* bucketEntries(header: RawValue): Iterable<Entry> {
  const power = header.field("B").toNumber();
  ensure(power < 48, `it claims 2^${power} buckets`);
  const oldCount = header.field("flags").toBigInt() & GROWS_TO_SAME_SIZE ? 2 ** power : 2 ** (power - 1);
  for (const [pointer, count] of [
    [header.field("oldbuckets"), oldCount],
    [header.field("buckets"), 2 ** power],
  ] as const) {
    const buckets = addressIn(pointer) === 0n ? undefined : pointer.array(count);
    for (let index = 0; buckets && index < count; index++) {
      const first = buckets.at(index);
      const bucketAt = (address: bigint): RawValue => header.objectAt(address, first.type);
      for (const address of chain(first.address ?? 0n, (each) => bucketAt(each).field("overflow").toBigInt())) {
        const bucket = bucketAt(address);
        for (const [slot, hash] of header.readBytes(address, SLOTS).entries())
          if (hash >= LEAST_HASH) yield [bucket.field("keys").at(slot), bucket.field("values").at(slot)];
      }
    }
  }
}
