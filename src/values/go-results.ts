// Where a Go function leaves its results, by the register ABI that Go has had on x86-64 since 1.17.
import type { Architecture, RegisterFile } from "../arch/architecture.js";
import { readBytes } from "../base/memory.js";
import type { Scope } from "../symbols/debug-info.js";
import { alignmentOf, concrete, type Type } from "../symbols/types.js";
import { TargetValue, type ValueHost } from "./value.js";

interface Scalar {
  readonly offset: number;
  readonly size: number;
  readonly isFloat: boolean;
}

/** Each goes in a register of its own. Undefined if the type has an array of several, which never goes in registers. */
function scalarsOf(type: Type, offset = 0): (Scalar | undefined)[] {
  const shape = concrete(type);
  if (shape.kind === "struct")
    return shape.members.flatMap((member) => scalarsOf(member.type, offset + member.bitOffset / 8));
  if (shape.kind === "complex") return [0, shape.part.size].flatMap((at) => scalarsOf(shape.part, offset + at));
  if (shape.kind === "array")
    return shape.length === 1 ? scalarsOf(shape.element, offset) : shape.length ? [undefined] : [];
  return [{ offset, size: shape.size, isFloat: shape.kind === "float" }];
}

type Place = number | (Scalar & { register: number })[];

/** For each value: its registers, or its offset on the stack. */
function assign(
  types: readonly Type[],
  { go }: Architecture,
  start: number,
  usesRegisters: boolean,
): { places: Place[]; end: number } {
  const [integers, floats] = usesRegisters ? [[...go.integerRegisters], [...go.floatRegisters]] : [[], []];
  let end = start;
  const places = types.map((type): Place => {
    const all = scalarsOf(type);
    const scalars = all.filter((scalar) => scalar !== undefined);
    const floatCount = scalars.filter(({ isFloat }) => isFloat).length;
    const fits =
      type.size > 0 &&
      scalars.length === all.length &&
      floatCount <= floats.length &&
      scalars.length - floatCount <= integers.length;
    if (fits)
      return scalars.map((scalar) => ({ ...scalar, register: (scalar.isFloat ? floats : integers).shift() ?? 0 }));
    const offset = Math.ceil(end / alignmentOf(type)) * alignmentOf(type);
    end = offset + type.size;
    return offset;
  });
  return { places, end: Math.ceil(end / 8) * 8 };
}

/** Just after the return. Several results come as one tuple. */
export function readGoResults(
  scope: Scope,
  usesRegisters: boolean,
  registers: RegisterFile,
  host: ValueHost,
): TargetValue {
  const { architecture, memory } = host;
  const { parameters, result } = scope.type;
  const isTuple = result.kind === "struct" && result.name?.startsWith("(");
  const parts = isTuple ? result.members : [{ type: result, bitOffset: 0 }];
  const { end } = assign(parameters, architecture, 0, usesRegisters);
  const { places } = assign(
    parts.map(({ type }) => type),
    architecture,
    end,
    usesRegisters,
  );
  const bytes = new Uint8Array(result.size);
  parts.forEach(({ type, bitOffset }, index) => {
    const place = places[index];
    if (typeof place === "number")
      bytes.set(readBytes(memory, registers.get(architecture.sp) + BigInt(place), type.size), bitOffset / 8);
    else
      for (const { register, offset, size } of place)
        bytes.set(registers.read(register)?.subarray(0, size) ?? [], bitOffset / 8 + offset);
  });
  return TargetValue.fromBytes(host, result, bytes);
}
