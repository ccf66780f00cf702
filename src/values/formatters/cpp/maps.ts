// The standard library's maps and sets. A node's own type is often missing from the debug information, and its layout
// is fixed by each library's ABI, so nodes are read by offset.
import type { TypeInfo } from "../../type-info.js";
import { addressIn, alignUp, chain, countIn, ensure, MAX_TREE_DEPTH, mapped } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { unpaired } from "./sequences.js";

/** Where the key and the value lie in a node whose links take `header` bytes. */
export class Payload {
  private readonly key: TypeInfo;
  private readonly mapped: TypeInfo | undefined;
  private readonly keyOffset: bigint;
  private readonly mappedOffset: bigint;

  constructor(
    private readonly container: RawValue,
    header: number,
  ) {
    this.key = container.typeArgument(0);
    this.mapped = container.type.resolved.templateName.endsWith("map") ? container.typeArgument(1) : undefined;
    const alignment = this.mapped?.alignment ?? 1;
    this.keyOffset = BigInt(alignUp(header, Math.max(this.key.alignment, alignment)));
    this.mappedOffset = this.keyOffset + BigInt(alignUp(this.key.size, alignment));
  }

  keyIn(node: bigint): RawValue {
    return this.container.objectAt(node + this.keyOffset, this.key);
  }

  valueIn(node: bigint): RawValue {
    return this.mapped ? this.container.objectAt(node + this.mappedOffset, this.mapped) : this.keyIn(node);
  }

  view(length: number, nodes: () => Iterable<bigint>): View {
    if (!this.mapped) return { length, isSet: true, items: () => mapped(nodes(), (node) => this.keyIn(node)) };
    return { length, entries: () => mapped(nodes(), (node) => [this.keyIn(node), this.valueIn(node)]) };
  }
}

const GNU_TREE = { left: 16n, right: 24n, header: 32 };
const LLVM_TREE = { left: 0n, right: 8n, header: 25 };

function tree(value: RawValue): View {
  const gnu = value.optionalField("_M_t._M_impl");
  const { left, right, header } = gnu ? GNU_TREE : LLVM_TREE;
  const length = countIn(gnu?.field("_M_node_count") ?? unpaired(value.field("__tree_.__pair3_", "__tree_.__size_")));
  const root = addressIn(
    gnu?.field("_M_header._M_parent") ??
      unpaired(value.field("__tree_.__pair1_", "__tree_.__end_node_")).field("__left_"),
  );
  const payload = new Payload(value, header);
  function* inOrder(): Iterable<bigint> {
    const above: bigint[] = [];
    for (let node: bigint | undefined = root; ; node = value.readUnsigned(node + right)) {
      for (; node !== 0n; node = value.readUnsigned(node + left))
        ensure(above.push(node) < MAX_TREE_DEPTH, "its links form a cycle");
      node = above.pop();
      if (node === undefined) return;
      yield node;
    }
  }
  const search = (order: (key: RawValue) => number): RawValue | undefined => {
    for (let node = root, depth = 0; node !== 0n; depth++) {
      ensure(depth < MAX_TREE_DEPTH, "its links form a cycle");
      const side = order(payload.keyIn(node));
      if (side === 0) return payload.valueIn(node);
      node = value.readUnsigned(node + (side < 0 ? left : right));
    }
    return undefined;
  };
  // Only the usual order is known to us, and it compares a pointer and not the text behind it.
  const isSearchable = () =>
    value.typeArgument(2).templateName === "std::less" && value.typeArgument(0).kind !== "pointer";
  return {
    ...payload.view(length, inOrder),
    ...(value.type.resolved.templateName === "std::map" && isSearchable() && { search }),
  };
}

/** Both libraries keep all the nodes in one list. libc++ has each one's hash before its element. */
function hashTable(value: RawValue): View {
  const gnu = value.optionalField("_M_h");
  const length = countIn(gnu?.field("_M_element_count") ?? unpaired(value.field("__table_.__p2_", "__table_.__size_")));
  const first = addressIn(
    gnu?.field("_M_before_begin._M_nxt") ??
      unpaired(value.field("__table_.__p1_", "__table_.__first_node_")).field("__next_"),
  );
  return new Payload(value, gnu ? 8 : 16).view(length, () => chain(first, (node) => value.readUnsigned(node)));
}

/** An iterator is its node's address. Its type argument is the element, which for a map is a pair. */
function nodeIterator(pointer: string, header: number): Formatter["view"] {
  return (value) => {
    const declared = value.typeArgument(0);
    const address = addressIn(value.field(pointer));
    const stored = value.objectAt(address + BigInt(alignUp(header, declared.alignment)), declared);
    return iterator(address, stored.optionalField("__cc", "__cc_") ?? stored);
  };
}

/** Nothing tells an iterator at the end from any other, so what it points to is shown only on request. */
function iterator(address: bigint, pointee: RawValue): View {
  return address === 0n
    ? { summary: "iterator at nullptr", isNull: true }
    : { summary: `iterator at 0x${address.toString(16)}`, pointee, isWeak: true };
}

export const MAPS: readonly Formatter[] = [
  { type: /^std::(multi)?(map|set)$/, view: tree },
  { type: /^std::unordered_(multi)?(map|set)$/, view: hashTable },
  { type: /^std::_Rb_tree_(const_)?iterator$/, view: nodeIterator("_M_node", GNU_TREE.header) },
  { type: /^std::_List_(const_)?iterator$/, view: nodeIterator("_M_node", 16) },
  { type: /^std::__detail::_Node_(const_)?iterator$/, view: nodeIterator("_M_cur", 8) },
  { type: /^std::__tree_(const_)?iterator$/, view: nodeIterator("__ptr_", LLVM_TREE.header) },
  { type: /^std::__list_(const_)?iterator$/, view: nodeIterator("__ptr_", 16) },
  { type: /^std::__(hash_)?map_(const_)?iterator$/, view: (value) => value.field("__i_").view() },
  {
    type: /^std::__hash_(const_)?iterator$/,
    view(value) {
      const pointer = value.field("__node_");
      const stored = value
        .objectAt(addressIn(pointer), value.typeArgument(0).resolved.target ?? pointer.type)
        .field("__value_");
      return iterator(pointer.toBigInt(), stored.optionalField("__cc", "__cc_") ?? stored);
    },
  },
  {
    type: /^(__gnu_cxx::__normal_iterator|std::__wrap_iter|std::_Deque_iterator|std::__deque_iterator)$/,
    view(value) {
      const pointer = value.field("_M_current", "_M_cur", "__i", "__i_", "__ptr_");
      return iterator(addressIn(pointer), pointer.dereference());
    },
  },
];
