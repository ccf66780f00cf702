import { asBuffer, toBigInt } from "../base/byte-reader.js";
import { AbsentValueError, attempt, CancelledError, HaltpointError, MemoryError } from "../base/errors.js";
import { formatDecimalFloat } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { hex, incompleteTail } from "../base/text.js";
import type { ArrayType, ComplexType, OpaqueType, PointerType, StructType } from "../symbols/types.js";
import { addressText, formattedNumber, type NumberFormat, naturalNumber } from "./scalar-text.js";
import { isTextElement, quoteCharacters, stringContents } from "./strings.js";
import { layOut, onOneLine, type TextItem, type TextNode } from "./text-layout.js";
import { typeName } from "./type-names.js";
import type { TargetValue } from "./value.js";

export interface PrintOptions {
  readonly numbers?: NumberFormat;
  /** How many elements of an array, or characters of a string, to show. The default is 200. */
  readonly maxArray?: number;
  /** How many levels of members to show. Deeper ones become `{...}`. */
  readonly maxDepth?: number;
  /** Show what is stored, with no strings, symbols, enum names or folding of repeats. */
  readonly raw?: boolean;
  /** Put each value's type before it. */
  readonly types?: boolean;
  /** Break the text into lines of at most this many columns. Without it, the text is one line. */
  readonly width?: number;
}

const DEFAULT_MAX_ARRAY = 200;
const DEFAULT_MAX_DEPTH = 20;
const MIN_REPEATS = 10;
/** How many bytes of an array are compared to measure one run of equal elements. */
const MAX_RUN_BYTES = 1 << 20;
/** Nested arrays multiply, so all levels together get this many times one array's allowance. */
const TOTAL_PER_ARRAY = 25;

/** Any part that cannot be read is noted in its place, so this does not throw. */
export function printValue(value: TargetValue, options: PrintOptions = {}): string {
  const node = new Printer(options).node(value, 0);
  return options.width === undefined ? onOneLine(node) : layOut(node, options.width);
}

/** What stands in place of a value that could not be read. */
function failureText(error: unknown): string {
  if (error instanceof AbsentValueError) return `<${error.reason}>`;
  if (error instanceof MemoryError) return `<cannot read memory at ${hex(error.address)}>`;
  if (error instanceof HaltpointError && !(error instanceof CancelledError)) return `<error: ${error.message}>`;
  throw error;
}

class Printer {
  private readonly maxArray: number;
  private budget: number;

  constructor(private readonly options: PrintOptions) {
    this.maxArray = Math.min(options.maxArray ?? DEFAULT_MAX_ARRAY, LIMITS.printedValues);
    this.budget = Math.min(Math.max(this.maxArray, DEFAULT_MAX_ARRAY) * TOTAL_PER_ARRAY, LIMITS.printedValues);
  }

  node(value: TargetValue, depth: number): TextNode {
    this.budget--;
    try {
      return this.describe(value, depth);
    } catch (error) {
      return failureText(error);
    }
  }

  private describe(value: TargetValue, depth: number): TextNode {
    const { shape } = value;
    const { numbers, raw } = this.options;
    switch (shape.kind) {
      case "integer":
      case "enum":
      case "float":
        if (numbers) return formattedNumber(value, numbers);
        return raw && shape.kind !== "float" ? String(value.integer()) : naturalNumber(value);
      case "pointer":
        return this.pointer(value, shape, depth);
      case "array":
        return this.array(value, shape, depth);
      case "struct":
        return this.struct(value, shape, depth);
      case "complex":
        return this.complex(value, shape);
      case "function":
        return `{${typeName(shape)}} ${addressText(value, value.pointer().integer())}`;
      case "opaque":
        return this.opaque(value, shape);
      case "void":
        return "void";
    }
  }

  private pointer(value: TargetValue, shape: PointerType, depth: number): TextNode {
    const { numbers, raw } = this.options;
    if (shape.sigil !== "*" && !raw) return this.node(value.element(0n), depth);
    if (value.isSyntheticPointer) return "<synthetic pointer>";
    if (numbers) return formattedNumber(value, numbers);
    const address = value.integer();
    if (raw || address === 0n) return hex(address);
    return isTextElement(shape.target)
      ? `${hex(address)} ${this.terminatedString(value)}`
      : addressText(value, address);
  }

  private terminatedString(value: TargetValue): string {
    try {
      const { bytes = new Uint8Array(), isComplete = true } = stringContents(value, this.maxArray) ?? {};
      return this.quoted(value, bytes, isComplete);
    } catch (error) {
      return failureText(error);
    }
  }

  private quoted(value: TargetValue, bytes: Uint8Array, isComplete: boolean): string {
    const { type } = value.element(0n);
    if (isComplete) return quoteCharacters(bytes, type);
    return `${quoteCharacters(bytes.subarray(0, bytes.length - (type.size === 1 ? incompleteTail(bytes) : 0)), type)}...`;
  }

  private array(value: TargetValue, { element, length }: ArrayType, depth: number): TextNode {
    const isText = isTextElement(element) && !this.options.raw && !this.options.numbers;
    // With no length, as in a flexible member, it is shown as the pointer that it decays to.
    if (!length) {
      if (value.address === undefined) return length === 0 ? "{}" : "<optimized out>";
      return isText ? `${hex(value.address)} ${this.terminatedString(value.pointer(element))}` : hex(value.address);
    }
    const text = isText ? attempt(() => this.characterArray(value, element.size, length)) : undefined;
    if (text !== undefined) return text;
    if (this.isTooDeep(depth)) return "{...}";
    const items: TextItem[] = [];
    let index = 0;
    while (index < length && items.length < this.maxArray && this.budget > 0) {
      const node = this.node(value.element(BigInt(index)), depth + 1);
      const run = this.options.raw ? 1 : runLength(value, index, length, element.size);
      // Memory that cannot be read stays so for a page at least.
      if (typeof node === "string" && node.startsWith("<cannot read")) {
        return index === 0 ? node : { items: [...items, { prefix: "", node }], isList: true };
      }
      items.push({ prefix: "", node, suffix: run >= MIN_REPEATS ? ` <repeats ${run} times>` : "" });
      index += run >= MIN_REPEATS ? run : 1;
    }
    if (index < length) items.push({ prefix: "", node: `... ${length - index} more` });
    return collapseAbsent(items) ?? { items, isList: true };
  }

  /** All that the array holds, embedded terminators too, but without the zeros that pad its end. */
  private characterArray(value: TargetValue, width: number, length: number): string {
    const scanned = Math.min(length, Math.max(this.maxArray, MAX_RUN_BYTES / width));
    const bytes = value.bytes(0, scanned * width);
    const used = Math.ceil((bytes.findLastIndex((byte) => byte !== 0) + 1) / width);
    const shown = Math.min(used, this.maxArray);
    return this.quoted(value, bytes.subarray(0, shown * width), shown === used && scanned === length);
  }

  private struct(value: TargetValue, shape: StructType, depth: number): TextNode {
    if (!shape.isComplete) return "<incomplete type>";
    if (this.isTooDeep(depth)) return "{...}";
    const items: TextItem[] = [];
    for (const member of shape.members) {
      if (this.budget <= 0) {
        items.push({ prefix: "", node: "..." });
        break;
      }
      const label = member.isBase ? `<${typeName(member.type).replace(/^struct /, "")}>` : member.name;
      const cast = this.options.types && member.name ? `(${typeName(member.type)}) ` : "";
      items.push({ prefix: label ? `${label} = ${cast}` : "", node: this.node(value.memberValue(member), depth + 1) });
    }
    return collapseAbsent(items) ?? { items, isList: false };
  }

  private complex(value: TargetValue, { part }: ComplexType): string {
    const [real, imaginary] = [0, part.size].map((offset) => onOneLine(this.node(value.viewedAs(part, offset), 0)));
    return imaginary.startsWith("-") ? `${real} - ${imaginary.slice(1)}i` : `${real} + ${imaginary}i`;
  }

  private opaque(value: TargetValue, { name, size, isDecimalFloat }: OpaqueType): string {
    if (size === 0 || size > 16) return value.address === undefined ? name : `${name} at ${hex(value.address)}`;
    const bits = toBigInt(value.bytes());
    return isDecimalFloat && [4, 8, 16].includes(size) ? formatDecimalFloat(bits, size) : hex(bits, 2 * size);
  }

  private isTooDeep(depth: number): boolean {
    return depth >= Math.min(this.options.maxDepth ?? DEFAULT_MAX_DEPTH, LIMITS.debugInfoDepth);
  }
}

/** If no part of an aggregate is there, one note says so. */
function collapseAbsent(items: readonly TextItem[]): string | undefined {
  const parts = items.filter(({ node }) => typeof node !== "string" || !node.startsWith("..."));
  const first = parts[0]?.node;
  const isAbsent = first === "<optimized out>" || first === "<unavailable>";
  return isAbsent && parts.every(({ node }) => node === first) ? first : undefined;
}

/** How many elements from `start` on have the same bytes. */
function runLength(array: TargetValue, start: number, length: number, size: number): number {
  if (size === 0) return length - start;
  let run = 1;
  for (let count = MIN_REPEATS; run < length - start; count *= 16) {
    const wanted = Math.min(count, length - start, Math.floor(MAX_RUN_BYTES / size));
    const bytes = wanted > run ? attempt(() => asBuffer(array.bytes(start * size, wanted * size))) : undefined;
    if (!bytes) break;
    while (run < wanted && bytes.compare(bytes, 0, size, run * size, (run + 1) * size) === 0) run++;
    if (run < wanted) break;
  }
  return run;
}
