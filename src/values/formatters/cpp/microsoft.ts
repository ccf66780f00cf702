// The most used types of Microsoft's standard library. Each keeps its data as the second half of a pair with its allocator.
import { addressIn, alignUp, chain, countIn, ensure, mapped } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { pointerView } from "./holders.js";
import { Payload } from "./maps.js";
import { contiguous } from "./sequences.js";

const DATA = "_Mypair._Myval2";
/** A node of a list has its two links first. */
const LINKS_SIZE = 16;

/** A short text is inside the object, where a long one has its address. */
function string(value: RawValue): View {
  const data = value.field(DATA);
  const [length, capacity] = [data.field("_Mysize"), data.field("_Myres")].map(countIn);
  ensure(length <= capacity, "it is longer than its capacity");
  const buffer = data.field("_Bx._Buf");
  return { text: (capacity < (buffer.type.length ?? 0) ? buffer : data.field("_Bx._Ptr")).array(length) };
}

function vector(value: RawValue): View {
  const data = value.field(DATA);
  return contiguous(data.field("_Myfirst"), data.field("_Mylast"), () => data.field("_Myend"));
}

/** The nodes form a ring, with one that has no element. */
function ring(list: RawValue): { length: number; nodes: () => Iterable<bigint> } {
  const head = addressIn(list.field(`${DATA}._Myhead`));
  const next = (node: bigint): bigint => list.readUnsigned(node);
  return { length: countIn(list.field(`${DATA}._Mysize`)), nodes: () => chain(next(head), next, head) };
}

function list(value: RawValue): View {
  const { length, nodes } = ring(value);
  const element = value.typeArgument(0);
  const offset = BigInt(alignUp(LINKS_SIZE, element.alignment));
  return { length, items: () => mapped(nodes(), (node) => value.objectAt(node + offset, element)) };
}

function hashTable(value: RawValue): View {
  const { length, nodes } = ring(value.field("_List"));
  return new Payload(value, LINKS_SIZE).view(length, nodes);
}

export const MICROSOFT: readonly Formatter[] = [
  { type: "std::basic_string", view: string },
  { type: "std::vector", view: vector },
  { type: "std::list", view: list },
  { type: /^std::unordered_(multi)?(map|set)$/, view: hashTable },
  { type: "std::unique_ptr", view: (value) => pointerView(value.field(DATA)) },
];
