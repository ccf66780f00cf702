// What rustc's debug information leaves to the reader: which case an enum is in, and how large an unsized value is.
import { InvalidValueError } from "../base/errors.js";
import { nameParts, splitOutsideBrackets, splitTemplate } from "../symbols/names/parts.js";
import { alignmentOf, arrayOf, concrete, integerType, type Type, type Variants } from "../symbols/types.js";
import { describedType } from "./dynamic-types.js";
import { TargetValue } from "./value.js";

export type Case = Variants["cases"][number];

export function activeCase(value: TargetValue, { discriminant, cases }: Variants): Case {
  const tag = discriminant && value.memberValue(discriminant).integer();
  const exact = tag === undefined ? undefined : cases.find((each) => each.value === tag);
  // A case that cannot occur, such as `Err(Infallible)`, has no value either.
  const found = exact ?? cases.find((each) => each.value === undefined && isInhabited(each.member.type, 0));
  if (!found)
    throw new InvalidValueError(tag === undefined ? "its type has no values" : `no variant has the tag ${tag}`);
  return found;
}

function isInhabited(type: Type, depth: number): boolean {
  const shape = concrete(type);
  if (shape.kind === "enum") return shape.enumerators.length > 0;
  if (shape.kind !== "struct" || depth > 16) return !("name" in shape && shape.name === "!");
  const isPossible = (inner: Type): boolean => isInhabited(inner, depth + 1);
  return (
    shape.variants?.cases.some(({ member }) => isPossible(member.type)) ??
    shape.members.every((member) => isPossible(member.type))
  );
}

const BYTE = { ...integerType("u8", 1, false), language: "rust" } as const;

/** The type of a `str` of a known length. */
export const rustText = (length: number): Type => ({ ...arrayOf(BYTE, length), name: "str" });

/** A reference, pointer or box with a length or a vtable beside its address. */
export function isWidePointer(type: Type): boolean {
  const shape = concrete(type);
  if (shape.kind !== "struct" || shape.language !== "rust" || !/^([&*]|alloc::boxed::Box<)/.test(shape.name ?? ""))
    return false;
  return ["data_ptr,length", "pointer,vtable"].includes(shape.members.map(({ name }) => name).join());
}

/** What a wide pointer points to, as a type that has its true size. Undefined for a trait object of unknown type. */
export function widePointee(pointer: TargetValue): TargetValue | undefined {
  const { shape, host } = pointer;
  if (shape.kind !== "struct") return undefined;
  const [address, extra] = shape.members.map((member) => pointer.memberValue(member));
  const name = shape.name ?? "";
  const spelled = /^[&*]/.test(name) ? name.replace(/^(&(mut )?|\*(const|mut) )/, "") : argumentsOf(name)[0];
  const tail = extra.shape.kind === "pointer" ? describedType(host, "rust", extra.integer()) : Number(extra.integer());
  if (tail === undefined || address.shape.kind !== "pointer") return undefined;
  const type = sized(address.shape.target, spelled, tail, 0);
  return address.isSyntheticPointer
    ? address.element(0n).viewedAs(type)
    : TargetValue.at(host, type, address.integer());
}

const argumentsOf = (name: string): string[] => splitTemplate(nameParts(name).at(-1) ?? "").args ?? [];

const TEXT = /^(str|std::path::Path|std::ffi::os_str::OsStr|(core::ffi::c_str::CStr))$/;
const POINTER = /^([&*]|(alloc::(boxed|rc|sync|borrow)::(Box|Rc|Arc|Weak|Cow)|core::ptr::\w+::\w+)<)/;

const isSlice = (name: string): boolean =>
  name.startsWith("[") && splitOutsideBrackets(name.slice(1), ";").length === 1;

function isUnsized(name: string): boolean {
  if (TEXT.test(name) || isSlice(name) || /^\(?dyn /.test(name)) return true;
  return !POINTER.test(name) && argumentsOf(name).some(isUnsized);
}

/** The debug information gives a slice as one element, and `dyn Trait` as nothing. Only the names tell where they are. */
function sized(declared: Type, spelled: string, tail: Type | number, depth: number): Type {
  const shape = concrete(declared);
  const text = TEXT.exec(spelled);
  if (typeof tail !== "number") {
    if (/^\(?dyn /.test(spelled) || shape.kind !== "struct" || shape.members.length === 0 || depth > 16) return tail;
  } else if (text) return rustText(Math.max(tail - (text[2] ? 1 : 0), 0));
  else if (isSlice(spelled) || shape.kind !== "struct" || shape.members.length === 0 || depth > 16)
    return { ...arrayOf(declared, tail), name: `[${"name" in declared ? declared.name : "_"}]` };
  const last = shape.members[shape.members.length - 1];
  const lastName = ("name" in last.type && last.type.name) || "";
  const argument = argumentsOf(spelled).findLast(isUnsized);
  const isWrapped = argument === undefined ? TEXT.test(lastName) : argumentsOf(lastName).includes(argument);
  const type = sized(last.type, isWrapped ? lastName : (argument ?? "[_]"), tail, depth + 1);
  const alignment = alignmentOf(type);
  const offset = Math.ceil(last.bitOffset / 8 / alignment) * alignment;
  const { keyword, name, language, typeArguments } = shape;
  return {
    ...{ kind: "struct", keyword, name, language, typeArguments, isComplete: true },
    size: offset + type.size,
    alignment: Math.max(alignment, alignmentOf(shape)),
    members: [...shape.members.slice(0, -1), { ...last, type, bitOffset: 8 * offset }],
  };
}
