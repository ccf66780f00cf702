// What a TargetValue is to the interpreter, a Term is to the compiler: a typed thing, whose bits a formula can fetch.
import {
  binary,
  constant,
  convert,
  type Formula,
  fitting,
  load,
  NotCompilableError,
  plus,
  register,
  wrapped,
} from "../../arch/formula.js";
import { toBigInt } from "../../base/byte-reader.js";
import type { FormulaLocation, FormulaPlace } from "../../symbols/location.js";
import { type ConcreteType, concrete, type Type } from "../../symbols/types.js";
import { pathsToMember } from "../../values/members.js";
import { typeName } from "../../values/type-names.js";
import { strideOf, type TargetValue } from "../../values/value.js";

export function refuse(why: string): never {
  throw new NotCompilableError(why);
}

export const refuseType = ({ type }: Term): never =>
  refuse(`it uses a value of type ${typeName(type)} in a way that only the debugger can`);

const HUGE = 1n << 63n;

export class Term {
  readonly shape: ConcreteType;

  constructor(
    readonly type: Type,
    private readonly location: FormulaLocation,
    private readonly bitOffset = 0,
    /** 0 unless it is a bit field. */
    readonly bitSize = 0,
    /** Set if it is the same at every hit, as a literal is. */
    readonly known?: TargetValue,
  ) {
    this.shape = concrete(type);
  }

  static at(type: Type, address: Formula): Term {
    return new Term(type, { kind: "memory", address });
  }

  /** `value` is extended to 64 bits as the type has it, or is a double. */
  static computed(type: Type, value: Formula): Term {
    return Object.assign(new Term(type, { kind: "value", value }), { extended: value });
  }

  static of(value: TargetValue): Term {
    const { type, address } = value;
    return address === undefined
      ? new Term(type, { kind: "bytes", bytes: value.bytes() }, 0, 0, value)
      : Term.at(type, constant(address));
  }

  private readonly extended: Formula | undefined;

  get isInteger(): boolean {
    return this.shape.kind === "integer" || this.shape.kind === "enum";
  }

  get isSigned(): boolean {
    return "signed" in this.shape && this.shape.signed;
  }

  get mayBeNegative(): boolean {
    return this.known ? this.known.integer() < 0n : this.isSigned;
  }

  get address(): Formula {
    const { location, bitOffset, bitSize } = this;
    if (location.kind !== "memory" || bitSize) return refuse("it needs the address of something that has none here");
    return plus(location.address, bitOffset / 8);
  }

  /** An integer or a pointer, extended to 64 bits. */
  get word(): Formula {
    if (!this.isInteger && this.shape.kind !== "pointer") return refuseType(this);
    const exact = this.known?.integer();
    if (exact !== undefined && exact >= -HUGE && exact < 2n * HUGE) return constant(exact);
    const width = this.bitSize || 8 * this.type.size;
    return width > 64 ? refuseType(this) : (this.extended ?? wrapped(this.bits(width), width, this.isSigned));
  }

  /** The same, and unsure where a signed word could not hold it. */
  get signedWord(): Formula {
    const mayBeHuge = this.known ? this.known.integer() >= HUGE : !this.isSigned && this.type.size >= 8;
    return mayBeHuge ? fitting(this.word, 63, false) : this.word;
  }

  /** A number as a double, and unsure where that would round it. */
  get real(): Formula {
    const { shape } = this;
    if (this.isInteger) return convert("integer-to-double", fitting(this.signedWord, 54, true));
    if (shape.kind !== "float" || ![24, 53].includes(shape.format.precision)) return refuseType(this);
    return this.extended ?? (shape.size === 4 ? convert("float-to-double", this.bits(32)) : this.bits(64));
  }

  /** The member at the first of these paths that exists, such as `impl.start`, whatever formatters say. */
  optionalField(...paths: string[]): Term | undefined {
    const step = (owner: Term | undefined, name: string): Term | undefined => {
      const [path, other] = owner?.shape.kind === "struct" ? pathsToMember(owner.shape, name) : [];
      if (other || path?.some(({ vtableOffset }) => vtableOffset !== undefined))
        refuse(`finding ${name} in its class is beyond compiled code`);
      return (
        owner &&
        path?.reduce((outer, member) => (outer.shape.kind === "pointer" ? outer.element() : outer).part(member), owner)
      );
    };
    for (const path of paths) {
      const found = path.split(".").reduce(step, this);
      if (found) return found;
    }
    return undefined;
  }

  field(...paths: string[]): Term {
    return this.optionalField(...paths) ?? refuseType(this);
  }

  part({ type, bitOffset, bitSize }: { type: Type; bitOffset: number; bitSize: number }): Term {
    return new Term(type, this.location, this.bitOffset + bitOffset, bitSize);
  }

  /** An element of an array, or what lies that many elements on from where a pointer points. */
  element(index: Formula = constant(0)): Term {
    const { shape } = this;
    const type = shape.kind === "array" ? shape.element : shape.kind === "pointer" && shape.target;
    if (!type || concrete(type).kind === "void") return refuseType(this);
    if (shape.kind === "array" && index.kind === "constant" && index.value < (shape.length ?? 0))
      return this.part({ type, bitOffset: 8 * type.size * Number(index.value), bitSize: 0 });
    return Term.at(type, advanced(shape.kind === "array" ? this.address : this.word, index, type));
  }

  /** Its bits in the low end of a word, with anything above them. */
  private bits(width: number): Formula {
    const { location } = this;
    if (location.kind !== "pieces") return bitsIn(location, this.bitOffset, width);
    let offset = this.bitOffset;
    for (const { place, bitOffset, bitSize } of location.pieces) {
      if (offset >= 0 && offset + width <= bitSize) return bitsIn(place, bitOffset + offset, width);
      offset -= bitSize;
    }
    return refuse("it uses a value that is in pieces here");
  }
}

export function advanced(start: Formula, count: Formula, element: Type): Formula {
  if (count.kind === "constant")
    return count.value === 0n ? start : plus(start, count.value * BigInt(strideOf(element)));
  return binary("+", start, binary("*", count, constant(strideOf(element))));
}

const shiftedDown = (word: Formula, bits: number): Formula => (bits === 0 ? word : binary("u>>", word, constant(bits)));

/** Exactly these bytes: one more might be beyond the end of a mapping. */
function bytesAt(address: Formula, count: number): Formula {
  const first = 2 ** Math.floor(Math.log2(count));
  if (first === count) return load(address, count);
  return binary(
    "|",
    load(address, first),
    binary("<<", bytesAt(plus(address, first), count - first), constant(8 * first)),
  );
}

function bitsIn(place: FormulaPlace, offset: number, width: number): Formula {
  const [byte, bit] = [Math.floor(offset / 8), offset % 8];
  if (place.kind === "absent") return refuse(place.why);
  if (place.kind === "bytes" && offset + width <= 8 * place.bytes.length)
    return constant(toBigInt(place.bytes) >> BigInt(offset));
  if (place.kind === "memory" && bit + width <= 64)
    return shiftedDown(bytesAt(plus(place.address, byte), Math.ceil((bit + width) / 8)), bit);
  if (place.kind === "value" && offset + width <= 64) return shiftedDown(place.value, offset);
  if (place.kind === "register" && (offset % 64) + width <= 64 && offset < 128)
    return shiftedDown(register(place.register, offset < 64 ? 0 : 1), offset % 64);
  return refuse("it uses a value that does not lie in one word");
}
