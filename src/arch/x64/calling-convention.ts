// Where values travel under the System V ABI, section 3.2.3.
import type { ReturnPlace, ValueLayout } from "../architecture.js";
import { X64 } from "./registers.js";

export const INTEGER_ARGUMENTS = [X64.rdi, X64.rsi, X64.rdx, X64.rcx, X64.r8, X64.r9];

/** A run of a value's bytes that travels in one register. */
interface Part {
  readonly class: "integer" | "sse" | "x87";
  readonly size: number;
}

/** Splits a value over registers, or gives undefined if it travels in memory. */
function classify({ size, scalars, isComplex }: ValueLayout): Part[] | undefined {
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
  if (!parts) return { kind: "memory", addressRegister: X64.rax };
  const free: Record<Part["class"], number[]> = {
    integer: [X64.rax, X64.rdx],
    sse: [X64.xmm0, X64.xmm0 + 1],
    x87: [X64.st0, X64.st0 + 1],
  };
  return {
    kind: "registers",
    parts: parts.map((part) => ({ register: free[part.class].shift() ?? 0, size: part.size })),
  };
}
