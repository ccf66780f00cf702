import type * as Iced from "iced-x86";
import { lazy } from "../../base/lazy.js";
import { loadDependency } from "../../base/require.js";
import type { AssemblySyntax, Flow, Instruction } from "../architecture.js";

export const iced: () => typeof Iced = lazy(() => loadDependency("iced-x86"));

type Bitness = 32 | 64;

/** Decodes one instruction for `use`. iced's objects live in WebAssembly memory, so they are freed here. */
export function withInstruction<T>(
  code: Uint8Array,
  address: bigint,
  use: (instruction: Iced.Instruction, decoder: Iced.Decoder) => T,
  bits: Bitness = 64,
): T | undefined {
  const { Decoder, DecoderOptions } = iced();
  const decoder = new Decoder(bits, code, DecoderOptions.None);
  decoder.ip = address;
  const instruction = decoder.decode();
  try {
    return instruction.isInvalid ? undefined : use(instruction, decoder);
  } finally {
    instruction.free();
    decoder.free();
  }
}

export function flowOf(instruction: Iced.Instruction): Flow {
  const { FlowControl, OpKind } = iced();
  const isDirect = instruction.op0Kind === OpKind.NearBranch64 || instruction.op0Kind === OpKind.NearBranch32;
  switch (instruction.flowControl) {
    case FlowControl.UnconditionalBranch:
      return "jump";
    case FlowControl.ConditionalBranch:
    case FlowControl.XbeginXabortXend:
      return isDirect ? "branch" : "next";
    case FlowControl.Call:
      // iced counts `syscall` as a call.
      return isDirect ? "call" : "next";
    case FlowControl.IndirectBranch:
      return "indirect-jump";
    case FlowControl.IndirectCall:
      return "indirect-call";
    case FlowControl.Return:
      return "return";
    case FlowControl.Exception:
      return "stop";
    default:
      return "next";
  }
}

function describe(instruction: Iced.Instruction): Instruction {
  const flow = flowOf(instruction);
  return {
    address: instruction.ip,
    length: instruction.length,
    flow,
    target: flow === "jump" || flow === "branch" || flow === "call" ? instruction.nearBranchTarget : undefined,
    dataAddress: instruction.isIpRelMemoryOperand ? instruction.ipRelMemoryAddress : undefined,
  };
}

export function decode(code: Uint8Array, address: bigint, bits?: Bitness): Instruction | undefined {
  return withInstruction(code, address, describe, bits);
}

/** From `call rax` to one with a prefix, an index and a displacement. */
const CALL_LENGTHS = [5, 2, 3, 4, 6, 7, 8];

export function endsInCall(code: Uint8Array, bits?: Bitness): boolean {
  return CALL_LENGTHS.some((length) => {
    const instruction = decode(code.subarray(-length), 0n, bits);
    return instruction?.length === length && instruction.flow.endsWith("call");
  });
}

function createFormatter(syntax: Iced.FormatterSyntax): Iced.Formatter {
  const formatter = new (iced().Formatter)(syntax);
  formatter.hexPrefix = "0x";
  formatter.hexSuffix = "";
  formatter.uppercaseHex = false;
  formatter.branchLeadingZeros = false;
  formatter.showBranchSize = false;
  formatter.ripRelativeAddresses = true;
  formatter.spaceAfterOperandSeparator = true;
  formatter.firstOperandCharIndex = 7;
  return formatter;
}

const FORMATTERS: Record<AssemblySyntax, () => Iced.Formatter> = {
  intel: lazy(() => createFormatter(iced().FormatterSyntax.Intel)),
  att: lazy(() => createFormatter(iced().FormatterSyntax.Gas)),
};

export function format(code: Uint8Array, address: bigint, syntax: AssemblySyntax, bits?: Bitness): string {
  return withInstruction(code, address, (instruction) => FORMATTERS[syntax]().format(instruction), bits) ?? "(bad)";
}

export function isPadding(code: Uint8Array): boolean {
  const { Nop, Int3 } = iced().Mnemonic;
  return withInstruction(code, 0n, ({ mnemonic }) => mnemonic === Nop || mnemonic === Int3) ?? false;
}

/** `syscall` or `int 0x80`. */
export function isSystemCall(code: Uint8Array): boolean {
  return (code[0] === 0x0f && code[1] === 0x05) || (code[0] === 0xcd && code[1] === 0x80);
}
