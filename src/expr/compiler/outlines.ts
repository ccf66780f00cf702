// What compiled code can know of the types that the built-in formatters show. Each outline must agree with its formatter,
// and be unsure of the garbage that the formatter refuses.
import {
  binary,
  choose,
  constant,
  type Formula,
  fitting,
  isZero,
  load,
  plus,
  provided,
  ZERO,
} from "../../arch/formula.js";
import { concrete, type Type } from "../../symbols/types.js";
import { formattersFor } from "../../values/formatters/registry.js";
import { isWidePointer } from "../../values/rust-layout.js";
import { TypeInfo } from "../../values/type-info.js";
import type { ValueHost } from "../../values/value.js";
import { advanced, refuse, refuseType, Term } from "./term.js";

/** One without any of these is a plain value, whose members are as they are stored. */
export interface Outline {
  readonly length?: Formula;
  /** Its first element, where they lie in a row. */
  readonly first?: Term;
  readonly isText?: boolean;
  /** The pointer that it stands for. */
  readonly pointer?: Term;
}

/** No process has an address or a count of more bits. */
const possible = (term: Term): Formula => fitting(term.word, 52, false);

function row(start: Formula, element: Type, count: Formula, isText = false): Outline {
  const ends = binary(",", load(start, 1), load(plus(advanced(start, count, element), -1), 1));
  return {
    length: element.size === 0 ? count : choose(count, binary(",", ends, count), ZERO),
    first: Term.at(element, start),
    isText,
  };
}

const rowAt = (pointer: Term, count: Term, isText?: boolean): Outline =>
  row(pointer.word, pointer.element().type, possible(count), isText);

const counted = (count: Term): Outline => ({ length: possible(count) });

function typeArgument(term: Term): Type {
  const [first] = term.shape.typeArguments ?? [];
  return typeof first === "object" ? first : refuseType(term);
}

/** The one number or pointer inside structs that only wrap it, or that start with it. */
function innermost(term: Term): Term {
  const member = term.shape.kind === "struct" && term.shape.members.find(({ type }) => holdsData(type));
  return member ? innermost(term.part(member)) : term;
}

function holdsData(type: Type): boolean {
  const shape = concrete(type);
  return shape.kind === "struct" ? shape.members.some((member) => holdsData(member.type)) : shape.size > 0;
}

function vector(term: Term): Outline {
  const start = term.field("_M_impl._M_start", "__begin_");
  if (start.shape.kind !== "pointer" || new TypeInfo(typeArgument(term)).resolved.name === "bool")
    return refuseType(term);
  const { type } = start.element();
  const bytes = fitting(binary("-", possible(term.field("_M_impl._M_finish", "__end_")), possible(start)), 52, false);
  const size = constant(type.size || 1);
  return row(start.word, type, provided(isZero(binary("u%", bytes, size)), binary("u/", bytes, size)));
}

function string(term: Term): Outline {
  const gnu = term.optionalField("_M_dataplus._M_p");
  if (gnu) return rowAt(gnu, term.field("_M_string_length"), true);
  const stored = term.optionalField("__rep_") ?? pairFirst(term.field("__r_"));
  const [short, long] = [stored.field("__s"), stored.field("__l")];
  const [flag, size, buffer] = [short.optionalField("__is_long_"), short.field("__size_").word, short.field("__data_")];
  const isLong = flag?.word ?? binary("&", size, constant(1));
  const shortLength = flag ? size : binary("u>>", size, constant(1));
  const { type } = buffer.element();
  const room = constant(buffer.type.size / type.size);
  const length = choose(
    isLong,
    possible(long.field("__size_")),
    provided(binary("u<", shortLength, room), shortLength),
  );
  return row(choose(isLong, long.field("__data_").word, buffer.address), type, length, true);
}

const pairFirst = (pair: Term): Term =>
  pair.shape.kind === "struct" ? pair.part(pair.shape.members[0]).field("__value_") : refuseType(pair);

function uniquePointer(term: Term): Outline {
  // With a deleter that has state, the pointer is not simply all that there is.
  const pointer = innermost(term);
  return term.type.size === 8 && pointer.shape.kind === "pointer" ? { pointer } : refuseType(term);
}

const rustVector = (term: Term, isText?: boolean): Outline =>
  row(innermost(term.field("buf.inner.ptr", "buf.ptr")).word, typeArgument(term), possible(term.field("len")), isText);

const goCount = (pointer: Term, ...names: string[]): Outline => ({
  length: choose(pointer.word, possible(pointer.element().field(...names)), ZERO),
});

const BY_NAME: readonly [RegExp, (term: Term) => Outline][] = [
  [/^std::vector$/, vector],
  [/^std::basic_string$/, string],
  [
    /^std::basic_string_view$/,
    (term) => rowAt(term.field("_M_str", "__data", "__data_"), term.field("_M_len", "__size", "__size_"), true),
  ],
  [/^std::array$/, (term) => arrayOutline(term.field("_M_elems", "__elems_"))],
  [
    /^std::(multi)?(map|set)$/,
    (term) => counted(innermost(term.field("_M_t._M_impl._M_node_count", "__tree_.__pair3_", "__tree_.__size_"))),
  ],
  [
    /^std::unordered_\w+$/,
    (term) => counted(innermost(term.field("_M_h._M_element_count", "__table_.__p2_", "__table_.__size_"))),
  ],
  [/^std::list$/, (term) => counted(innermost(term.field("_M_impl._M_node._M_size", "__size_alloc_", "__size_")))],
  [/^std::unique_ptr$/, uniquePointer],
  [/^std::shared_ptr$/, (term) => ({ pointer: term.field("_M_ptr", "__ptr_") })],
  [/^std::pair$/, () => ({})],
  [/^alloc::vec::Vec$/, rustVector],
  [/^alloc::string::String$/, (term) => rustVector(term.field("vec"), true)],
  [/^alloc::collections::\w+::(VecDeque|LinkedList)$/, (term) => counted(term.field("len"))],
  [/^alloc::collections::btree::\w+::BTree(Map|Set)$/, (term) => counted(term.field("length", "map.length"))],
  [
    /^std::collections::hash::\w+::Hash(Map|Set)$/,
    (term) => counted(term.field("base.table.table.items", "base.map.table.table.items")),
  ],
];

const BY_GO_KIND: Readonly<Record<string, (term: Term) => Outline>> = {
  string: (term) => rowAt(term.field("str"), term.field("len"), true),
  slice: (term) => rowAt(term.field("array"), term.field("len")),
  map: (term) => goCount(term, "used", "count"),
  chan: (term) => goCount(term, "qcount"),
};

export function arrayOutline(term: Term): Outline {
  return term.shape.kind === "array"
    ? { length: constant(term.shape.length ?? 0), first: term.element() }
    : refuseType(term);
}

export function outlineOf(term: Term, host: ValueHost): Outline {
  const { shape } = term;
  const { all, areBuiltIn } = formattersFor(host, term.type);
  if (all.length === 0) return {};
  if (!areBuiltIn) return refuse("it uses a type that has a formatter of your own");
  if (shape.goKind) return (BY_GO_KIND[shape.goKind] ?? refuseType)(term);
  if (shape.kind === "pointer") return { pointer: term };
  const { templateName, name } = new TypeInfo(shape);
  if (isWidePointer(shape) && /^(&(mut )?|(alloc::boxed::)?Box<)(str\b|\[)/.test(name))
    return rowAt(term.field("data_ptr"), term.field("length"), /^[^[]*\bstr\b/.test(name));
  const [, outline] = BY_NAME.find(([pattern]) => pattern.test(templateName)) ?? [];
  if (outline) return outline(term);
  // Every Rust struct has one formatter, which gives its fields as they are.
  const isPlain = shape.language === "rust" && shape.kind === "struct" && !shape.variants && all.length === 1;
  return isPlain ? {} : refuseType(term);
}
