import type { RegisterFile } from "./architecture.js";

/** Puts bytes in the low end of a register, and zeros in the rest. */
export function fillRegister(registers: RegisterFile, register: number, bytes: Uint8Array): void {
  registers.write(register, Buffer.concat([bytes], registers.read(register)?.length));
}
