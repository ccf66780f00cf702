// The standard library's types that hold or point to a few values.
import { hex } from "../../../base/text.js";
import { nameParts, splitTemplate } from "../../../symbols/names/parts.js";
import { addressIn, ensure, flagIn } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { unpaired } from "./sequences.js";

/** Each element is the member of a base whose first template argument is its number. An empty one is itself a base. */
function tupleElements(tuple: RawValue): RawValue[] {
  const elements: RawValue[] = [];
  const pending = [tuple.optionalField("__base_") ?? tuple];
  for (const part of pending) {
    if (!/^std::(_Head_base|__tuple_leaf)$/.test(part.type.resolved.templateName))
      pending.push(...part.members().map(({ value }) => value));
    else elements[Number(part.type.typeArguments[0])] = part.members()[0]?.value ?? part;
  }
  return elements;
}

/** Microsoft's has other bases, and must not pass for an empty one. */
function tuple(value: RawValue): View | undefined {
  return value.optionalField("_Myfirst") ? undefined : { fields: Object.fromEntries(tupleElements(value).entries()) };
}

function optional(value: RawValue): View {
  const isEngaged = flagIn(value.field("_M_payload._M_engaged", "__engaged_"));
  const content = value.field("_M_payload._M_payload._M_value", "__val_");
  const has_value = () => isEngaged;
  return isEngaged
    ? { content, methods: { has_value, value: () => content } }
    : { summary: "nullopt", isNull: true, methods: { has_value } };
}

function variant(value: RawValue): View {
  const stored = value.field("_M_index", "__impl.__index", "__impl_.__index");
  const index = stored.toBigInt();
  if (BigInt.asIntN(8 * stored.type.size, index) === -1n) return { summary: "valueless", isNull: true };
  let rest = value.field("_M_u", "__impl.__data", "__impl_.__data");
  for (let skipped = 0n; skipped <= index; skipped++) {
    ensure(rest.optionalField("_M_first", "__head") !== undefined, `it has no alternative ${index}`);
    if (skipped < index) rest = rest.field("_M_rest", "__tail");
  }
  // libstdc++ may keep an alternative as bytes, in a wrapper whose type argument says what they are.
  const wrapper = rest.optionalField("_M_first");
  const content = wrapper ? wrapper.as(wrapper.typeArgument(0)) : rest.field("__head.__value");
  return { summary: `index=${index}`, content, methods: { index: () => index } };
}

export function pointerView(pointer: RawValue, note = "", methods: View["methods"] = {}): View {
  const address = addressIn(pointer);
  const common = { methods: { ...methods, get: () => pointer } };
  if (address === 0n) return { ...common, summary: "nullptr", isNull: true };
  const isVoid = pointer.type.resolved.target?.kind === "void";
  return { ...common, summary: hex(address) + note, pointee: isVoid ? undefined : pointer.dereference() };
}

function uniquePointer(value: RawValue): View {
  const gnu = value.optionalField("_M_t._M_t", "_M_t");
  return pointerView(gnu ? tupleElements(gnu)[0] : unpaired(value.field("__ptr_")));
}

/** The count follows the control block's vtable pointer. libc++ stores one less than it is. */
function sharedPointer(value: RawValue): View {
  const gnu = value.optionalField("_M_refcount._M_pi");
  const block = addressIn(gnu ?? value.field("__cntrl_"));
  const stored = (size: number): bigint => BigInt.asIntN(8 * size, value.readUnsigned(block + 8n, size));
  const count = block === 0n ? 0n : gnu ? stored(4) : stored(8) + 1n;
  const methods = { use_count: () => count, expired: () => count === 0n };
  if (block !== 0n && count === 0n) return { summary: "expired", isNull: true, methods };
  return pointerView(value.field("_M_ptr", "__ptr_"), ` use_count=${count}`, methods);
}

/** The type of what it holds is in the name of the code or the vtable that calls it. */
function callable(value: RawValue): View {
  const gnu = value.optionalField("_M_invoker");
  const handler = addressIn(value.field("_M_manager", "__f_.__f_"));
  if (handler === 0n) return { summary: "nullptr", isNull: true };
  const owner = gnu
    ? nameParts(value.functionAt(gnu.toBigInt())?.name ?? "").at(-2)
    : nameParts(value.classOfVtable(value.readUnsigned(handler)) ?? "").at(-1);
  const held = splitTemplate(owner ?? "").args?.[gnu ? 1 : 0];
  ensure(held !== undefined, "what it calls is not known");
  if (!/^[^<]*\(\*\)/.test(held ?? "")) return { summary: held };
  const address = gnu ? value.field("_M_functor._M_unused._M_object").toBigInt() : value.readUnsigned(handler + 8n);
  return { summary: value.functionAt(address)?.name ?? hex(address) };
}

const UNITS: Readonly<Record<string, string>> = {
  "1/1000000000": "ns",
  "1/1000000": "us",
  "1/1000": "ms",
  "1/1": "s",
  "60/1": "min",
  "3600/1": "h",
  "86400/1": "d",
};

function duration(value: RawValue): View {
  const count = value.field("__r", "__rep_");
  const [numerator, denominator = "1"] = value.typeArgument(1).resolved.name.match(/\d+/g) ?? [];
  const unit = UNITS[`${numerator}/${denominator}`] ?? `[${numerator}${denominator === "1" ? "" : `/${denominator}`}]s`;
  return { summary: count.text + unit, methods: { count: () => count } };
}

function atomic(value: RawValue): View {
  const content = value.as(value.typeArgument(0));
  return { content, methods: { load: () => content } };
}

function reference(value: RawValue): View {
  const content = value.field("_M_data", "__f_").dereference();
  return { content, methods: { get: () => content } };
}

const ERRORS = /^std::((runtime|logic|domain|length|range|overflow|underflow)_error|invalid_argument|out_of_range)$/;
const MAX_MESSAGE = 4096;

/** The library seldom describes these, and both keep the address of the text after the vtable pointer. */
function error(value: RawValue): View | undefined {
  return value.address === undefined
    ? undefined
    : { fields: { what: value.readString(value.readUnsigned(value.address + 8n), MAX_MESSAGE) } };
}

export const HOLDERS: readonly Formatter[] = [
  { type: "std::pair", view: (value) => ({ fields: { first: value.field("first"), second: value.field("second") } }) },
  { type: "std::tuple", view: tuple },
  { type: ERRORS, view: error },
  { type: "std::optional", view: optional },
  { type: "std::variant", view: variant },
  { type: "std::unique_ptr", view: uniquePointer },
  { type: /^std::(shared|weak)_ptr$/, view: sharedPointer },
  { type: "std::atomic", view: atomic },
  { type: "std::function", view: callable },
  { type: "std::reference_wrapper", view: reference },
  { type: "std::chrono::duration", view: duration },
  {
    type: "std::chrono::time_point",
    view: (value) => ({ summary: `${value.field("__d", "__d_").text} since the epoch` }),
  },
];
