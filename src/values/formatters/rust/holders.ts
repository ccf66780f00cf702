// The types of Rust's standard library that hold or point to one value, shown as `{:?}` shows them.
import { anyOf } from "../../../base/patterns.js";
import { ensure } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { unwrapped } from "./language.js";

const numberIn = (wrapper: RawValue): bigint => unwrapped(wrapper).toBigInt();

function counted(value: RawValue): View {
  const pointer = unwrapped(value.field("ptr"));
  const isWeak = value.type.resolved.templateName.endsWith("Weak");
  // One that was made by `Weak::new` points nowhere.
  if (isWeak && pointer.type.kind === "pointer" && BigInt.asIntN(64, pointer.toBigInt()) === -1n)
    return { summary: "(Weak)", isNull: true };
  const shared = pointer.dereference();
  const methods = {
    strong_count: () => numberIn(shared.field("strong")),
    weak_count: () => numberIn(shared.field("weak")) - 1n,
  };
  if (isWeak && methods.strong_count() === 0n) return { summary: "(Weak)", isNull: true, methods };
  return { pointee: shared.field("value", "data"), methods, ...(isWeak && { summary: "(Weak)", isWeak }) };
}

function cell(summary: string): Formatter["view"] {
  return (value) => {
    const content = value.field("value.value");
    const get = () => content;
    return { summary, content, fields: { value: content }, methods: { get, borrow: get } };
  };
}

function lock(summary: string): Formatter["view"] {
  return (value) => {
    const content = value.field("data.value");
    const word = value.optionalField("inner.futex", "inner.state");
    const isLocked = word !== undefined && numberIn(word) !== 0n;
    return {
      summary,
      content,
      fields: { data: content, poisoned: numberIn(value.field("poison")) !== 0n, ...(isLocked && { locked: true }) },
    };
  };
}

const NANOSECONDS = 1_000_000_000n;
const UNITS = [
  ["s", 9],
  ["ms", 6],
  ["µs", 3],
] as const;

function duration(value: RawValue): View {
  const [seconds, fraction] = [value.field("secs"), value.field("nanos")].map(numberIn);
  ensure(fraction < NANOSECONDS, `a second has no ${fraction} nanoseconds`);
  const total = seconds * NANOSECONDS + fraction;
  const digits = String(total);
  const [unit, places] = UNITS.find(([, power]) => digits.length > power) ?? ["ns", 0];
  const split = digits.length - places;
  return {
    summary: `${digits.slice(0, split)}.${digits.slice(split)}`.replace(/\.?0*$/, "") + unit,
    methods: { as_secs: () => seconds, as_millis: () => total / 1_000_000n, as_nanos: () => total },
  };
}

function atomic(value: RawValue): View {
  const content = unwrapped(value);
  const isFlag = /AtomicBool$|<bool>$/.test(value.type.resolved.name);
  return isFlag ? { summary: String(content.toBigInt() !== 0n) } : { content };
}

/** Types that add nothing to their one field that a programmer would want to see. */
const TRANSPARENT = anyOf([
  /^core::num::(nonzero::NonZero\w*|niche_types::\w+)$/,
  /^core::ptr::(non_null::NonNull|unique::Unique)$/,
  /^core::(pin::Pin|cell::UnsafeCell)$/,
  /^core::mem::(manually_drop::ManuallyDrop|maybe_dangling::MaybeDangling)$/,
]);

const range =
  (operator: string): Formatter["view"] =>
  (value) => ({ summary: value.field("start").text + operator + value.field("end").text });

export const HOLDERS: readonly Formatter[] = [
  { type: /^alloc::(rc::(Rc|Weak)|sync::(Arc|Weak))$/, view: counted },
  { type: "core::cell::Cell", view: cell("Cell") },
  { type: "core::cell::RefCell", view: cell("RefCell") },
  { type: /^core::cell::Ref(Mut)?$/, view: (value) => ({ pointee: unwrapped(value.field("value")).dereference() }) },
  { type: /^std::sync::(poison::)?mutex::Mutex$/, view: lock("Mutex") },
  { type: /^std::sync::(poison::)?rwlock::RwLock$/, view: lock("RwLock") },
  {
    type: /^std::sync::(poison::)?(mutex::MutexGuard|rwlock::RwLockWriteGuard)$/,
    view: (value) => ({ pointee: value.field("lock").dereference().field("data.value") }),
  },
  {
    type: /^std::sync::(poison::)?rwlock::RwLockReadGuard$/,
    view: (value) => ({ pointee: unwrapped(value.field("data")).dereference() }),
  },
  { type: "alloc::borrow::Cow", view: (value) => ({ content: value.variant()?.value.field("0") }) },
  { type: /^core::sync::atomic::Atomic\w*$/, view: atomic },
  { type: TRANSPARENT, view: (value) => ({ content: value.members()[0].value }) },
  { type: "core::time::Duration", view: duration },
  { type: "core::ops::range::Range", view: range("..") },
  { type: "core::ops::range::RangeInclusive", view: range("..=") },
];
