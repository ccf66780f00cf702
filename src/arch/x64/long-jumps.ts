import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { LongJump } from "../architecture.js";
import { X64 } from "./registers.js";

/** Where glibc and musl both keep them in a `jmp_buf`. */
const [SP_OFFSET, PC_OFFSET] = [48n, 56n];
/** glibc scrambles them with a word of the thread's block, and rotates them left. */
const GUARD_OFFSET = 0x30n;
const ROTATION = 17n;

export function longJumpTargets({ buffer, registers, memory }: LongJump): { pc: bigint; sp: bigint }[] {
  const [sp, pc] = [SP_OFFSET, PC_OFFSET].map((offset) => readUnsigned(memory, buffer + offset));
  const guard = attempt(() => readUnsigned(memory, registers.get(X64.fs_base) + GUARD_OFFSET)) ?? 0n;
  const unscrambled = (word: bigint): bigint =>
    BigInt.asUintN(64, (word >> ROTATION) | (word << (64n - ROTATION))) ^ guard;
  return [
    { pc: unscrambled(pc), sp: unscrambled(sp) },
    { pc, sp },
  ];
}
