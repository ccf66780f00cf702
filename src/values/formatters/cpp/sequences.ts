// The standard library's strings and sequences. Where two names are given, libstdc++'s comes before libc++'s.
import { addressIn, alignUp, chain, countIn, ensure, mapped } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";

/** libc++ used to keep many members as the first half of a pair with an empty allocator. */
export const unpaired = (member: RawValue): RawValue =>
  member.type.resolved.templateName === "std::__compressed_pair" ? member.members()[0].value.field("__value_") : member;

function string(value: RawValue): View {
  const gnu = value.optionalField("_M_dataplus._M_p");
  if (!gnu) return llvmString(unpaired(value.field("__r_", "__rep_")));
  // Before its C++11 ABI, libstdc++ kept the length three words before the characters.
  const length = value.optionalField("_M_string_length") ?? value.readUnsigned(addressIn(gnu) - 24n);
  return { text: gnu.array(countIn(length)), methods: { c_str: () => gnu, data: () => gnu } };
}

function llvmString(stored: RawValue): View {
  const [short, long] = [stored.field("__s"), stored.field("__l")];
  const size = short.field("__size_").toBigInt();
  // Older versions have the flag in the lowest bit of the size.
  const flag = short.optionalField("__is_long_")?.toBigInt();
  if (flag ?? size & 1n) return { text: long.field("__data_").array(countIn(long.field("__size_"))) };
  const length = flag === undefined ? size >> 1n : size;
  ensure(length < (short.field("__data_").type.length ?? 0), `it claims ${length} characters in its own buffer`);
  return { text: short.field("__data_").array(length) };
}

function vector(value: RawValue): View {
  if (value.typeArgument(0).resolved.name === "bool") return bitVector(value);
  const limit = (): RawValue => unpaired(value.field("_M_impl._M_end_of_storage", "__end_cap_", "__cap_"));
  return contiguous(value.field("_M_impl._M_start", "__begin_"), value.field("_M_impl._M_finish", "__end_"), limit);
}

/** From the pointers to the first element, to the end of the elements, and to the end of the storage. */
export function contiguous(first: RawValue, last: RawValue, limit: () => RawValue): View {
  const [start, end] = [addressIn(first), addressIn(last)];
  const size = BigInt(first.at(0).type.size || 1);
  ensure(end >= start && (end - start) % size === 0n, "its end does not fit its start");
  return {
    array: first.array((end - start) / size),
    methods: { capacity: () => (limit().toBigInt() - start) / size, data: () => first },
  };
}

function bitVector(value: RawValue): View {
  const start = addressIn(value.field("_M_impl._M_start._M_p", "__begin_"));
  const end = value.optionalField("_M_impl._M_finish");
  const length = end
    ? 8n * (addressIn(end.field("_M_p")) - start) + end.field("_M_offset").toBigInt()
    : value.field("__size_");
  const byteWith = (index: number): bigint => value.readUnsigned(start + BigInt(Math.floor(index / 8)), 1);
  return { length: countIn(length), itemAt: (index) => ((byteWith(index) >> BigInt(index % 8)) & 1n) === 1n };
}

function span(value: RawValue): View {
  const [, extent] = value.type.typeArguments;
  const stored = value.optionalField("_M_extent._M_extent_value", "__size", "__size_");
  const first = value.field("_M_ptr", "__data", "__data_");
  return { array: first.array(countIn(stored ?? (extent as bigint))), methods: { data: () => first } };
}

function deque(value: RawValue): View {
  const element = value.typeArgument(0);
  const size = element.size || 1;
  const inBlocks = (map: bigint, perBlock: number, skipped: number, length: number): View => ({
    length,
    itemAt(index) {
      const block = value.readUnsigned(map + 8n * BigInt(Math.floor((skipped + index) / perBlock)));
      return value.objectAt(block + BigInt(((skipped + index) % perBlock) * size), element);
    },
  });
  if (!value.optionalField("_M_impl")) {
    const perBlock = size < 256 ? Math.floor(4096 / size) : 16;
    const [skipped, length] = [value.field("__start_"), unpaired(value.field("__size_"))].map(countIn);
    return inBlocks(addressIn(value.field("__map_.__begin_")), perBlock, skipped, length);
  }
  const [start, finish] = ["_M_start", "_M_finish"].map((name) => {
    const [node, first, current] = ["_M_node", "_M_first", "_M_cur"].map((part) =>
      addressIn(value.field(`_M_impl.${name}.${part}`)),
    );
    return { node, offset: (current - first) / BigInt(size) };
  });
  const perBlock = Math.max(Math.floor(512 / size), 1);
  const length = ((finish.node - start.node) / 8n) * BigInt(perBlock) + finish.offset - start.offset;
  return inBlocks(start.node, perBlock, countIn(start.offset), countIn(length));
}

/** Each node has its links, and then its element. */
function linked(
  value: RawValue,
  first: RawValue,
  links: { count: number; nextAt: bigint; end: bigint | undefined },
): View {
  const element = value.typeArgument(0);
  const offset = BigInt(alignUp(8 * links.count, element.alignment));
  const start = addressIn(first);
  const nodes = () => chain(start, (node) => value.readUnsigned(node + links.nextAt), links.end);
  return { items: () => mapped(nodes(), (node) => value.objectAt(node + offset, element)) };
}

function list(value: RawValue): View {
  const head = value.field("_M_impl._M_node", "__end_");
  const first = head.field("_M_next", "__next_");
  const size = head.optionalField("_M_size") ?? value.optionalField("__size_alloc_", "__size_");
  const nextAt = head.optionalField("_M_next") ? 0n : 8n;
  return { length: size && countIn(unpaired(size)), ...linked(value, first, { count: 2, nextAt, end: head.address }) };
}

function forwardList(value: RawValue): View {
  const first = unpaired(value.field("_M_impl._M_head", "__before_begin_")).field("_M_next", "__next_");
  return linked(value, first, { count: 1, nextAt: 0n, end: 0n });
}

function array(value: RawValue): View {
  const [, length] = value.type.typeArguments;
  return length === 0n ? { length: 0, items: () => [] } : { array: value.field("_M_elems", "__elems_") };
}

function bitset(value: RawValue): View {
  const length = Number(value.type.typeArguments[0]);
  const words = length > 0 ? value.field("_M_w", "__first_") : value;
  const isSet = (index: number): boolean =>
    (((length > 64 ? words.at(Math.floor(index / 64)) : words).toBigInt() >> BigInt(index % 64)) & 1n) === 1n;
  if (length > MAX_BITS_IN_A_ROW) return { length, itemAt: isSet };
  const digits = Array.from({ length }, (_, index) => Number(isSet(index)));
  return {
    summary: digits.reverse().join("") || "{}",
    methods: { size: () => length, count: () => digits.filter(Boolean).length },
  };
}

const MAX_BITS_IN_A_ROW = 256;

export const SEQUENCES: readonly Formatter[] = [
  { type: "std::basic_string", view: string },
  {
    type: "std::basic_string_view",
    view: (value) => ({
      text: value.field("_M_str", "__data", "__data_").array(countIn(value.field("_M_len", "__size", "__size_"))),
    }),
  },
  {
    type: "std::initializer_list",
    view: (value) => ({ array: value.field("_M_array", "__begin_").array(countIn(value.field("_M_len", "__size_"))) }),
  },
  { type: "std::filesystem::path", view: (value) => value.field("_M_pathname", "__pn_").view() },
  { type: "std::vector", view: vector },
  { type: "std::array", view: array },
  { type: "std::span", view: span },
  { type: "std::deque", view: deque },
  { type: "std::list", view: list },
  { type: "std::forward_list", view: forwardList },
  { type: "std::bitset", view: bitset },
  { type: /^std::(stack|queue|priority_queue)$/, view: adaptor },
];

function adaptor(value: RawValue): View | undefined {
  const view = value.field("c").view();
  const top = () => {
    const length = view?.array?.type.length ?? view?.length ?? 0;
    const index = value.type.resolved.templateName === "std::stack" ? length - 1 : 0;
    ensure(length > 0, "it is empty");
    return view?.array?.at(index) ?? view?.itemAt?.(index) ?? [...(view?.items?.() ?? [])][index];
  };
  return view && { ...view, methods: { top } };
}
