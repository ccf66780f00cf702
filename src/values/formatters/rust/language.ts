// Rust's own kinds of type: references, structs, tuples, enums, closures and futures.
import { basename } from "node:path";
import { HaltpointError } from "../../../base/errors.js";
import { nameParts, splitTemplate } from "../../../symbols/names/parts.js";
import { isWidePointer } from "../../rust-layout.js";
import type { Formatter, RawValue, View } from "../formatter.js";

/** The members that take up room, by name. `PhantomData` only ever takes up the screen. */
export function namedFields(value: RawValue, rename = (name: string) => name): Record<string, RawValue> {
  const members = value.members().filter((member) => member.value.type.templateName !== "core::marker::PhantomData");
  return Object.fromEntries(members.map((member) => [rename(member.name ?? ""), member.value]));
}

/** Takes off the structs that only wrap one value, as `NonNull` and `UnsafeCell` do. */
export function unwrapped(value: RawValue): RawValue {
  const parts = isWidePointer(value.type.model) ? [] : value.members().filter((member) => member.value.type.size > 0);
  return parts.length === 1 ? unwrapped(parts[0].value) : value;
}

/** What an `Option` holds. */
export const someIn = (option: RawValue): RawValue | undefined => option.variant()?.value.optionalField("0");

function enumeration(value: RawValue): View | undefined {
  const variant = value.variant();
  if (!variant) return undefined;
  const view = { summary: variant.name, fields: namedFields(variant.value) };
  const isStandard = /^core::(option::Option|result::Result)$/.test(value.type.resolved.templateName);
  if (!isStandard) return view;
  const content = ["Some", "Ok"].includes(variant.name) ? view.fields[0] : undefined;
  const [is, isNot] = [() => content !== undefined, () => content === undefined];
  const unwrap = (): RawValue => {
    if (!content) throw new HaltpointError(`There is nothing to unwrap in ${value.text}.`);
    return content;
  };
  const methods = { is_some: is, is_ok: is, is_none: isNot, is_err: isNot, unwrap };
  return { ...view, content, isNull: !content, methods };
}

function struct(value: RawValue): View {
  const { name } = value.type.resolved;
  const summary = name.startsWith("(") ? "" : splitTemplate(nameParts(name).at(-1) ?? "").name;
  return { summary, fields: namedFields(value) };
}

/** A capture is named after its path, with a mark if it is by reference. */
const capturedName = (name: string): string => name.replace(/^_ref__/, "").replace(/(?<=.)__/g, ".");

/** `app::fetch` for `app::fetch::{async_fn_env#0}`. */
const codeName = (value: RawValue): string =>
  value.type.resolved.templateName.replace(/::\{async_fn_env#\d+\}$/, "").replace(/_env(#\d+\})$/, "$1");

export const FUTURE = /\{(async_\w+|coroutine|generator)_env#\d+\}$/;
const STATES: Readonly<Record<string, string>> = {
  Unresumed: "not started",
  Returned: "finished",
  Panicked: "panicked",
};

/** A future's state, and the variables that it keeps there. */
export function futureState(value: RawValue) {
  const variant = value.variant();
  if (!variant) return undefined;
  const state = STATES[nameParts(variant.value.type.templateName).at(-1) ?? ""] ?? "suspended";
  const { __awaitee: awaited, ...all } = namedFields(variant.value);
  // Once it has started, the arguments that it was made with have been moved into variables of the same names.
  const kept = variant.value
    .members()
    .reverse()
    .filter(({ name = "" }) => name in all && !/^(__)?\d+$/.test(name));
  const isOver = state === "finished" || state === "panicked";
  const firsts = new Map(isOver ? [] : kept.map((member) => [capturedName(member.name ?? ""), member.value]));
  const variables = Object.fromEntries([...firsts].reverse());
  return {
    name: codeName(value),
    state,
    position: variant.position(),
    variables,
    awaited: awaited as RawValue | undefined,
  };
}

function future(value: RawValue): View | undefined {
  const found = futureState(value);
  if (!found) return undefined;
  const { name, state, position, variables, awaited } = found;
  const place = state === "suspended" && position ? ` at ${basename(position.file)}:${position.line}` : "";
  return {
    summary: `async ${name} (${state}${place})`,
    fields: { ...variables, ...(awaited && { awaiting: awaited }) },
  };
}

function pointee(value: RawValue): View {
  const target = value.dereference();
  // A length that is garbage shows at once, and not as a page of unreadable elements.
  if (target.type.kind === "array") target.array(target.type.length ?? 0);
  return { pointee: target };
}

export const LANGUAGE: readonly Formatter[] = [
  {
    type: (type) => isWidePointer(type.model) || (type.kind === "pointer" && /^(&|Box<)/.test(type.name)),
    view: pointee,
  },
  { type: "str", view: (value) => ({ text: value }) },
  { type: FUTURE, view: future },
  {
    type: /\{closure_env#\d+\}$/,
    view: (value) => ({ summary: codeName(value), fields: namedFields(value, capturedName) }),
  },
  { type: ({ kind }) => kind === "struct", view: (value) => enumeration(value) ?? struct(value) },
];
