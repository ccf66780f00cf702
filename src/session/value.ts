import { type Absence, AbsentValueError, HaltpointError } from "../base/errors.js";
import { realFromNumber } from "../base/floats.js";
import { convert, decayed, isInteger } from "../expr/conversions.js";
import { C, type ConcreteType, concrete, type Type } from "../symbols/types.js";
import { type PlainData, toPlainData } from "../values/plain-data.js";
import { type PrintOptions, printValue } from "../values/printer.js";
import { type DefinitionOptions, typeDefinition, typeName } from "../values/type-names.js";
import { namedMembers, TargetValue } from "../values/value.js";

export type TypeKind = ConcreteType["kind"];

/** A type of the program. */
export class TypeInfo {
  readonly #model: Type;

  /** @internal */
  constructor(model: Type) {
    this.#model = model;
  }

  /** @internal */
  get model(): Type {
    return this.#model;
  }

  /** As the program declares it, typedefs and all. */
  get name(): string {
    return typeName(this.#model);
  }

  get kind(): TypeKind {
    return concrete(this.#model).kind;
  }

  get size(): number {
    return this.#model.size;
  }

  /** What a typedef stands for, or a pointer points to, or an array holds. */
  get target(): TypeInfo | undefined {
    const { model } = this;
    const inner = model.kind === "array" ? model.element : "target" in model && model.target;
    return inner ? new TypeInfo(inner) : undefined;
  }

  get isTypedef(): boolean {
    return this.#model.kind === "typedef";
  }

  /** What can follow `.` or `->` after a value of this type. */
  get memberNames(): string[] {
    const shape = concrete(this.#model);
    return namedMembers(shape.kind === "pointer" ? shape.target : shape).map((member) => member.name ?? "");
  }

  /** With typedefs resolved, and its members or constants written out. */
  definition(options?: DefinitionOptions): string {
    return typeDefinition(this.#model, options);
  }

  toString(): string {
    return this.name;
  }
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

  /** Why not all of it can be read, if that is so. Its members may still be there, each on its own. */
  get absence(): Absence | undefined {
    try {
      if (this.address === undefined) this.#model.bytes();
      return undefined;
    } catch (error) {
      return error instanceof AbsentValueError ? error.reason : undefined;
    }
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
    const value = decayed(this.#model);
    if (isInteger(value) || value.shape.kind === "pointer") return value.integer();
    throw new HaltpointError(`A value of type ${this.type} is not an integer or an address.`);
  }

  toNumber(): number {
    return this.kind === "float" ? this.#model.number() : Number(this.toBigInt());
  }

  /**
   * As JavaScript data: integers and pointers as bigints, floats as numbers, an enum as its name, text as a string,
   * structs as objects. Pointers are not followed, except to text. A member that was optimised out is undefined.
   */
  toJS(): PlainData {
    return toPlainData(this.#model);
  }

  /** A member of a struct, or of the struct that a pointer points to. */
  field(name: string): Value {
    return this.derived((this.kind === "pointer" ? this.#model.element(0n) : this.#model).member(name));
  }

  at(index: number | bigint): Value {
    return this.derived(this.#model.element(BigInt(index)));
  }

  dereference(): Value {
    return this.at(0);
  }

  /** Writes to the target, converting as C's assignment does. */
  assign(source: Value | bigint | number | boolean): void {
    this.#model.write(convert(toTargetValue(source, this.#model), this.#model.type).bytes());
    this.#onWrite?.();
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

function toTargetValue(source: Value | bigint | number | boolean, { host }: TargetValue): TargetValue {
  if (source instanceof Value) return source.model;
  if (typeof source === "number" && !Number.isSafeInteger(source))
    return TargetValue.fromReal(host, C.double, realFromNumber(source));
  return TargetValue.fromInteger(host, C.int128, BigInt(source));
}
