import type { GoConvention } from "../architecture.js";
import { ARM64, registersFrom } from "./registers.js";

export const GO_CONVENTION: GoConvention = {
  integerRegisters: registersFrom(0, 16),
  floatRegisters: registersFrom(ARM64.v0, 16),
  stackArguments: 8,
  framePointer: ARM64.fp,
  goroutine: 28,
  // The link register is at the bottom of a frame, and the frame pointer just below that.
  savedInFrame: (size) => new Map([[ARM64.fp, -size - 8n]]),
  savedForC: (size) =>
    new Map([
      ...registersFrom(19, 10).map((register, index) => [register, BigInt(32 + 8 * index) - size] as const),
      [ARM64.fp, 176n - size],
      [ARM64.lr, 184n - size],
    ]),
};
