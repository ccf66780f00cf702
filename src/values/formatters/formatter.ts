// The interface between formatters and all that shows values. The built-in formatters use nothing else.
import { HaltpointError, InvalidValueError, UnknownLayoutError } from "../../base/errors.js";
import { readBytes, readString, readUnsigned } from "../../base/memory.js";
import type { SourcePosition } from "../../symbols/debug-info.js";
import type { Language } from "../../symbols/language.js";
import { arrayOf } from "../../symbols/types.js";
import { describedType, findType, vtableOwner } from "../dynamic-types.js";
import { pathsToMember } from "../members.js";
import { activeCase, widePointee } from "../rust-layout.js";
import { TypeInfo } from "../type-info.js";
import { TargetValue } from "../value.js";

/** Says how the values of some types are to be shown, indexed and followed. */
export interface Formatter {
  /** A string or a pattern is compared with `TypeInfo.templateName`, of the type and of each that it is a typedef for. */
  readonly type: string | RegExp | ((type: TypeInfo) => boolean);
  /** The one language whose types it is for. */
  readonly language?: Language;
  /** Undefined, or asking for a field that is not there, leaves the value to the next formatter or to its raw fields. */
  view(value: RawValue): View | undefined;
}

/** A value of the program, or one that a formatter has worked out. */
export type Part = RawValue | bigint | number | boolean | string;

/** What a value is to its programmer. It has a summary, one kind of contents, or both. */
export interface View {
  /** A few words before the contents, or in place of them. */
  readonly summary?: string;
  /** It is a string: an array of its characters. */
  readonly text?: RawValue;
  /** It holds one value, which `*value` gives and in whose place it can stand. */
  readonly content?: RawValue;
  /** It points to a value, which `*value` and `->` reach. */
  readonly pointee?: RawValue;
  /** Set if it is null, or holds nothing. It is then false in a condition. */
  readonly isNull?: boolean;
  /** Set if the pointee is not to be shown with it. */
  readonly isWeak?: boolean;
  /** Its parts by name; or by number, if it is a tuple. */
  readonly fields?: Readonly<Record<string, Part>>;
  /** Its elements, where they lie in a row: an array of them. */
  readonly array?: RawValue;
  /** How many items or entries it has, if that is known without counting. */
  readonly length?: number;
  /** Its elements by number, where they can be reached in any order. */
  itemAt?(index: number): Part;
  /** Its elements one after another. Only as many as are needed are asked for. */
  items?(): Iterable<Part>;
  readonly isSet?: boolean;
  entries?(): Iterable<readonly [key: Part, value: Part]>;
  /** Finds the value for a key without going through the entries. `order` is negative if the wanted key comes first. */
  search?(order: (key: RawValue) => number): Part | undefined;
  /** What `value.name()` gives in an expression, besides those that follow from the contents, such as `size`. */
  readonly methods?: Readonly<Record<string, () => Part>>;
}

/** What a raw value needs from the formatters as a whole. */
export interface FormatterServices {
  viewOf(value: TargetValue): View | undefined;
  textOf(value: TargetValue): string;
}

/** A value as it is stored. Nothing is read until it is asked for, and no formatter has a say in its fields. */
export class RawValue {
  /** @internal */
  readonly model: TargetValue;
  readonly #services: FormatterServices;

  /** @internal */
  constructor(model: TargetValue, services: FormatterServices) {
    this.model = model;
    this.#services = services;
  }

  get type(): TypeInfo {
    return new TypeInfo(this.model.type);
  }

  /** Undefined unless it is in memory. */
  get address(): bigint | undefined {
    return this.model.address;
  }

  /** How it is shown, on one line. */
  get text(): string {
    return this.#services.textOf(this.model);
  }

  /** What the formatters make of it. */
  view(): View | undefined {
    return this.#services.viewOf(this.model);
  }

  /** The member at the first of these paths that exists, such as `impl.start`. Those of bases count as its own. */
  field(...paths: string[]): RawValue {
    const found = this.optionalField(...paths);
    if (!found) throw new UnknownLayoutError(`There is no member ${paths.join(" or ")} in ${this.type.name}.`);
    return found;
  }

  optionalField(...paths: string[]): RawValue | undefined {
    const step = (owner: TargetValue | undefined, name: string): TargetValue | undefined => {
      const [path] = owner?.shape.kind === "struct" ? pathsToMember(owner.shape, name) : [];
      return path && owner?.follow(path);
    };
    for (const path of paths) {
      const found = path.split(".").reduce(step, this.model);
      if (found) return this.wrap(found);
    }
    return undefined;
  }

  /** Its own members and its bases, in their order. A base has no name. */
  members(): { name: string | undefined; value: RawValue }[] {
    const { shape } = this.model;
    const members = shape.kind === "struct" ? shape.members : [];
    return members.map((member) => ({ name: member.name, value: this.wrap(this.model.memberValue(member)) }));
  }

  /** The case that a Rust enum is in, or the state of a future. Undefined for any other type. */
  variant(): { name: string; value: RawValue; position(): SourcePosition | undefined } | undefined {
    const { shape } = this.model;
    if (shape.kind !== "struct" || !shape.variants) return undefined;
    const { member, position } = activeCase(this.model, shape.variants);
    return { name: member.name ?? "", value: this.wrap(this.model.memberValue(member)), position };
  }

  /** A template argument that is a type. */
  typeArgument(index: number): TypeInfo {
    const argument = this.type.typeArguments[index];
    // One that is known only by its name has no size, and whatever was laid out with it would be misread.
    if (!(argument instanceof TypeInfo) || (argument.kind === "opaque" && argument.size === 0))
      throw new UnknownLayoutError(`${this.type.name} has no type argument ${index}.`);
    return argument;
  }

  /** An integer, a boolean, an enum's number or a pointer's address. */
  toBigInt(): bigint {
    const { kind } = this.model.shape;
    if (kind !== "integer" && kind !== "enum" && kind !== "pointer")
      throw new UnknownLayoutError(`A value of type ${this.type.name} is not an integer or an address.`);
    return this.model.integer();
  }

  toNumber(): number {
    return this.model.shape.kind === "float" ? this.model.number() : Number(this.toBigInt());
  }

  /** An element of an array, or what lies that many elements on from where a pointer points. */
  at(index: number | bigint): RawValue {
    return this.wrap(this.model.element(BigInt(index)));
  }

  /** What a pointer points to. For Rust's wide pointers that is the whole slice, or the object as its own type. */
  dereference(): RawValue {
    const pointee = this.model.shape.kind === "struct" ? widePointee(this.model) : this.model.element(0n);
    if (!pointee) throw new UnknownLayoutError(`The type behind this ${this.type.name} is not known.`);
    return this.wrap(pointee);
  }

  /** The array of this length that starts where a pointer points, or where an array does. Refuses what cannot be there. */
  array(length: number | bigint, element?: TypeInfo): RawValue {
    const { model } = this;
    const isPlain = element && model.shape.kind === "pointer" && !model.isSyntheticPointer;
    const first = isPlain ? TargetValue.at(model.host, element.model, model.integer()) : model.element(0n);
    const array = first.viewedAs(arrayOf(element?.model ?? first.type, Number(length)));
    const { address, type } = array;
    const isThere = (offset: number) => model.host.memory.readAvailable((address ?? 0n) + BigInt(offset), 1).length > 0;
    if (length < 0 || !Number.isSafeInteger(type.size)) throw new InvalidValueError(`it claims ${length} elements`);
    if (address !== undefined && type.size > 0 && !(isThere(0) && isThere(type.size - 1)))
      throw new InvalidValueError(`its ${length} elements at 0x${address.toString(16)} are not in memory`);
    return this.wrap(array);
  }

  /** The same bytes, from an offset on, as another type. */
  as(type: TypeInfo, byteOffset = 0): RawValue {
    return this.wrap(this.model.viewedAs(type.model, byteOffset));
  }

  /** Any object in the same process. */
  objectAt(address: bigint, type: TypeInfo): RawValue {
    return this.wrap(TargetValue.at(this.model.host, type.model, address));
  }

  /** An unsigned integer in the same process; by default, of a pointer's size. */
  readUnsigned(address: bigint, size = 8): bigint {
    return readUnsigned(this.model.host.memory, address, size);
  }

  readBytes(address: bigint, length: number): Uint8Array {
    return readBytes(this.model.host.memory, address, length);
  }

  /** The text up to a terminator, and at most `limit` bytes of it. */
  readString(address: bigint, limit: number): string {
    this.readBytes(address, 1);
    return readString(this.model.host.memory, address, limit);
  }

  findType(name: string): TypeInfo {
    const type = findType(this.model.host, name);
    if (!type) throw new HaltpointError(`There is no type named "${name}".`);
    return new TypeInfo(type);
  }

  /** The type that a Go type descriptor stands for, if the program's debug information has it. */
  goTypeAt(descriptor: bigint): TypeInfo | undefined {
    const type = describedType(this.model.host, "go", descriptor);
    return type && new TypeInfo(type);
  }

  /** The name of the C++ class whose vtable this is. */
  classOfVtable(address: bigint): string | undefined {
    return vtableOwner(this.model.host, address);
  }

  /** The function that starts at an address. For a Go closure, `captures` says where its variables are in it. */
  functionAt(
    address: bigint,
  ): { name: string; captures: { name: string; type: TypeInfo; offset: number; isIndirect: boolean }[] } | undefined {
    const code = this.model.host.locate(address);
    const name = code.levels().at(-1)?.name;
    const captures = (code.function?.variables ?? []).flatMap(({ name, type, closureOffset: offset, isIndirect }) =>
      offset === undefined ? [] : [{ name, type: new TypeInfo(type), offset, isIndirect }],
    );
    return name === undefined ? undefined : { name, captures };
  }

  private wrap(model: TargetValue): RawValue {
    return new RawValue(model, this.#services);
  }
}
