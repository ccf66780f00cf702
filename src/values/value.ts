import { asBuffer, fromBigInt, toBigInt } from "../base/byte-reader.js";
import { HaltpointError } from "../base/errors.js";
import * as floats from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { readUnsigned } from "../base/memory.js";
import { suggestion } from "../base/suggest.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { type ConcreteType, concrete, type FloatType, type Member, pointerTo, type Type } from "../symbols/types.js";
import { BytesHome, type Home, MemoryHome } from "./homes.js";
import { type MemberPath, memberNames, pathsToMember } from "./members.js";
import { typeName } from "./type-names.js";

/** The process that a value's pointers point into. */
export type ValueHost = AddressSpace;

/** Larger values are not copied when captured, and go on showing what memory holds. */
const MAX_CAPTURED_BYTES = 1 << 20;

/** A typed value in a target. Nothing is read until it is asked for, and then only the part that is. */
export class TargetValue {
  /** The type without its typedefs and qualifiers. */
  readonly shape: ConcreteType;
  private knownInteger: bigint | undefined;

  constructor(
    readonly host: ValueHost,
    readonly type: Type,
    private readonly knownHome: Home | undefined,
    private readonly bitOffset = 0,
    /** 0 unless it is a bit field. */
    readonly bitSize = 0,
  ) {
    this.shape = concrete(type);
  }

  static at(host: ValueHost, type: Type, address: bigint): TargetValue {
    return new TargetValue(host, type, new MemoryHome(host.memory, BigInt.asUintN(64, address)));
  }

  static fromBytes(host: ValueHost, type: Type, bytes: Uint8Array): TargetValue {
    return new TargetValue(host, type, new BytesHome(bytes));
  }

  /** A zeroed value in hand that can be written to. */
  static scratch(host: ValueHost, type: Type): TargetValue {
    checkSize(type.size);
    return new TargetValue(host, type, new BytesHome(new Uint8Array(type.size), true));
  }

  /** Wraps as C does. Its bytes are made only if someone asks, as most such values are steps of a calculation. */
  static fromInteger(host: ValueHost, type: Type, integer: bigint): TargetValue {
    const value = new TargetValue(host, type, undefined);
    value.knownInteger = value.isSigned
      ? BigInt.asIntN(8 * type.size, integer)
      : BigInt.asUintN(8 * type.size, integer);
    return value;
  }

  static fromReal(host: ValueHost, type: Type, real: floats.Real): TargetValue {
    const { format } = concrete(type) as FloatType;
    return TargetValue.fromBytes(host, type, fromBigInt(floats.encodeFloat(real, format), type.size));
  }

  get isSigned(): boolean {
    return "signed" in this.shape && this.shape.signed;
  }

  /** Undefined unless it starts on a byte of memory. */
  get address(): bigint | undefined {
    const base = this.knownHome?.address;
    return base === undefined || this.bitSize ? undefined : BigInt.asUintN(64, base + BigInt(this.bitOffset / 8));
  }

  /** The bytes of memory that hold it, even as a bit field. */
  get extent(): { address: bigint; size: number; bitOffset: number } | undefined {
    const base = this.knownHome?.address;
    if (base === undefined) return undefined;
    return {
      address: base + BigInt(Math.floor(this.bitOffset / 8)),
      bitOffset: this.bitOffset % 8,
      size: Math.ceil(((this.bitOffset % 8) + this.width) / 8),
    };
  }

  get isSyntheticPointer(): boolean {
    return this.shape.kind === "pointer" && this.knownHome?.syntheticAt?.(this.bitOffset) !== undefined;
  }

  bytes(start = 0, count = this.type.size - start): Uint8Array {
    checkSize(count);
    if (this.bitSize) return fromBigInt(this.integer(), this.type.size).subarray(start, start + count);
    return this.home.read(this.bitOffset + 8 * start, 8 * count);
  }

  /** The bits of a scalar as a number, signed if its type is. */
  integer(): bigint {
    if (this.knownInteger !== undefined) return this.knownInteger;
    const bits = toBigInt(this.home.read(this.bitOffset, this.width));
    return this.isSigned ? BigInt.asIntN(this.width, bits) : bits;
  }

  real(): floats.Real {
    const { shape } = this;
    return shape.kind === "float"
      ? floats.decodeFloat(this.integer(), shape.format)
      : floats.realFromInteger(this.integer());
  }

  number(): number {
    const { shape } = this;
    if (shape.kind !== "float") return Number(this.integer());
    if (shape.format === floats.FLOAT_FORMATS.double) return asBuffer(this.bytes()).readDoubleLE();
    return floats.realToNumber(this.real());
  }

  write(bytes: Uint8Array): void {
    // The padding of a long double is not part of it.
    const isPadded = this.shape.kind === "float" && this.shape.format.storesLeadingBit;
    this.home.write(this.bitOffset, isPadded ? 80 : this.width, isPadded ? bytes.subarray(0, 10) : bytes);
  }

  /** The same bits, from `byteOffset` on, as another type. */
  viewedAs(type: Type, byteOffset = 0): TargetValue {
    return new TargetValue(this.host, type, this.home, this.bitOffset + 8 * byteOffset);
  }

  /** The same value, with its pointers pointing into another process. */
  movedTo(host: ValueHost): TargetValue {
    return new TargetValue(host, this.type, this.home, this.bitOffset, this.bitSize);
  }

  /** A value that keeps showing what this one holds now. */
  captured(): TargetValue {
    if (!this.knownHome || this.type.size > MAX_CAPTURED_BYTES) return this;
    return new TargetValue(
      this.host,
      this.type,
      this.home.capture(this.bitOffset, this.width),
      this.bitOffset,
      this.bitSize,
    );
  }

  /** The value that this one was captured from, which shows what it holds now. */
  uncaptured(): TargetValue {
    const source = this.knownHome?.source;
    return source ? new TargetValue(this.host, this.type, source, this.bitOffset, this.bitSize) : this;
  }

  memberValue({ type, bitOffset, bitSize, vtableOffset, baseTablePointer }: Member): TargetValue {
    if (vtableOffset === undefined)
      return new TargetValue(this.host, type, this.home, this.bitOffset + bitOffset, bitSize);
    const { memory } = this.host;
    const address = this.pointer().integer() + BigInt(baseTablePointer ?? 0);
    const { pointerSize } = this.host.architecture;
    const size = baseTablePointer === undefined ? pointerSize : 4;
    const distance = readUnsigned(memory, readUnsigned(memory, address, pointerSize) + BigInt(vtableOffset), size);
    return TargetValue.at(this.host, type, BigInt.asUintN(64, address + BigInt.asIntN(8 * size, distance)));
  }

  /** Go may embed a pointer, which is followed on the way. */
  follow(path: MemberPath): TargetValue {
    let value: TargetValue = this;
    for (const member of path) value = (value.shape.kind === "pointer" ? value.element(0n) : value).memberValue(member);
    return value;
  }

  /** A member by name, looking inside anonymous members and base classes too. */
  member(name: string): TargetValue {
    const { shape } = this;
    if (shape.kind !== "struct") throw new HaltpointError(`A value of type ${typeName(this.type)} has no members.`);
    if (!shape.isComplete) throw new HaltpointError(`The program has no definition of ${typeName(shape)}.`);
    const [path, other] = pathsToMember(shape, name);
    // Go takes the shallowest, and C++ takes none. A virtual base is hidden by whatever derives from it.
    const isAmbiguous =
      shape.language === "go"
        ? other?.length === path?.length
        : other?.every((step) => step.vtableOffset === undefined);
    if (other && isAmbiguous) {
      const owners = [path, other].map((each) => typeName(each[each.length - 2].type));
      throw new HaltpointError(
        `"${name}" is ambiguous in ${typeName(this.type)}: ${owners.join(" and ")} both have it.`,
      );
    }
    if (path) return this.follow(path);
    const hint = suggestion(name, memberNames(shape));
    throw new HaltpointError(`There is no member named "${name}" in ${typeName(this.type)}.${hint}`);
  }

  /** An element of an array, or what lies `index` elements on from where a pointer points. */
  element(index: bigint): TargetValue {
    const { shape, host } = this;
    if (shape.kind === "array") {
      if (index >= 0n && index < (shape.length ?? 0))
        return this.viewedAs(shape.element, Number(index) * shape.element.size);
      const { address } = this;
      if (address !== undefined)
        return TargetValue.at(host, shape.element, address + index * BigInt(shape.element.size));
      throw new HaltpointError(
        `There is no element ${index} in this array of ${shape.length ?? 0}, which is not in memory.`,
      );
    }
    if (shape.kind !== "pointer")
      throw new HaltpointError(`A value of type ${typeName(this.type)} is not a pointer or an array.`);
    const { target } = shape;
    if (concrete(target).kind === "void")
      throw new HaltpointError("A void pointer must be cast before it can be followed.");
    const offset = index === 0n ? 0n : index * BigInt(strideOf(target));
    const synthetic = this.knownHome?.syntheticAt?.(this.bitOffset);
    if (synthetic) return new TargetValue(host, target, synthetic.home, 8 * (synthetic.byteOffset + Number(offset)));
    return TargetValue.at(host, target, this.integer() + offset);
  }

  pointer(type: Type = this.type): TargetValue {
    const { address } = this;
    if (address !== undefined) return TargetValue.fromInteger(this.host, pointerTo(type), address);
    if (this.bitSize) throw new HaltpointError("A bit field has no address.");
    // If it is absent, that is the better explanation.
    this.bytes(0, Math.min(this.type.size, 1));
    throw new HaltpointError("The value has no address: it is in a register, or is computed.");
  }

  private get width(): number {
    return this.bitSize || 8 * this.type.size;
  }

  private get home(): Home {
    return this.knownHome ?? new BytesHome(fromBigInt(this.knownInteger ?? 0n, this.type.size));
  }
}

function checkSize(bytes: number): void {
  if (bytes > LIMITS.valueBytes) {
    throw new HaltpointError(`The value has ${bytes} bytes, and at most ${LIMITS.valueBytes} are handled at once.`);
  }
}

/** How far apart the objects of a type lie. As in GNU C, `void` and functions count as one byte. */
export function strideOf(type: Type): number {
  const shape = concrete(type);
  if (shape.kind === "struct" && !shape.isComplete) {
    throw new HaltpointError(`The size of ${typeName(shape)} is not known, as the program has no definition of it.`);
  }
  return shape.kind === "void" || shape.kind === "function" ? 1 : shape.size;
}
