// Where values travel under the System V ABI, section 3.2.3.

import { fromBigInt } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import type { CallSetup, Passing, PlacedArguments, RegisterFile, ReturnPlace, ValueLayout } from "../architecture.js";
import { load, plus, register } from "../formula.js";
import { fillRegister } from "../register-file.js";
import { X64 } from "./registers.js";

export const INTEGER_ARGUMENTS = [X64.rdi, X64.rsi, X64.rdx, X64.rcx, X64.r8, X64.r9];
export const RESULT_REGISTERS = { integer: [X64.rax, X64.rdx], float: [X64.xmm0, X64.xmm0 + 1] };
export const RED_ZONE = 128;
export const AT_ENTRY = { returnAddress: load(register(X64.rsp)), frameAddress: plus(register(X64.rsp), 8) };

const VECTOR_ARGUMENTS = 8;
const DIRECTION_FLAG = 1n << 10n;

/** A run of a value's bytes that travels in one register. */
interface Part {
  readonly class: "integer" | "sse" | "x87";
  readonly size: number;
}

/** Splits a value over registers, or gives undefined if it travels in memory. */
function classify({ size, scalars, isComplex, isInMemory }: ValueLayout): Part[] | undefined {
  if (isInMemory) return undefined;
  if (scalars.some((scalar) => scalar.kind === "extended")) {
    const isPure = scalars.every((scalar) => scalar.kind === "extended") && (size === 16 || isComplex);
    return isPure ? Array.from({ length: size / 16 }, () => ({ class: "x87", size: 16 })) : undefined;
  }
  const isOneVector =
    scalars.length > 0 && scalars.every((scalar) => scalar.kind !== "integer" && scalar.size === size);
  if (isOneVector) return [{ class: "sse", size }];
  if (size > 16 || scalars.some((scalar) => scalar.offset % scalar.size !== 0)) return undefined;
  return Array.from({ length: Math.ceil(size / 8) }, (_, index) => {
    const inside = scalars.filter(({ offset, size }) => offset < 8 * index + 8 && offset + size > 8 * index);
    return {
      class: inside.some((scalar) => scalar.kind === "integer") ? "integer" : "sse",
      size: Math.min(8, size - 8 * index),
    };
  });
}

export function returnPlace(layout: ValueLayout): ReturnPlace {
  const parts = classify(layout);
  if (!parts) return { kind: "memory" };
  const free: Record<Part["class"], number[]> = {
    integer: [...RESULT_REGISTERS.integer],
    sse: [...RESULT_REGISTERS.float],
    x87: [X64.st0, X64.st0 + 1],
  };
  return {
    kind: "registers",
    parts: parts.map((part) => ({ register: free[part.class].shift() ?? 0, size: part.size })),
  };
}

/** Makes the x87 stack hold this many values. */
function setFloatDepth(registers: RegisterFile, depth: number): void {
  const top = (8 - depth) % 8;
  registers.write(X64.fstat, Uint8Array.of(0, top << 3));
  registers.write(X64.ftag, Uint8Array.of(0xff00 >> depth));
}

/** False if the value travels in memory, where only the function itself knows the place. */
export function setResult(registers: RegisterFile, layout: ValueLayout, bytes: Uint8Array): boolean {
  const place = returnPlace(layout);
  if (place.kind === "memory") return false;
  setFloatDepth(registers, place.parts.filter(({ register }) => register >= X64.st0).length);
  let offset = 0;
  for (const { register, size } of place.parts) {
    fillRegister(registers, register, bytes.subarray(offset, offset + Math.max(size, 8)));
    offset += size;
  }
  return true;
}

export function placeArguments(layouts: readonly ValueLayout[], result: ValueLayout): PlacedArguments {
  const free = {
    integer: [...INTEGER_ARGUMENTS],
    sse: Array.from({ length: VECTOR_ARGUMENTS }, (_, index) => X64.xmm0 + index),
    x87: [],
  };
  const resultAddress = classify(result) ? undefined : free.integer.shift();
  let stacked = 0;
  const args = layouts.map((layout): Passing => {
    const parts = classify(layout);
    const fits = parts?.every(
      (part) => parts.filter((other) => other.class === part.class).length <= free[part.class].length,
    );
    if (parts && fits) {
      const pieces = parts.map(({ size, class: kind }, at) => ({
        offset: 8 * at,
        size,
        register: free[kind].shift() ?? 0,
      }));
      return { pieces };
    }
    const alignment = Math.max(layout.alignment, 8);
    const stack = Math.ceil(stacked / alignment) * alignment;
    stacked = stack + layout.size;
    return { pieces: [{ offset: 0, size: layout.size, stack }] };
  });
  return { args, resultAddress };
}

export function setUpCall(registers: RegisterFile, memory: Memory, call: CallSetup): void {
  const layouts = call.args.map(({ layout }) => layout);
  const { args, resultAddress } = placeArguments(layouts, call.result);
  let top = call.stackTop;
  if (resultAddress !== undefined) {
    top = (top - BigInt(call.result.size)) & ~63n;
    registers.set(resultAddress, top);
  }
  let stacked = Buffer.alloc(0);
  let vectors = 0n;
  for (const [index, { bytes }] of call.args.entries()) {
    for (const piece of args[index].pieces) {
      const own = bytes.subarray(piece.offset, piece.offset + Math.max(piece.size, 8));
      if ("stack" in piece) stacked = Buffer.concat([Buffer.concat([stacked], piece.stack), own]);
      else fillRegister(registers, piece.register, own);
      if ("register" in piece && piece.register >= X64.xmm0) vectors++;
    }
  }
  const sp = ((top - BigInt(stacked.length)) & ~63n) - 8n;
  memory.write(sp, Buffer.concat([fromBigInt(call.returnAddress, 8), stacked]));
  // A variadic function is told how many vector registers hold arguments.
  registers.set(X64.rax, vectors);
  registers.set(X64.orig_rax, BigInt.asUintN(64, -1n));
  prepareToEnter(registers, call.entry, sp);
}

/** What a function may count on at its entry, under any convention. */
export function prepareToEnter(registers: RegisterFile, entry: bigint, sp: bigint): void {
  registers.set(X64.rsp, sp);
  registers.set(X64.eflags, registers.get(X64.eflags) & ~DIRECTION_FLAG);
  registers.set(X64.rip, entry);
  setFloatDepth(registers, 0);
}
