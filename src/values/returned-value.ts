import type { Architecture, Passing, RegisterFile, ValueLayout } from "../arch/architecture.js";
import { calculatorFor } from "../arch/formula-values.js";
import { AbsentValueError } from "../base/errors.js";
import type { AddressRange } from "../base/ranges.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { CodeLocation } from "../symbols/code-location.js";
import type { Scope } from "../symbols/debug-info.js";
import { isMangled } from "../symbols/names/demangle.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import { alignmentOf, concrete, type Type } from "../symbols/types.js";
import { goPassings } from "./go-passing.js";
import { AbsentHome } from "./homes.js";
import { isEmptyStruct } from "./members.js";
import { type CallBoundary, readPassed, resultInMemory } from "./passing.js";
import { isReturnedInMemory, rustResultPassing } from "./rust-passing.js";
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
      for (let at = 0; at < size && element.size > 0; at += element.size) visit(element, offset + at, depth + 1);
    } else if (shape.kind === "float")
      scalars.push({ offset, size, kind: shape.format.storesLeadingBit ? "extended" : "float" });
    else if (shape.kind === "opaque" && shape.isDecimalFloat) scalars.push({ offset, size, kind: "float" });
    else scalars.push({ offset, size, kind: shape.kind === "array" ? "vector" : "integer" });
  };
  const whole = concrete(type);
  const isInMemory = isRust ? isReturnedInMemory(type) : whole.kind === "struct" && whole.scope?.isPassedByReference();
  if (type.size <= LARGEST_IN_REGISTERS && !(isRust && whole.kind === "struct")) visit(type, 0, 0);
  // An empty C++ class has a size, and may still take no register. Nor does a Rust result that is not in memory need any.
  const takesNoRoom =
    !isInMemory && (isRust ? whole.kind === "struct" : whole.language === "c++" && isEmptyStruct(whole));
  const size = takesNoRoom ? 0 : type.size;
  const emptySize = takesNoRoom && !isRust ? type.size : undefined;
  const [isComplex, isStruct] = [whole.kind === "complex", whole.kind === "struct"];
  return { size, emptySize, alignment: alignmentOf(type), scalars, isComplex, isStruct, isInMemory };
}

export function resultLayoutOf(type: Type, isRust = false): ValueLayout {
  const shape = concrete(type);
  const stated = shape.kind === "struct" ? shape.returnedInMemory : undefined;
  const layout = layoutOf(type, isRust);
  return stated ? { ...layout, ...stated, size: type.size, isInMemory: true } : layout;
}

/** Where a function of C or Rust leaves a result of this type. Undefined if that is not known. */
export function resultPassing(type: Type, isRust: boolean, architecture: Architecture): Passing | undefined {
  if (isRust) return rustResultPassing(type, architecture);
  const place = architecture.returnPlace(resultLayoutOf(type));
  if (place.kind === "memory") return resultInMemory(architecture);
  let end = 0;
  const pieces = place.parts.map(({ register, size }) => {
    end += size;
    return { offset: end - size, size, register };
  });
  return { pieces };
}

export const unavailable = (host: ValueHost, type: Type, why: string): TargetValue =>
  new TargetValue(host, type, new AbsentHome(new AbsentValueError("unavailable", why)));

export const UNKNOWN_RUST_RESULT = "how Rust returns this type is not known";
export const ALTERED_RESULT = "the compiler changed how this function returns";

/** Of a thread that has just returned. `resultAddress` is what the function was given, if that was seen. */
export function boundaryAfter(space: AddressSpace, registers: RegisterFile, resultAddress?: bigint): CallBoundary {
  return {
    host: space,
    registers,
    frameAddress: registers.get(space.architecture.sp),
    resultAddress: resultAddress ?? (space.architecture.resultAddress && resultAddressInCaller(space, registers)),
  };
}

function codeAround({ module, offset }: CodeLocation): AddressRange | undefined {
  const range = module?.file.unwindRange(offset);
  return module && range && { start: module.toRuntime(range.start), end: module.toRuntime(range.end) };
}

/** The address of room for its result that a function was given, if it will not give that back and has it still. */
export function resultAddressIn(frame: MachineFrame): bigint | undefined {
  const given = frame.thread.space.architecture.resultAddress;
  const code = given && frame.isInterrupted ? codeAround(frame.location) : undefined;
  // The cold part of a function has a range of its own, which is not entered by a call.
  const isWhole = code && code.start === frame.location.functionEntry();
  return isWhole && given?.isIntactAt(frame.pc, code, frame.memory) ? frame.register(given.register) : undefined;
}

function resultAddressInCaller(space: AddressSpace, registers: RegisterFile): bigint | undefined {
  const { architecture, memory } = space;
  const returnAddress = registers.get(architecture.pc);
  const caller = codeAround(space.locate(returnAddress - 1n));
  const formula = caller && architecture.resultAddress?.after(returnAddress, caller, memory);
  return formula && calculatorFor(formula)({ architecture, registers, memory });
}

/** What a function of this result type has just returned, by the calling convention. */
export function readResult(type: Type, isRust: boolean, at: CallBoundary): TargetValue {
  const passing = resultPassing(type, isRust, at.host.architecture);
  return passing ? readPassed(type, passing, at) : unavailable(at.host, type, UNKNOWN_RUST_RESULT);
}

/** A Rust function that C can call has a name that C can use. In a PDB, the others may have only their paths. */
export const usesRustConvention = (scope: Scope | undefined, linkerName = ""): boolean =>
  scope?.language === "rust" && (isMangled(linkerName) || linkerName.includes("::"));

/** gcc names the copies whose parameters or result it has changed. */
export const ALTERED_COPY = /\.(isra|constprop|part)\.\d+/;

/** The result of a function that has just returned; undefined if it has none. */
export function returnedValue(
  callee: { scope: Scope; linkerName: string | undefined; resultAddress?: bigint },
  registers: RegisterFile,
  host: AddressSpace,
): TargetValue | undefined {
  const type = callee.scope.type.result;
  if (concrete(type).kind === "void") return undefined;
  if (callee.scope.language === "go") {
    const { result } = goPassings(
      callee.scope.type.parameters,
      type,
      !callee.linkerName?.endsWith(".abi0"),
      host.architecture,
    );
    return readPassed(type, result, boundaryAfter(host, registers));
  }
  if (callee.scope.followsCallingConvention && !ALTERED_COPY.test(callee.linkerName ?? "")) {
    return readResult(
      type,
      usesRustConvention(callee.scope, callee.linkerName),
      boundaryAfter(host, registers, callee.resultAddress),
    );
  }
  return unavailable(host, type, ALTERED_RESULT);
}
