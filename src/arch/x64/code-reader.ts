// Decodes whole modules. Each question to iced is a call into WebAssembly, so as few are asked as can be.
import type * as Iced from "iced-x86";
import type { CodeReader, Flow, Step } from "../architecture.js";
import { flowOf, iced } from "./decoder.js";

/** What is the same for every instruction with one opcode and one form of operands. */
interface Form extends Pick<Step, "isSystemCall" | "isPadding" | "isOdd"> {
  readonly flow: Flow;
  readonly isLea: boolean;
  readonly movesConstant: boolean;
}

/** An instruction that holds an address is at least this long. */
const WITH_ADDRESS = 5;
const forms: Form[] = [];

function formOf(instruction: Iced.Instruction): Form {
  const { Mnemonic: M, OpKind, Code } = iced();
  const { mnemonic, code, op1Kind, opCount } = instruction;
  const stops = mnemonic === M.Hlt || mnemonic === M.Int3;
  // Zeros decode as the first, and text as port input and output, which is privileged.
  const isRare = code === Code.Add_rm8_r8 || [M.Retf, M.Iret, M.Iretd, M.Int1, M.Enter, M.Xlatb].includes(mnemonic);
  return {
    flow: stops ? "stop" : flowOf(instruction),
    isSystemCall: mnemonic === M.Syscall || mnemonic === M.Int,
    isPadding: mnemonic === M.Nop || mnemonic === M.Int3,
    isOdd: isRare || (instruction.isPrivileged && !stops),
    isLea: mnemonic === M.Lea,
    movesConstant:
      mnemonic === M.Mov &&
      opCount === 2 &&
      [OpKind.Immediate32, OpKind.Immediate32to64, OpKind.Immediate64].includes(op1Kind),
  };
}

export function readCode(code: Uint8Array, start: number, isFixed: boolean): CodeReader {
  const { Decoder, DecoderOptions, Instruction, Code, Register } = iced();
  const [decoder, instruction] = [new Decoder(64, code, DecoderOptions.None), new Instruction()];
  let next: number | undefined;
  const at = (address: number): Step | undefined => {
    if (address < start || address >= start + code.length) return undefined;
    if (address !== next) [decoder.position, decoder.ip] = [address - start, BigInt(address)];
    decoder.decodeOut(instruction);
    const { code: opcode, length } = instruction;
    next = opcode === Code.INVALID ? undefined : address + length;
    if (next === undefined) return undefined;
    forms[opcode] ??= formOf(instruction);
    const { flow, isSystemCall, isPadding, isOdd, isLea, movesConstant } = forms[opcode];
    const isDirect = flow === "jump" || flow === "branch" || flow === "call";
    let mentioned: number | undefined;
    let accessesMentioned = false;
    if (length >= WITH_ADDRESS && !isDirect && !isPadding) {
      const base = instruction.memoryBase;
      if (base === Register.RIP || (isFixed && base === Register.None && instruction.memoryDisplSize > 0)) {
        mentioned = Number(instruction.memoryDisplacement);
        accessesMentioned = !isLea;
      } else if (isFixed && movesConstant) mentioned = Number(instruction.immediate(1));
    }
    const target = isDirect ? Number(instruction.nearBranchTarget) : undefined;
    // `add byte ptr [rax], al` is odd only as two zero bytes.
    const isReallyOdd = isOdd && (opcode !== Code.Add_rm8_r8 || code[address - start + 1] === 0);
    return { length, flow, target, mentioned, accessesMentioned, isSystemCall, isPadding, isOdd: isReallyOdd };
  };
  return {
    at,
    close() {
      instruction.free();
      decoder.free();
    },
  };
}
