// How rustc passes values between Rust functions. It promises nothing, so whatever is not plain is refused.
import type { Architecture, PassedPiece, Passing, PlacedArguments, ValueLayout } from "../arch/architecture.js";
import { C, concrete, type Type } from "../symbols/types.js";
import { resultInMemory } from "./passing.js";

export interface RustScalar {
  readonly offset: number;
  readonly type: Type;
}

const kindOf = ({ type }: RustScalar): string => `${concrete(type).kind === "float"} ${type.size}`;
const isSame = (a: RustScalar, b: RustScalar): boolean => a.offset === b.offset && kindOf(a) === kindOf(b);

/** The one or two scalars as which a value is passed; `memory` if it is passed as bytes; undefined if we cannot tell. */
export function rustScalars(type: Type, offset = 0, depth = 0): RustScalar[] | "memory" | undefined {
  const shape = concrete(type);
  if (shape.size === 0) return [];
  if (shape.size > 32 || shape.kind === "array" || depth > 32) return "memory";
  if (shape.kind !== "struct") return [{ offset, type }];
  if (shape.keyword === "union") return undefined;
  const { discriminant, cases } = shape.variants ?? {};
  const parts = (cases?.map(({ member }) => member) ?? shape.members).map((member) =>
    rustScalars(member.type, offset + member.bitOffset / 8, depth + 1),
  );
  if (parts.includes(undefined)) return undefined;
  if (parts.includes("memory")) return "memory";
  const lists = (parts as RustScalar[][]).filter((list) => list.length > 0);
  if (!cases) {
    const isPair = lists.length === 2 && lists.every((list) => list.length === 1);
    return lists.length <= 1 || isPair ? lists.flat().sort((a, b) => a.offset - b.offset) : "memory";
  }
  if (!discriminant) return lists.length > 1 ? undefined : (lists[0] ?? []);
  const tag = { offset: offset + discriminant.bitOffset / 8, type: discriminant.type };
  const isNiche = cases.some(({ value }) => value === undefined);
  if (isNiche) {
    const widest = lists.reduce((best, list) => (list.length > best.length ? list : best), []);
    return lists.every((list) => list.every((scalar) => widest.some((other) => isSame(scalar, other))))
      ? widest
      : "memory";
  }
  if (lists.length === 0) return [tag];
  return lists.every((list) => list.length === 1 && isSame(list[0], lists[0][0])) ? [tag, lists[0][0]] : "memory";
}

/** Whether the caller passes the address of room for the result. */
export const isReturnedInMemory = (type: Type): boolean => type.size > (rustScalars(type) === "memory" ? 8 : 16);

/** Undefined if it is not known. */
export function rustResultPassing(type: Type, architecture: Architecture): Passing | undefined {
  const { resultRegisters } = architecture;
  if (isReturnedInMemory(type)) return resultInMemory(architecture);
  const found = rustScalars(type);
  const [integers, floats] = [[...resultRegisters.integer], [...resultRegisters.float]];
  const pieces: PassedPiece[] = [];
  for (const scalar of (found === "memory" ? [{ offset: 0, type }] : found) ?? []) {
    const { kind, size } = concrete(scalar.type);
    for (let at = 0; at < size; at += 8) {
      const register = (kind === "float" ? floats : integers).shift();
      if (register === undefined) return undefined;
      pieces.push({ offset: scalar.offset + at, size: Math.min(size - at, 8), register });
    }
  }
  return found && { pieces };
}

function scalarLayout(type: Type): ValueLayout {
  const { size } = type;
  const kind = concrete(type).kind === "float" ? "float" : "integer";
  return { size, alignment: Math.max(size, 1), scalars: [{ offset: 0, size, kind }], isComplex: false };
}

/** Each scalar travels as an argument of its own in C does. The list ends before the first that is not known. */
export function placeRustArguments(
  types: readonly Type[],
  result: ValueLayout,
  architecture: Architecture,
): PlacedArguments {
  const split: { scalars: RustScalar[]; isIndirect: boolean }[] = [];
  for (const type of types) {
    const found = rustScalars(type);
    if (!found) break;
    const isIndirect = found === "memory" && type.size > 8;
    split.push({ scalars: found === "memory" ? [{ offset: 0, type: isIndirect ? C.long : type }] : found, isIndirect });
  }
  const layouts = split.flatMap(({ scalars }) => scalars.map(({ type }) => scalarLayout(type)));
  const { args, resultAddress } = architecture.placeArguments(layouts, result);
  const rest = [...args];
  const piecesOf = ({ offset }: RustScalar): PassedPiece[] =>
    rest.shift()?.pieces.map((piece) => ({ ...piece, offset: offset + piece.offset })) ?? [];
  return {
    args: split.map(({ scalars, isIndirect }) => ({ pieces: scalars.flatMap(piecesOf), isIndirect })),
    resultAddress,
  };
}
