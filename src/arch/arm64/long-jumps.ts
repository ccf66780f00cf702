import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { LongJump } from "../architecture.js";

/** Where glibc and musl both keep them in a `jmp_buf`. */
const [PC_OFFSET, SP_OFFSET] = [88n, 104n];
/** glibc scrambles them with a variable of its loader, of which a static program has its own copy. */
const GUARDS = ["__pointer_chk_guard", "__pointer_chk_guard_local"];

export function longJumpTargets({ buffer, memory, addressOf }: LongJump): { pc: bigint; sp: bigint }[] {
  const [pc, sp] = [PC_OFFSET, SP_OFFSET].map((offset) => readUnsigned(memory, buffer + offset));
  const guards = GUARDS.flatMap((name) => {
    const address = addressOf(name);
    return (address && attempt(() => readUnsigned(memory, address))) ?? [];
  });
  return [...guards, 0n].map((guard) => ({ pc: pc ^ guard, sp: sp ^ guard }));
}
