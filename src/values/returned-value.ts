import type { RegisterFile, ValueLayout } from "../arch/architecture.js";
import { AbsentValueError } from "../base/errors.js";
import type { Scope } from "../symbols/debug-info.js";
import { isMangled } from "../symbols/names/demangle.js";
import { alignmentOf, concrete, type Type } from "../symbols/types.js";
import { readGoResults } from "./go-results.js";
import { AbsentHome } from "./homes.js";
import { isEmptyStruct } from "./members.js";
import { isReturnedInMemory, readRustResult } from "./rust-results.js";
import { TargetValue, type ValueHost } from "./value.js";

/** No convention puts more than this in registers, so the scalars of a larger type do not matter. */
const LARGEST_IN_REGISTERS = 64;

export function layoutOf(type: Type, isRust = false): ValueLayout {
  const scalars: ValueLayout["scalars"][number][] = [];
  const visit = (current: Type, offset: number, depth: number): void => {
    const shape = concrete(current);
    const { size } = shape;
    if (size === 0 || depth > 32) return;
    if (shape.kind === "struct") {
      for (const { type: inner, bitOffset, bitSize } of shape.members) {
        const start = offset + Math.floor(bitOffset / 8);
        if (!bitSize) visit(inner, start, depth + 1);
        else
          for (let at = 0; at * 8 < (bitOffset % 8) + bitSize; at++)
            scalars.push({ offset: start + at, size: 1, kind: "integer" });
      }
    } else if (shape.kind === "complex" || (shape.kind === "array" && !shape.isVector)) {
      const element = shape.kind === "complex" ? shape.part : shape.element;
      for (let at = 0; at < size; at += element.size) visit(element, offset + at, depth + 1);
    } else if (shape.kind === "float")
      scalars.push({ offset, size, kind: shape.format.storesLeadingBit ? "extended" : "float" });
    else if (shape.kind === "opaque" && shape.isDecimalFloat) scalars.push({ offset, size, kind: "float" });
    else scalars.push({ offset, size, kind: shape.kind === "array" ? "vector" : "integer" });
  };
  const whole = concrete(type);
  const isInMemory = isRust ? isReturnedInMemory(type) : whole.kind === "struct" && whole.scope?.isPassedByReference();
  if (type.size <= LARGEST_IN_REGISTERS && !(isRust && whole.kind === "struct")) visit(type, 0, 0);
  // An empty C++ class has a size, and still takes no register. Nor does a Rust result that is not in memory need any.
  const takesNoRoom =
    !isInMemory && (isRust ? whole.kind === "struct" : whole.language === "c++" && isEmptyStruct(whole));
  const size = takesNoRoom ? 0 : type.size;
  return { size, alignment: alignmentOf(type), scalars, isComplex: whole.kind === "complex", isInMemory };
}

/** What a function of this result type has just returned, by the calling convention. */
export function readResult(type: Type, isRust: boolean, registers: RegisterFile, host: ValueHost): TargetValue {
  if (isRust) return readRustResult(type, registers, host);
  const place = host.architecture.returnPlace(layoutOf(type));
  if (place.kind === "memory") return TargetValue.at(host, type, registers.get(place.addressRegister)).captured();
  const parts = place.parts.map(({ register, size }) =>
    Buffer.concat([registers.read(register) ?? new Uint8Array()], size),
  );
  return TargetValue.fromBytes(host, type, Buffer.concat(parts, type.size));
}

/** A Rust function that C can call has a name that C can use. */
export const usesRustConvention = (scope: Scope | undefined, linkerName = ""): boolean =>
  scope?.language === "rust" && isMangled(linkerName);

/** gcc names the copies whose parameters or result it has changed. */
export const ALTERED_COPY = /\.(isra|constprop|part)\.\d+/;

/** The result of a function that has just returned; undefined if it has none. */
export function returnedValue(
  callee: { scope: Scope; linkerName: string | undefined },
  registers: RegisterFile,
  host: ValueHost,
): TargetValue | undefined {
  const type = callee.scope.type.result;
  if (concrete(type).kind === "void") return undefined;
  if (callee.scope.language === "go")
    return readGoResults(callee.scope, !callee.linkerName?.endsWith(".abi0"), registers, host);
  if (callee.scope.followsCallingConvention && !ALTERED_COPY.test(callee.linkerName ?? "")) {
    return readResult(type, usesRustConvention(callee.scope, callee.linkerName), registers, host);
  }
  const error = new AbsentValueError("unavailable", "the compiler changed how this function returns");
  return new TargetValue(host, type, new AbsentHome(error));
}
