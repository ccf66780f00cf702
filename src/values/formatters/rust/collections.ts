// The collections of Rust's standard library.
import { addressIn, alignUp, chain, countIn, ensure, MAX_TREE_DEPTH, mapped } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { someIn, unwrapped } from "./language.js";

const pointerOf = (buffer: RawValue): RawValue => unwrapped(buffer.field("buf.inner.ptr", "buf.ptr"));
const capacityOf = (buffer: RawValue): RawValue => unwrapped(buffer.field("buf.inner.cap", "buf.cap"));

function vector(value: RawValue): View {
  const array = pointerOf(value).array(countIn(value.field("len")), value.typeArgument(0));
  return { array, methods: { capacity: () => capacityOf(value) } };
}

function textOf(bytes: RawValue): View {
  const { array, methods } = vector(bytes);
  return { text: array, methods };
}

function deque(value: RawValue): View {
  const element = value.typeArgument(0);
  const [head, length, capacity] = [value.field("head"), value.field("len"), capacityOf(value)].map((part) =>
    countIn(unwrapped(part)),
  );
  ensure(element.size === 0 || length <= capacity, `it claims ${length} elements in room for ${capacity}`);
  const buffer = pointerOf(value).array(capacity, element);
  return {
    length,
    itemAt: (index) => buffer.at((head + index) % (capacity || 1)),
    methods: { capacity: () => capacity },
  };
}

function linkedList(value: RawValue): View {
  const length = countIn(value.field("len"));
  const pointer = someIn(value.field("head"));
  const first = pointer && unwrapped(pointer).dereference();
  const nodeAt = (address: bigint): RawValue => value.objectAt(address, (first as RawValue).type);
  const next = (address: bigint): bigint => value.readUnsigned(nodeAt(address).field("next").address ?? 0n);
  return {
    length,
    items: () => mapped(chain(first?.address ?? 0n, next), (address) => nodeAt(address).field("element")),
  };
}

const CONTROL_BYTES_A_READ = 4096;
const IS_VACANT = 0x80;

/** A hashbrown table has a control byte for each bucket, and the buckets backwards from just below them. */
function hashTable(table: RawValue): { length: number; pairs(): Iterable<RawValue> } {
  const pair = table.typeArgument(0);
  const [length, mask] = [table.field("table.items"), table.field("table.bucket_mask")].map(countIn);
  const control = addressIn(unwrapped(table.field("table.ctrl")));
  ensure(
    length <= mask + 1 && Number.isInteger(Math.log2(mask + 1)),
    `it claims ${length} entries in ${mask + 1} buckets`,
  );
  function* pairs(): Iterable<RawValue> {
    for (let start = 0; start <= mask; start += CONTROL_BYTES_A_READ) {
      const bytes = table.readBytes(control + BigInt(start), Math.min(CONTROL_BYTES_A_READ, mask + 1 - start));
      for (let at = 0; at < bytes.length; at++)
        if (!(bytes[at] & IS_VACANT)) yield table.objectAt(control - BigInt((start + at + 1) * pair.size), pair);
    }
  }
  return { length, pairs };
}

function hashMap(value: RawValue): View {
  const { length, pairs } = hashTable(value.field("base.table", "table"));
  return { length, entries: () => mapped(pairs(), (pair) => [pair.field("0"), pair.field("1")]) };
}

function hashSet(value: RawValue): View {
  const { length, pairs } = hashTable(value.field("base.map.table", "map.table"));
  return { length, isSet: true, items: () => mapped(pairs(), (pair) => pair.field("0")) };
}

/** An inner node is a leaf with the pointers to its children after it. */
function* treeEntries(map: RawValue, node: RawValue, height: number): Iterable<[RawValue, RawValue]> {
  const [keyType, valueType] = [map.typeArgument(0), map.typeArgument(1)];
  const [keys, values, count] = [node.field("keys"), node.field("vals"), node.field("len").toNumber()];
  ensure(
    count <= (keys.type.length ?? 0) && height < MAX_TREE_DEPTH,
    `a node claims ${count} keys at height ${height}`,
  );
  const edges = (node.address ?? 0n) + BigInt(alignUp(node.type.size, 8));
  for (let index = 0; index <= count; index++) {
    if (height > 0)
      yield* treeEntries(map, map.objectAt(map.readUnsigned(edges + 8n * BigInt(index)), node.type), height - 1);
    if (index < count) yield [keys.as(keyType, index * keyType.size), values.as(valueType, index * valueType.size)];
  }
}

function treeMap(value: RawValue): Required<Pick<View, "length">> & { entries(): Iterable<[RawValue, RawValue]> } {
  const length = countIn(value.field("length"));
  const root = someIn(value.field("root"));
  const top = root && { node: unwrapped(root.field("node")).dereference(), height: countIn(root.field("height")) };
  return { length, entries: () => (top ? treeEntries(value, top.node, top.height) : []) };
}

function treeSet(value: RawValue): View {
  const { length, entries } = treeMap(value.field("map"));
  return { length, isSet: true, items: () => mapped(entries(), ([key]) => key) };
}

export const COLLECTIONS: readonly Formatter[] = [
  { type: "alloc::vec::Vec", view: vector },
  { type: "alloc::string::String", view: (value) => textOf(value.field("vec")) },
  { type: "std::ffi::os_str::OsString", view: (value) => textOf(value.field("inner.inner.bytes", "inner.inner")) },
  { type: "std::path::PathBuf", view: (value) => value.field("inner").view() },
  {
    type: "alloc::ffi::c_str::CString",
    view: (value) => ({ text: value.field("inner.data_ptr").array(countIn(value.field("inner.length")) - 1) }),
  },
  { type: "alloc::collections::vec_deque::VecDeque", view: deque },
  { type: "alloc::collections::linked_list::LinkedList", view: linkedList },
  { type: "alloc::collections::binary_heap::BinaryHeap", view: (value) => vector(value.field("data")) },
  { type: /^(std::collections::hash::map|hashbrown::map)::HashMap$/, view: hashMap },
  { type: /^(std::collections::hash::set|hashbrown::set)::HashSet$/, view: hashSet },
  { type: "alloc::collections::btree::map::BTreeMap", view: treeMap },
  { type: "alloc::collections::btree::set::BTreeSet", view: treeSet },
];
