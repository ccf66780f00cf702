// In optimised code, Microsoft's compiler says that a parameter is in its slot on the stack even if it never stores it
// there, as when the parameter is unused. Only the code tells the two apart.
import { X64 } from "../../arch/x64/registers.js";

const ENCODINGS: ReadonlyMap<number, number> = new Map([
  [X64.rcx, 1],
  [X64.rdx, 2],
  [X64.r8, 8],
  [X64.r9, 9],
]);
const VECTOR_ARGUMENTS = 4;
/** The low bits of rax, r11, rsp and rbp. A prologue may copy the stack pointer to the first two. */
const STACK_BASES = [0, 3, 4, 5];

/** Whether x86-64 code has a move from an argument's register to the stack. */
export function storesToStack(code: Uint8Array, register: number): boolean {
  const isVector = register >= X64.xmm0 && register < X64.xmm0 + VECTOR_ARGUMENTS;
  const number = isVector ? register - X64.xmm0 : ENCODINGS.get(register);
  if (number === undefined) return false;
  return code.some((opcode, at) => {
    const [before, operands] = [code[at - 1], code[at + 1]];
    const isMove = isVector ? before === 0x0f && (opcode === 0x11 || opcode === 0x29) : (opcode & 0xfe) === 0x88;
    const source = ((operands >> 3) & 7) + (!isVector && (before & 0xf4) === 0x44 ? 8 : 0);
    const hasDisplacement = operands >> 6 === 1 || operands >> 6 === 2;
    return isMove && source === number && hasDisplacement && STACK_BASES.includes(operands & 7);
  });
}
