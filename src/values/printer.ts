import { toBigInt } from "../base/byte-reader.js";
import { attempt } from "../base/errors.js";
import { formatDecimalFloat } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { escapeText, hex } from "../base/text.js";
import { type ArrayType, concrete, type OpaqueType, type PointerType, type StructType } from "../symbols/types.js";
import { arrayLength, elementsOf, fieldsOf, hasElements, lengthOf } from "./contents.js";
import { mostDerived } from "./dynamic-types.js";
import { collapseAbsent, failureText } from "./failure-text.js";
import type { View } from "./formatters/formatter.js";
import { viewOf } from "./formatters/registry.js";
import { isEmptyStruct, isVtablePointer } from "./members.js";
import { type Group, notationOf } from "./notation.js";
import { MAX_RUN_BYTES, MIN_REPEATS, runLength } from "./repeats.js";
import { activeCase } from "./rust-layout.js";
import { addressText, formattedNumber, memberPointerText, type NumberFormat } from "./scalar-text.js";
import { characterArray, countedString, terminatedString } from "./string-text.js";
import { isTextElement } from "./strings.js";
import { layOut, onOneLine, prefixed, type TextItem, type TextNode } from "./text-layout.js";
import { typeName } from "./type-names.js";
import type { TargetValue } from "./value.js";

export interface PrintOptions {
  readonly numbers?: NumberFormat;
  /** Show integers in hexadecimal, and unlike `numbers`, all else as usual. */
  readonly hexIntegers?: boolean;
  /** How many elements of an array, or characters of a string, to show. The default is 200. */
  readonly maxArray?: number;
  /** How many characters of a string to show, in place of `maxArray`. */
  readonly maxString?: number;
  /** How many of the outermost container's elements to pass over first. */
  readonly skip?: number;
  /** How many levels of members to show. Deeper ones become `{...}`. */
  readonly maxDepth?: number;
  /** Show as many levels as fit in about this many characters. Beyond the first, they are left out to keep to it. */
  readonly maxLength?: number;
  /** Show what is stored, with no formatters, strings, symbols, enum names or folding of repeats. */
  readonly raw?: boolean;
  /** Put each value's type before it. */
  readonly types?: boolean;
  /** Break the text into lines of at most this many columns. Without it, the text is one line. */
  readonly width?: number;
}

const DEFAULT_MAX_ARRAY = 200;
const DEFAULT_MAX_DEPTH = 20;
/** Nested arrays multiply, so all levels together get this many times one array's allowance. */
const TOTAL_PER_ARRAY = 25;

/** Any part that cannot be read is noted in its place, so this does not throw. */
export function printValue(value: TargetValue, options: PrintOptions = {}): string {
  const node =
    options.maxLength === undefined ? new Printer(options).node(value, 0) : fitted(value, options, options.maxLength);
  return options.width === undefined ? onOneLine(node) : layOut(node, options.width);
}

/** Adds a level at a time, for as long as there is more to show and it fits. */
function fitted(value: TargetValue, options: PrintOptions, maxLength: number): TextNode {
  let best: TextNode | undefined;
  for (let maxDepth = Math.min(options.maxDepth ?? 1, 1); ; maxDepth++) {
    const printer = new Printer({ ...options, maxDepth });
    const node = printer.node(value, 0);
    if (best !== undefined && onOneLine(node).length > maxLength) return best;
    if (!printer.isCut || maxDepth >= (options.maxDepth ?? DEFAULT_MAX_DEPTH)) return node;
    best = node;
  }
}

class Printer {
  /** Whether anything was left out for being too deep. */
  isCut = false;
  private readonly maxArray: number;
  private readonly maxString: number;
  private budget: number;
  private wrappers = 0;
  /** What the pointers that led to the current value point to. */
  private readonly followed: TargetValue[] = [];

  constructor(private readonly options: PrintOptions) {
    this.maxArray = Math.min(options.maxArray ?? DEFAULT_MAX_ARRAY, LIMITS.printedValues);
    this.maxString = Math.min(options.maxString ?? this.maxArray, LIMITS.printedValues);
    this.budget = Math.min(Math.max(this.maxArray, DEFAULT_MAX_ARRAY) * TOTAL_PER_ARRAY, LIMITS.printedValues);
  }

  node(value: TargetValue, depth: number, isElement = false): TextNode {
    if (--this.budget < -LIMITS.debugInfoDepth) return "...";
    try {
      const view = this.options.raw ? undefined : viewOf(value);
      return view ? this.view(value, view, depth, isElement) : this.stored(value, depth, isElement);
    } catch (error) {
      return failureText(error);
    }
  }

  private view(value: TargetValue, view: View, depth: number, isElement: boolean): TextNode {
    const notation = notationOf(value);
    const summary = view.summary === undefined ? undefined : escapeText(String(view.summary));
    const common = { type: value.type, summary, isElement };
    if (view.text && this.options.numbers) return this.stored(view.text.model, depth, true);
    if (view.text)
      return prefixed(
        summary ? `${summary} ` : "",
        countedString(view.text.model, this.skipped(depth), this.maxString, notation.string),
      );
    if (view.fields) {
      const fields = fieldsOf(view, value.host);
      const isTuple = fields.every(([name], index) => name === `${index}`);
      const parts = () =>
        this.parts(
          fields.map(([name, part]) => [isTuple ? undefined : name, part]),
          value,
          depth,
        );
      // That a `Some` is one is worth knowing even if what it holds is gone.
      const keepsName = value.shape.kind === "struct" && value.shape.variants !== undefined;
      return this.group(
        value,
        { ...common, kind: isTuple ? "tuple" : "record", length: fields.length },
        depth,
        parts,
        keepsName,
      );
    }
    if (hasElements(view)) {
      const kind = view.entries ? "map" : view.isSet ? "set" : "list";
      const row = view.array?.model;
      const items = () => (row ? this.row(row, depth) : this.elements(value, view, depth));
      return this.group(value, { ...common, kind, length: lengthOf(view) }, depth, items);
    }
    if (view.content)
      return notation.holder(summary, view.content.model, this.inside(view.content.model, depth, false));
    if (!view.pointee) return summary ?? "{}";
    const pointer = { type: value.type, summary, pointee: view.pointee.model };
    const isFollowed = !view.isWeak && this.followed.length < notation.followedPointers;
    return notation.pointer(pointer, isFollowed ? this.inside(pointer.pointee, depth, true) : undefined);
  }

  /** What a wrapper holds or points to is on the wrapper's own level. */
  private inside(value: TargetValue, depth: number, isPointee: boolean): TextNode {
    const isSame = (other: TargetValue): boolean =>
      other.address !== undefined && other.address === value.address && typeName(other.shape) === typeName(value.shape);
    if (isPointee && this.followed.some(isSame)) return "<cycle>";
    if (++this.wrappers > LIMITS.debugInfoDepth) return "...";
    if (isPointee) this.followed.push(value);
    const node = this.node(value, depth);
    if (isPointee) this.followed.pop();
    this.wrappers--;
    return node;
  }

  private stored(value: TargetValue, depth: number, isElement: boolean): TextNode {
    const { shape } = value;
    const { numbers, raw } = this.options;
    switch (shape.kind) {
      case "integer":
      case "enum":
      case "float":
        if (numbers) return formattedNumber(value, numbers);
        if (this.options.hexIntegers && shape.kind === "integer" && shape.meaning !== "boolean")
          return formattedNumber(value, "hex");
        return raw && shape.kind !== "float" ? String(value.integer()) : notationOf(value).number(value);
      case "pointer":
        return this.pointer(value, shape, depth);
      case "array":
        return this.array(value, shape, depth, isElement);
      case "struct": {
        const whole = raw ? value : mostDerived(value);
        if (whole === value) return this.struct(value, shape, depth, isElement);
        return prefixed(`(${escapeText(typeName(whole.type))}) `, this.node(whole, depth));
      }
      case "complex": {
        const [real, imaginary] = [0, shape.part.size].map((at) =>
          onOneLine(this.node(value.viewedAs(shape.part, at), 0)),
        );
        return notationOf(value).complex(real, imaginary);
      }
      case "function":
        return `{${escapeText(typeName(shape))}} ${addressText(value, value.pointer().integer())}`;
      case "opaque":
        return shape.memberOf && !raw ? memberPointerText(value, shape.memberOf) : opaqueText(value, shape);
      case "void":
        return "void";
    }
  }

  private pointer(value: TargetValue, shape: PointerType, depth: number): TextNode {
    const { numbers, raw } = this.options;
    if (shape.sigil !== "*" && !raw) return this.inside(value.element(0n), depth, false);
    if (value.isSyntheticPointer) return "<synthetic pointer>";
    if (numbers) return formattedNumber(value, numbers);
    const address = value.integer();
    if (raw || address === 0n) return hex(address);
    if (isTextElement(shape.target) && shape.language !== "rust")
      return `${hex(address)} ${terminatedString(value, this.maxString)}`;
    const pointee =
      concrete(shape.target).kind === "struct" && shape.language === "c++" ? value.element(0n) : undefined;
    const whole = pointee && mostDerived(pointee);
    return addressText(value, address) + (whole && whole !== pointee ? ` (${escapeText(typeName(whole.type))})` : "");
  }

  private array(
    value: TargetValue,
    { element, length, language }: ArrayType,
    depth: number,
    isElement: boolean,
  ): TextNode {
    const isC = language !== "rust" && language !== "go";
    const isText = isC && isTextElement(element) && !this.options.raw && !this.options.numbers;
    // With no length, as in a flexible member, it is shown as the pointer that it decays to.
    if (!length && isC) {
      if (value.address === undefined) return length === 0 ? "{}" : "<optimized out>";
      return isText
        ? `${hex(value.address)} ${terminatedString(value.pointer(element), this.maxString)}`
        : hex(value.address);
    }
    const text = isText && !this.skipped(depth) ? attempt(() => characterArray(value, this.maxString)) : undefined;
    return (
      text ??
      this.group(value, { kind: "array", type: value.type, length, isElement }, depth, () => this.row(value, depth))
    );
  }

  /** `shown` has the virtual bases that some other base of the same object has shown already. */
  private struct(
    value: TargetValue,
    shape: StructType,
    depth: number,
    isElement: boolean,
    shown = new Set<unknown>(),
  ): TextNode {
    if (!shape.isComplete) return "<incomplete type>";
    const { raw } = this.options;
    const own = shape.variants ? [activeCase(value, shape.variants).member] : shape.members;
    const members = own.filter(
      (member) => raw || !(isVtablePointer(member) || (member.isBase && isEmptyStruct(member.type))),
    );
    const items = (): TextItem[] =>
      this.within(members, (member) => {
        if (!member.isBase) return this.part(member.name, value.memberValue(member), value, depth);
        const name = typeName(member.type);
        if (member.vtableOffset !== undefined && shown.size === shown.add(name).size) return undefined;
        return {
          prefix: `<${escapeText(name)}> = `,
          node: this.base(() => value.memberValue(member), depth + 1, shown),
        };
      });
    return this.group(value, { kind: "record", type: value.type, length: members.length, isElement }, depth, items);
  }

  /** A base is shown as what it is, and not as the whole object again. */
  private base(find: () => TargetValue, depth: number, shown: Set<unknown>): TextNode {
    try {
      const value = find();
      const view = this.options.raw ? undefined : viewOf(value);
      return view
        ? this.view(value, view, depth, false)
        : this.struct(value, value.shape as StructType, depth, false, shown);
    } catch (error) {
      return failureText(error);
    }
  }

  private group(value: TargetValue, group: Group, depth: number, read: () => TextItem[], keepsName = false): TextNode {
    const brackets = notationOf(value).brackets(group);
    if (group.length === 0) return { ...brackets, items: [], isList: false };
    const isTooDeep = depth >= Math.min(this.options.maxDepth ?? DEFAULT_MAX_DEPTH, LIMITS.debugInfoDepth);
    this.isCut ||= isTooDeep;
    const items = isTooDeep ? [{ prefix: "", node: "..." }] : read();
    const [first] = items;
    const isList = group.kind === "array" || group.kind === "list" || group.kind === "set";
    const isUnreadable =
      isList && items.length === 1 && typeof first.node === "string" && first.node.startsWith("<cannot read");
    return (isUnreadable ? first.node : !keepsName && collapseAbsent(items)) || { ...brackets, items, isList };
  }

  private parts(parts: readonly [string | undefined, TargetValue][], owner: TargetValue, depth: number): TextItem[] {
    return this.within(parts, ([name, part]) => this.part(name, part, owner, depth));
  }

  private part(name: string | undefined, value: TargetValue, owner: TargetValue, depth: number): TextItem {
    const cast = this.options.types && name ? `(${escapeText(typeName(value.type))}) ` : "";
    return { prefix: name ? notationOf(owner).field(escapeText(name)) + cast : "", node: this.node(value, depth + 1) };
  }

  /** As many of the parts as the budget allows. */
  private within<T>(parts: readonly T[], show: (part: T) => TextItem | undefined): TextItem[] {
    const items: TextItem[] = [];
    for (const part of parts) {
      if (this.budget <= 0) return [...items, { prefix: "", node: "..." }];
      const item = show(part);
      if (item) items.push(item);
    }
    return items;
  }

  private row(array: TargetValue, depth: number): TextItem[] {
    const length = arrayLength(array);
    const size = array.type.size / length;
    const items: TextItem[] = [];
    let index = this.skipped(depth);
    while (index < length && items.length < this.maxArray && this.budget > 0) {
      const node = this.node(array.element(BigInt(index)), depth + 1, true);
      // Memory that cannot be read stays so for a page at least.
      if (typeof node === "string" && node.startsWith("<cannot read") && !attempt(() => array.bytes(index * size, 1)))
        return [...items, { prefix: "", node }];
      const run = this.options.raw ? 1 : runLength(array, index, length, size);
      items.push({ prefix: "", node, suffix: run >= MIN_REPEATS ? ` <repeats ${run} times>` : "" });
      index += run >= MIN_REPEATS ? run : 1;
      if ((run + 1) * size > MAX_RUN_BYTES && run >= MIN_REPEATS) break;
    }
    return index < length ? [...items, { prefix: "", node: `... ${length - index} more` }] : items;
  }

  private elements(value: TargetValue, view: View, depth: number): TextItem[] {
    const notation = notationOf(value);
    const start = this.skipped(depth);
    const items: TextItem[] = [];
    try {
      for (const { key, value: element } of elementsOf(view, value.host, start)) {
        if (items.length >= this.maxArray || this.budget <= 0) {
          const rest = view.length === undefined ? "" : ` ${view.length - start - items.length} more`;
          return [...items, { prefix: "", node: `...${rest}` }];
        }
        const prefix = key ? notation.key(onOneLine(this.node(key, depth + 1, true))) : "";
        items.push({ prefix, node: this.node(element, depth + 1, true) });
      }
    } catch (error) {
      if (items.length === 0) throw error;
      items.push({ prefix: "", node: failureText(error) });
    }
    return items;
  }

  private skipped(depth: number): number {
    return (depth === 0 && this.options.skip) || 0;
  }
}

function opaqueText(value: TargetValue, { name, size, isDecimalFloat }: OpaqueType): string {
  if (size === 0 || size > 16) return value.address === undefined ? name : `${name} at ${hex(value.address)}`;
  const bits = toBigInt(value.bytes());
  return isDecimalFloat && [4, 8, 16].includes(size) ? formatDecimalFloat(bits, size) : hex(bits, 2 * size);
}
