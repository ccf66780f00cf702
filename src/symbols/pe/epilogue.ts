// The tables describe only prologues. An epilogue is recognised by its code, whose form the ABI fixes: at most one
// instruction that frees the frame, then pops, then a return or a jump out of the function.
import { ByteReader } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";

export const RSP = 4;
/** More than the longest epilogue: `lea`, sixteen pops and a jump. */
export const EPILOGUE_BYTES = 64;

/** What is left of an epilogue. Registers have the numbers that instructions encode. */
export interface Epilogue {
  /** Where the first of the popped values is. */
  readonly base: { readonly register: number; readonly offset: number };
  readonly pops: readonly number[];
}

export interface EpilogueContext {
  readonly frameRegister: number | undefined;
  /** Whether a jump to so many bytes from the start of the code is a tail call. */
  isTailCall(distance: number): boolean;
  /** Set for assembly language, which has no switches and does not mark its tail calls. */
  readonly leavesByAnyRegister?: boolean;
}

export function readEpilogue(code: Uint8Array, context: EpilogueContext): Epilogue | undefined {
  return attempt(() => {
    const reader = new ByteReader(code);
    const base = readRelease(reader, context.frameRegister) ?? { register: RSP, offset: 0 };
    const pops: number[] = [];
    for (;;) {
      const rex = (code[reader.position] & 0xf0) === 0x40 ? reader.u8() : 0;
      const opcode = reader.u8();
      if ((opcode & 0xf8) !== 0x58) return leaves(opcode, rex, reader, context) ? { base, pops } : undefined;
      pops.push((opcode & 7) | ((rex & 1) << 3));
    }
  });
}

/** `add rsp, N` or `lea rsp, [frame + N]`. Before any other way of freeing the frame, the prologue's rules still hold. */
function readRelease(reader: ByteReader, frameRegister: number | undefined): Epilogue["base"] | undefined {
  const [rex, opcode, operands] = reader.bytes;
  if (rex === 0x48 && operands === 0xc4 && (opcode === 0x83 || opcode === 0x81)) {
    reader.skip(3);
    return { register: RSP, offset: opcode === 0x83 ? reader.i8() : reader.i32() };
  }
  const [mode, register] = [operands >> 6, (operands & 7) | ((rex & 1) << 3)];
  const setsStackPointer = (rex & 0xfe) === 0x48 && opcode === 0x8d && ((operands >> 3) & 7) === RSP;
  if (!setsStackPointer || register !== frameRegister || (mode !== 1 && mode !== 2)) return undefined;
  // r12 as a base takes one more byte.
  reader.skip((operands & 7) === RSP ? 4 : 3);
  return { register, offset: mode === 1 ? reader.i8() : reader.i32() };
}

function leaves(
  opcode: number,
  rex: number,
  reader: ByteReader,
  { isTailCall, leavesByAnyRegister = false }: EpilogueContext,
): boolean {
  if (opcode === 0xc3 || opcode === 0xc2) return true;
  if (opcode === 0xf3 || opcode === 0xf2) return reader.u8() === 0xc3;
  if (opcode === 0xe9) return isTailCall(reader.i32() + reader.position);
  if (opcode === 0xeb) return isTailCall(reader.i8() + reader.position);
  if (opcode !== 0xff) return false;
  // Compilers mark an indirect jump that leaves with a needless REX.W, to tell it from that of a switch.
  const operands = reader.u8();
  return operands === 0x25 || (((rex & 8) !== 0 || leavesByAnyRegister) && ((operands >> 3) & 7) === 4);
}
