// Go's built-in kinds of type, and the few of its library that say nothing as they are stored.
import { hex } from "../../../base/text.js";
import type { GoKind } from "../../../symbols/types.js";
import type { TypeInfo } from "../../type-info.js";
import { addressIn, countIn, ensure } from "../checks.js";
import type { Formatter, RawValue, View } from "../formatter.js";
import { map } from "./maps.js";

const NIL: View = { summary: "nil", isNull: true };
const NO_ROOM: View = { ...NIL, length: 0, methods: { cap: () => 0 } };

function slice(value: RawValue): View {
  const [pointer, length] = [value.field("array"), countIn(value.field("len"))];
  if (length === 0 && pointer.toBigInt() === 0n) return NO_ROOM;
  return { array: pointer.array(length), methods: { cap: () => value.field("cap") } };
}

function channel(value: RawValue): View {
  if (addressIn(value) === 0n) return NO_ROOM;
  const state = value.dereference();
  const [length, capacity, head] = ["qcount", "dataqsiz", "recvx"].map((name) => countIn(state.field(name)));
  ensure(length <= capacity, `it claims ${length} elements in room for ${capacity}`);
  const buffer = state.field("buf").array(capacity, value.typeArgument(0));
  return {
    summary: `(${state.field("closed").toBigInt() ? "closed, " : ""}cap ${capacity})`,
    length,
    itemAt: (index) => buffer.at((head + index) % capacity),
    methods: { cap: () => capacity },
  };
}

/** An interface holds a value that is one pointer in place of a pointer to it. */
function isOnePointer(value: RawValue): boolean {
  const { kind, size, length } = value.type;
  if (size !== 8) return false;
  if (kind === "array") return length === 1 && isOnePointer(value.at(0));
  return kind === "pointer" || value.members().some((member) => isOnePointer(member.value));
}

function dynamicValue(value: RawValue): View {
  const table = value.optionalField("tab");
  const first = addressIn(table ?? value.field("_type"));
  if (first === 0n) return NIL;
  // The second word of a table of methods is the type's descriptor.
  const descriptor = table ? value.readUnsigned(first + 8n) : first;
  const data = value.field("data");
  const type = value.goTypeAt(descriptor);
  if (!type) return { summary: `<a value at ${hex(data.toBigInt())} of a type without debug information>` };
  return { content: isOnePointer(data.as(type)) ? data.as(type) : value.objectAt(data.toBigInt(), type) };
}

function closure(value: RawValue): View {
  const address = addressIn(value);
  if (address === 0n) return NIL;
  const code = value.readUnsigned(address);
  const { name: summary = hex(code), captures = [] } = value.functionAt(code) ?? {};
  const captured = captures.map(({ name, type, offset, isIndirect }) => {
    const stored = value.objectAt(address + BigInt(offset), type);
    return [name, isIndirect ? stored.dereference() : stored];
  });
  return { summary, ...(captured.length > 0 && { fields: Object.fromEntries(captured) }) };
}

function pointer(value: RawValue): View {
  const pointee = value.dereference();
  return pointee.address === 0n ? NIL : { pointee };
}

const SECONDS_TO_1885 = 59_453_308_800n;
const SECONDS_TO_1970 = 62_135_596_800n;

/** With its top bit set, `wall` has the seconds from 1885. Otherwise `ext` has those from the year 1. */
function time(value: RawValue): View | undefined {
  const wall = value.field("wall").toBigInt();
  const seconds = wall >> 63n ? SECONDS_TO_1885 + BigInt.asUintN(33, wall >> 30n) : value.field("ext").toBigInt();
  const date = new Date(1000 * Number(seconds - SECONDS_TO_1970));
  const fraction = `.${String(BigInt.asUintN(30, wall)).padStart(9, "0")}`.replace(/\.?0+$/, "");
  return Number.isNaN(date.getTime()) ? undefined : { summary: date.toISOString().replace(".000", fraction) };
}

const ofKind = (kind: GoKind) => (type: TypeInfo) => type.goKind === kind;

export const GO_TYPES: readonly Formatter[] = [
  { type: ({ kind, name }) => kind === "array" && name === "string", view: (value) => ({ text: value }) },
  { type: ofKind("string"), view: (value) => ({ text: value.field("str").array(countIn(value.field("len"))) }) },
  { type: ofKind("slice"), view: slice },
  { type: ofKind("map"), view: map },
  { type: ofKind("chan"), view: channel },
  { type: ofKind("interface"), view: dynamicValue },
  { type: ofKind("func"), view: closure },
  {
    type: ({ kind, goKind, resolved }) => kind === "pointer" && !goKind && resolved.target?.kind !== "void",
    view: pointer,
  },
  // The results of a function that has several.
  {
    type: /^\(.*\)$/,
    view: (value) => ({ fields: Object.fromEntries(value.members().map((member) => [member.name, member.value])) }),
  },
  { type: "time.Time", view: time },
];
