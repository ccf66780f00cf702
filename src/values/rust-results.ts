// How rustc passes values between Rust functions. It promises nothing, so whatever is not plain is refused.
import type { RegisterFile } from "../arch/architecture.js";
import { AbsentValueError } from "../base/errors.js";
import { concrete, type Type } from "../symbols/types.js";
import { AbsentHome } from "./homes.js";
import { TargetValue, type ValueHost } from "./value.js";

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

const UNKNOWN = new AbsentValueError("unavailable", "how Rust returns this type is not known");

/** Whether the caller passes the address of room for the result. */
export const isReturnedInMemory = (type: Type): boolean => type.size > (rustScalars(type) === "memory" ? 8 : 16);

export function readRustResult(type: Type, registers: RegisterFile, host: ValueHost): TargetValue {
  const { integer, float } = host.architecture.resultRegisters;
  if (isReturnedInMemory(type)) return TargetValue.at(host, type, registers.get(integer[0])).captured();
  const found = rustScalars(type);
  const scalars = found === "memory" ? [{ offset: 0, type }] : found;
  const [integers, floats] = [[...integer], [...float]];
  const bytes = new Uint8Array(type.size);
  for (const scalar of scalars ?? []) {
    const { kind, size } = concrete(scalar.type);
    for (let at = 0; at < size; at += 8) {
      const register = (kind === "float" ? floats : integers).shift();
      if (register === undefined) return new TargetValue(host, type, new AbsentHome(UNKNOWN));
      const part = Uint8Array.from(registers.read(register)?.subarray(0, Math.min(size - at, 8)) ?? []);
      bytes.set(part, scalar.offset + at);
    }
  }
  return scalars ? TargetValue.fromBytes(host, type, bytes) : new TargetValue(host, type, new AbsentHome(UNKNOWN));
}
