// Where a Go function has its arguments and results, by the register ABI that Go has had since 1.17.
import type { Architecture, PassedPiece, Passing } from "../arch/architecture.js";
import { alignmentOf, concrete, type Type } from "../symbols/types.js";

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

function assign(
  types: readonly Type[],
  { go }: Architecture,
  start: number,
  usesRegisters: boolean,
): { places: PassedPiece[][]; end: number } {
  const [integers, floats] = usesRegisters ? [[...go.integerRegisters], [...go.floatRegisters]] : [[], []];
  let end = start;
  const places = types.map((type): PassedPiece[] => {
    const all = scalarsOf(type);
    const scalars = all.filter((scalar) => scalar !== undefined);
    const floatCount = scalars.filter(({ isFloat }) => isFloat).length;
    const fits =
      type.size > 0 &&
      scalars.length === all.length &&
      floatCount <= floats.length &&
      scalars.length - floatCount <= integers.length;
    if (fits)
      return scalars.map(({ offset, size, isFloat }) => ({
        offset,
        size,
        register: (isFloat ? floats : integers).shift() ?? 0,
      }));
    const stack = Math.ceil(end / alignmentOf(type)) * alignmentOf(type);
    end = stack + type.size;
    return [{ offset: 0, size: type.size, stack }];
  });
  return { places, end: Math.ceil(end / 8) * 8 };
}

/** Several results count as one tuple. */
export function goPassings(
  parameters: readonly Type[],
  result: Type,
  usesRegisters: boolean,
  architecture: Architecture,
): { args: Passing[]; result: Passing } {
  const isTuple = result.kind === "struct" && result.name?.startsWith("(");
  const parts = isTuple ? result.members : [{ type: result, bitOffset: 0 }];
  const args = assign(parameters, architecture, architecture.go.stackArguments, usesRegisters);
  const types = parts.map(({ type }) => type);
  const pieces = assign(types, architecture, args.end, usesRegisters).places.flatMap((place, index) =>
    place.map((piece) => ({ ...piece, offset: piece.offset + parts[index].bitOffset / 8 })),
  );
  return { args: args.places.map((each) => ({ pieces: each })), result: { pieces } };
}
