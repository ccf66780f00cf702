import { type Absence, AbsentValueError, attempt, HaltpointError } from "../base/errors.js";
import { type Real, realFromInteger } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { readBytes, readString } from "../base/memory.js";
import { elementOf, fieldOf, pointeeOf } from "../values/access.js";
import { childrenOf, unwrap } from "../values/children.js";
import { plainOperand } from "../values/comparing.js";
import { fromPart } from "../values/contents.js";
import { decayed, isInteger, isTrue } from "../values/conversions.js";
import { mostDerived } from "../values/dynamic-types.js";
import { viewOf } from "../values/formatters/registry.js";
import { numbersIn } from "../values/numbers.js";
import { type PlainData, toPlainData } from "../values/plain-data.js";
import { type PrintOptions, printValue } from "../values/printer.js";
import { TypeInfo, type TypeKind } from "../values/type-info.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { fromInput, type ValueInput } from "./value-input.js";

export interface NamedValue {
  readonly name: string;
  readonly value: Value;
}

export interface ValuePart extends NamedValue {
  /** An expression that gives it, if one was given for the whole and the language can say it. */
  readonly expression: string | undefined;
}

/** What a value opens into. Nothing is read before it is asked for. */
export interface ValueParts {
  readonly kind: "fields" | "elements";
  /** Undefined if they would have to be counted. */
  readonly length: number | undefined;
  from(start: number): Iterable<ValuePart>;
}

/** A value of the program. One of up to 1 MiB keeps what it held when it was evaluated; what it points to is read anew. */
export class Value {
  readonly #model: TargetValue;
  readonly #onWrite: (() => void) | undefined;

  /** @internal */
  constructor(model: TargetValue, onWrite?: () => void) {
    this.#model = model;
    this.#onWrite = onWrite;
  }

  /** @internal */
  get model(): TargetValue {
    return this.#model;
  }

  /** The name of its type. */
  get type(): string {
    return typeName(this.#model.type);
  }

  get typeInfo(): TypeInfo {
    return new TypeInfo(this.#model.type);
  }

  get kind(): TypeKind {
    return this.#model.shape.kind;
  }

  /** On one line, with the default limits. An integer's text is its decimal digits. */
  get text(): string {
    return this.format();
  }

  /** Undefined unless it is in memory. */
  get address(): bigint | undefined {
    return this.#model.address;
  }

  /** True of a bit field too, which has no address. */
  get isInMemory(): boolean {
    return this.#model.extent !== undefined;
  }

  /** Why not all of it can be read, if that is so. Its members may still be there, each on its own. */
  get absence(): Absence | undefined {
    try {
      if (this.address === undefined) this.#model.bytes();
      return undefined;
    } catch (error) {
      return error instanceof AbsentValueError ? error.reason : undefined;
    }
  }

  /** Whether a formatter says how it is shown. */
  get isFormatted(): boolean {
    return attempt(() => viewOf(this.#model) === undefined) !== true;
  }

  /** Throws a MemoryError if not even its first byte can be read. */
  checkReadable(): void {
    if (this.address !== undefined && this.#model.type.size > 0) this.#model.bytes(0, 1);
  }

  format(options?: PrintOptions): string {
    return printValue(this.#model, options);
  }

  bytes(): Uint8Array {
    return Uint8Array.from(this.#model.bytes());
  }

  /** An integer, an enum's number, or the address that a pointer, array or function stands for. */
  toBigInt(): bigint {
    const value = decayed(this.kind === "struct" ? plainOperand(this.#model) : this.#model);
    if (isInteger(value) || value.shape.kind === "pointer") return value.integer();
    throw new HaltpointError(`A value of type ${this.type} is not an integer or an address.`);
  }

  toNumber(): number {
    return this.kind === "float" ? this.#model.number() : Number(this.toBigInt());
  }

  /** Whether it would hold as a condition. */
  toBoolean(): boolean {
    return isTrue(this.kind === "struct" ? plainOperand(this.#model) : this.#model);
  }

  /** @internal A number of any width, exactly. */
  toReal(): Real {
    return this.kind === "float" ? this.#model.real() : realFromInteger(this.toBigInt());
  }

  /** @internal Text in any language, or the C string at an address. Null for a null pointer. */
  toText(): string | null {
    const data = this.toJS();
    if (typeof data === "string") return data;
    if (data === null || data === 0n) return null;
    if (typeof data !== "bigint") throw new HaltpointError(`A value of type ${this.type} is not text.`);
    const [{ memory }, address] = [this.#model.host, BigInt.asUintN(64, data)];
    // This throws if even the first character cannot be read.
    readBytes(memory, address, 1);
    return readString(memory, address, LIMITS.valueBytes);
  }

  /**
   * As JavaScript data: integers and pointers as bigints, floats as numbers, an enum as its name, text as a string,
   * structs as objects, containers as arrays or Maps. C's pointers are not followed, except to text.
   * A member that was optimised out is undefined.
   */
  toJS(): PlainData {
    return toPlainData(this.#model);
  }

  /** A member of a struct, or of what a pointer, a smart pointer or a wrapper leads to. */
  field(name: string): Value {
    return this.derived(fieldOf(this.#model, name));
  }

  /** An element of an array or a container, or a map's value for a key. */
  at(index: number | bigint | string | Value): Value {
    const { host } = this.#model;
    const found = elementOf(this.#model, index instanceof Value ? index.model : fromPart(index, host));
    if (!found) throw new HaltpointError(`A value of type ${this.type} has no elements.`);
    return this.derived(found);
  }

  dereference(): Value {
    return this.derived(pointeeOf(this.#model) ?? this.#model.element(0n));
  }

  /**
   * Its fields or elements, or those of what it holds or points to, as a tree view shows them. Undefined if it has none,
   * or is garbage. `expression` is one that gives this value.
   */
  parts(expression?: string): ValueParts | undefined {
    const children = attempt(() => childrenOf(this.#model, expression));
    const derived = (model: TargetValue): Value => this.derived(model);
    function* from(start: number): Iterable<ValuePart> {
      for (const child of children?.from(start) ?? []) yield { ...child, value: derived(child.value) };
    }
    return children && { kind: children.kind, length: children.length, from };
  }

  /**
   * Without the cells, options and the like around it. If that refers to an object, `pointee` is the object, as its
   * dynamic type; or null, if it refers to none.
   */
  unwrap(): { content: Value; pointee?: Value | null } {
    const { content = this.#model, pointee } = attempt(() => unwrap(this.#model)) ?? {};
    return {
      content: content === this.#model ? this : this.derived(content),
      pointee: pointee && new Value(pointee, this.#onWrite),
    };
  }

  /** The whole object that a C++ base is part of. Anything else is itself. */
  dynamic(): Value {
    return this.derived(mostDerived(this.#model));
  }

  /** The elements of an array or a container, if they are plain numbers that lie in a row. */
  numbers(): Float64Array | undefined {
    return numbersIn(this.#model);
  }

  /** A copy of what it holds, which no write changes. */
  detached(): Value {
    const { host, type } = this.#model;
    return new Value(TargetValue.fromBytes(host, type, this.bytes()));
  }

  /** What the same place holds now. */
  reread(): Value {
    return this.derived(this.#model.uncaptured());
  }

  /** Writes to the target, converting as C's assignment does. An object or an array changes only the parts that it has. */
  assign(source: ValueInput): void {
    const model = this.#model;
    const isPartial = typeof source === "object" && source !== null && !(source instanceof Value);
    model.write(
      fromInput(source, model.type, { host: model.host }, isPartial ? model.uncaptured() : undefined).bytes(),
    );
    this.#onWrite?.();
  }

  /** The elements of an array or a container, read as they are asked for. For a map they are the values; see `parts`. */
  *[Symbol.iterator](): Iterator<Value> {
    const parts = this.parts();
    const isEmpty = !parts && attempt(() => isEmptyCollection(this.toJS())) === true;
    if (parts?.kind !== "elements" && !isEmpty)
      throw new HaltpointError(`A value of type ${this.type} has no elements.`);
    for (const { value } of parts?.from(0) ?? []) yield value;
  }

  toString(): string {
    return this.text;
  }

  /** What `console.log` shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `(${this.type}) ${this.text}`;
  }

  toJSON(): { type: string; text: string } {
    return { type: this.type, text: this.text };
  }

  private derived(model: TargetValue): Value {
    return new Value(model.captured(), this.#onWrite);
  }
}

const isEmptyCollection = (data: PlainData): boolean =>
  data === null || (Array.isArray(data) ? data.length === 0 : data instanceof Map && data.size === 0);
