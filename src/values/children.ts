// A value as a node of a tree. Wrappers and pointers are looked through, so that one click shows what they lead to.
import { attempt } from "../base/errors.js";
import { isStrict } from "../symbols/primitives.js";
import { concrete } from "../symbols/types.js";
import { arrayLength, elementsOf, fieldsOf, hasElements, innerOf, lengthOf } from "./contents.js";
import { mostDerived } from "./dynamic-types.js";
import type { View } from "./formatters/formatter.js";
import { viewOf } from "./formatters/registry.js";
import { isVtablePointer } from "./members.js";
import { printValue } from "./printer.js";
import { isTextElement } from "./strings.js";
import { typeName } from "./type-names.js";
import type { TargetValue } from "./value.js";

export interface Child {
  readonly name: string;
  readonly value: TargetValue;
  /** An expression that gives it, if its parent has one and the language can say it. */
  readonly expression: string | undefined;
}

export interface Children {
  readonly kind: "fields" | "elements";
  /** Undefined if they would have to be counted. */
  readonly length: number | undefined;
  from(start: number): Iterable<Child>;
}

type Field = readonly [name: string, value: TargetValue, isUnreachable?: boolean];

const MAX_WRAPPERS = 32;
const MAX_BASE_DEPTH = 32;
const KEY_FORMAT = { maxArray: 10, maxString: 200, maxLength: 80 };

/** Undefined for a value that has no parts to show. `expression` is one that gives the value. */
export function childrenOf(outermost: TargetValue, expression?: string): Children | undefined {
  let [value, path] = [outermost, expression];
  let pointer: Child | undefined;
  for (let depth = 0; depth < MAX_WRAPPERS; depth++) {
    const view = viewOf(value);
    if (view?.fields) return named(fieldsOf(view, value.host), path);
    if (view && hasElements(view)) return elements(value, view, path);
    if (!view && value.shape.kind === "struct") return named(storedFields(value), path);
    if (!view && value.shape.kind === "array") return arrayElements(value, path);
    const inner = view ? innerOf(view) : storedPointee(value);
    const isPointer = view ? !view.content : value.shape.kind === "pointer" && value.shape.sigil === "*";
    // A second pointer gets a level of its own, and so does a plain value behind the first.
    if (!inner || (isPointer && pointer)) break;
    const isImplied = !view ? !isPointer : value.shape.goKind === "interface";
    path = isImplied ? path : path && `*${operand(path)}`;
    if (isPointer) pointer = { name: "*", value: inner, expression: path };
    value = inner;
  }
  // Rust shows a reference as what it refers to.
  const isShown = outermost.shape.language === "rust" && viewOf(value)?.text !== undefined;
  return pointer && !isShown ? listed([pointer]) : undefined;
}

/**
 * Takes off what only holds a value, such as a cell or an option. If what remains refers to an object, that is the
 * pointee, which is null for a null pointer or an empty option. Text is not taken for an object.
 */
export function unwrap(outermost: TargetValue): { content: TargetValue; pointee?: TargetValue | null } {
  let content = outermost;
  let view = viewOf(content);
  // A failed `Result` has no content, and is not null either: it has an error to show.
  for (let depth = 0; view?.content && depth < MAX_WRAPPERS; depth++)
    [content, view] = [view.content.model, viewOf(view.content.model)];
  if (view?.isNull && !view.fields?.[0]) return { content, pointee: null };
  const { shape } = content;
  if (!view && shape.kind === "pointer" && !content.isSyntheticPointer && content.integer() === 0n)
    return { content, pointee: null };
  const pointee = view ? view.pointee?.model : storedPointee(content);
  const isText = pointee?.shape.kind === "array" && viewOf(pointee)?.text !== undefined;
  return pointee && !isText ? { content, pointee: mostDerived(pointee) } : { content };
}

function storedPointee(value: TargetValue): TargetValue | undefined {
  const { shape } = value;
  if (shape.kind !== "pointer" || (!value.isSyntheticPointer && value.integer() === 0n)) return undefined;
  const isText = shape.sigil === "*" && isTextElement(shape.target) && !isStrict(shape.language);
  return isText || ["void", "function"].includes(concrete(shape.target).kind) ? undefined : value.element(0n);
}

const listed = (all: readonly Child[]): Children | undefined =>
  all.length === 0 ? undefined : { kind: "fields", length: all.length, from: (start) => all.slice(start) };

/** The members of bases and of anonymous members count as the struct's own. */
function storedFields(declared: TargetValue): Field[] {
  const whole = mostDerived(declared);
  const fields: { name: string; owner: string; value: TargetValue }[] = [];
  const virtualBases = new Set<string>();
  const collect = (part: TargetValue, owner: string, depth: number): void => {
    for (const member of part.shape.kind === "struct" && depth < MAX_BASE_DEPTH ? part.shape.members : []) {
      const base = member.isBase ? typeName(member.type) : owner;
      if (member.vtableOffset !== undefined && virtualBases.size === virtualBases.add(base).size) continue;
      const value = isVtablePointer(member) ? undefined : attempt(() => part.memberValue(member));
      const name = member.name ?? (member.isBase && value && attempt(() => viewOf(value)) ? `<${base}>` : undefined);
      if (value && name) fields.push({ name, owner, value });
      else if (value) collect(value, base, depth + 1);
    }
  };
  collect(whole, "", 0);
  return fields.map(({ name, owner, value }) => {
    const isShared = fields.some((other) => other.name === name && other.value !== value);
    // Through a base, the name would mean that base's own member.
    return [owner && isShared ? `${owner}::${name}` : name, value, isShared && whole !== declared];
  });
}

/** In parentheses, unless a postfix operator can follow it as it is. */
const operand = (expression: string): string =>
  /^[\p{L}\w$]+(?:(?:\.|->|::)[\p{L}\w]+|\[[^[\]]*\])*$/u.test(expression) ? expression : `(${expression})`;

function named(fields: readonly Field[], path: string | undefined): Children | undefined {
  const expressionFor = (name: string, { shape }: TargetValue): string | undefined => {
    if (path === undefined || name === "_" || !/^(\w+::)*[\p{L}\w]+$/u.test(name)) return undefined;
    const isC = !isStrict(shape.language);
    if (isC && /^\d/.test(name)) return `std::get<${name}>(${path})`;
    const pointer = path.startsWith("*") && operand(path.slice(1)) === path.slice(1) ? path.slice(1) : undefined;
    return pointer ? `${pointer}${isC ? "->" : "."}${name}` : `${operand(path)}.${name}`;
  };
  return listed(
    fields.map(([name, value, isUnreachable]) => ({
      name,
      value,
      expression: isUnreachable ? undefined : expressionFor(name, value),
    })),
  );
}

const indexed = (index: number, value: TargetValue, path: string | undefined): Child => ({
  name: `[${index}]`,
  value,
  expression: path && `${operand(path)}[${index}]`,
});

function arrayElements(array: TargetValue, path: string | undefined): Children | undefined {
  const length = arrayLength(array);
  function* from(start: number): Iterable<Child> {
    for (let index = start; index < length; index++) yield indexed(index, array.element(BigInt(index)), path);
  }
  return length === 0 ? undefined : { kind: "elements", length, from };
}

function elements(container: TargetValue, view: View, path: string | undefined): Children | undefined {
  const length = lengthOf(view);
  function* from(start: number): Iterable<Child> {
    // Equal keys are neighbours, and only the first of them can be looked up.
    let [index, lastKey, repeats] = [view.entries ? Math.max(start - 1, 0) : start, "", 0];
    for (const { key, value } of elementsOf(view, container.host, index)) {
      const text = key ? printValue(key, KEY_FORMAT) : "";
      [lastKey, repeats] = [text, text === lastKey ? repeats + 1 : 0];
      if (index++ < start) continue;
      const isLiteral = repeats === 0 && /^(-?\d+|true|false|".*")$/.test(text);
      const name = repeats === 0 ? `[${text}]` : `[${text}] #${index - 1}`;
      if (key) yield { name, value, expression: path && isLiteral ? `${operand(path)}[${text}]` : undefined };
      else yield indexed(index - 1, value, path);
    }
  }
  const [first] = length === undefined ? elementsOf(view, container.host) : [];
  return length || first ? { kind: "elements", length, from } : undefined;
}
