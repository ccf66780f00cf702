// Turns the arguments of a call that we make into what the calling convention passes.
import type { CallSetup } from "../arch/architecture.js";
import { fromBigInt } from "../base/byte-reader.js";
import { HaltpointError } from "../base/errors.js";
import { C, concrete, type PointerType, type Type } from "../symbols/types.js";
import { countedText } from "../values/comparing.js";
import { convert, decayed, isInteger, promotedType } from "../values/conversions.js";
import { relatedObject } from "../values/inheritance.js";
import { layoutOf } from "../values/returned-value.js";
import { rustScalars } from "../values/rust-passing.js";
import { typeName } from "../values/type-names.js";
import { TargetValue, type ValueHost } from "../values/value.js";

/** How far below the stack pointer the result of an earlier call in the same expression may be. */
const SCRATCH_BYTES = 1n << 20n;

/** A literal or a temporary goes on the stack, where it lasts until the thread next runs. */
export class CallArguments {
  /** The stack below this is free to use. */
  stackTop: bigint;

  constructor(
    private readonly space: ValueHost,
    sp: bigint,
    private readonly isRust: boolean,
  ) {
    this.stackTop = sp - BigInt(space.architecture.redZone);
  }

  place(args: readonly TargetValue[], parameters: readonly Type[]): CallSetup["args"] {
    for (const value of args) {
      const address = value.shape.kind === "pointer" && !value.isSyntheticPointer ? value.integer() : value.address;
      if (address !== undefined && address < this.stackTop && address > this.stackTop - SCRATCH_BYTES)
        this.stackTop = address & ~15n;
    }
    const passed = args.flatMap((given, index) => this.converted(given, parameters[index]));
    return passed.map((value) => ({
      layout: layoutOf(value.type),
      bytes: isInteger(value) ? fromBigInt(value.integer(), Math.max(value.type.size, 8)) : value.bytes(),
    }));
  }

  private converted(given: TargetValue, parameter: Type | undefined): TargetValue[] {
    const shape = parameter && concrete(parameter);
    if (shape?.kind === "pointer" && shape.sigil !== "*") return [this.referenceTo(given, shape)];
    if (shape?.kind === "struct" && this.isRust) return this.rustParts(given, shape);
    if (shape?.kind === "struct" && shape.scope?.isPassedByReference())
      throw new HaltpointError(
        `A ${typeName(shape)} cannot be passed by value: its copy constructor would have to run.`,
      );
    const isLiteral = given.shape.kind === "array" && !given.shape.isVector && given.address === undefined;
    const value = decayed(isLiteral ? this.onStack(given) : given);
    return [convert(value, shape ?? promoted(value))];
  }

  private referenceTo(given: TargetValue, { target }: PointerType): TargetValue {
    const isSameKind = given.shape.kind === concrete(target).kind && given.type.size === target.size;
    const object = given.shape.kind === "struct" ? relatedObject(given, target) : isSameKind ? given : undefined;
    const value = object ?? convert(given, target);
    return (value.address === undefined ? this.onStack(value) : value).pointer();
  }

  /** Only what Rust copies freely is passed: anything else would be dropped by the callee, and again by its owner. */
  private rustParts(given: TargetValue, type: Type): TargetValue[] {
    const text = typeName(type) === "&str" ? countedText(given) : undefined;
    if (text) {
      const address = text.address ?? this.onStack(text).address ?? 0n;
      return [address, BigInt(text.type.size)].map((word) => TargetValue.fromInteger(this.space, C.unsignedLong, word));
    }
    const scalars = rustScalars(type);
    const mayOwn = (parts: readonly { type: Type }[]) =>
      !typeName(type).startsWith("&") && parts.some((part) => concrete(part.type).kind === "pointer");
    if (!Array.isArray(scalars) || mayOwn(scalars))
      throw new HaltpointError(`A ${typeName(type)} cannot be passed to a Rust function by value.`);
    const whole = convert(given, type);
    return scalars.map((scalar) => whole.viewedAs(scalar.type, scalar.offset));
  }

  private onStack(value: TargetValue): TargetValue {
    this.stackTop = (this.stackTop - BigInt(value.type.size)) & ~15n;
    this.space.memory.write(this.stackTop, value.bytes());
    return TargetValue.at(this.space, value.type, this.stackTop);
  }
}

/** As C does for a function that does not declare the parameter. */
function promoted(value: TargetValue): Type {
  if (isInteger(value)) return value.type.isUntyped ? C.long : promotedType(value);
  return value.shape.kind === "float" && value.shape.size < C.double.size ? C.double : value.type;
}
