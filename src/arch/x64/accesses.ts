// Which memory an instruction is about to read and write.
import type * as Iced from "iced-x86";
import { cached, lazy } from "../../base/lazy.js";
import type { MemoryAccess, RegisterFile, RegisterInfo } from "../architecture.js";
import { iced, withInstruction } from "./decoder.js";
import { X64, X64_REGISTERS } from "./registers.js";

/** An access, with the registers that its address is made of. */
interface Operand extends Omit<MemoryAccess, "address"> {
  readonly displacement: bigint;
  readonly terms: readonly { readonly register: RegisterInfo; readonly scale: bigint }[];
}

const MAX_CACHED = 100_000;
const operandsByCode = new Map<string, readonly Operand[] | undefined>();
const factory = lazy(() => new (iced().InstructionInfoFactory)());

/** Undefined where the addresses or sizes cannot be told from the general registers, as for a gather or an `xsave`. */
export function memoryAccesses(code: Uint8Array, registers: Pick<RegisterFile, "get">): MemoryAccess[] | undefined {
  const pc = registers.get(X64.rip);
  if (operandsByCode.size > MAX_CACHED) operandsByCode.clear();
  const operands = cached(operandsByCode, `${pc} ${code.join()}`, () => withInstruction(code, pc, operandsOf));
  return operands?.map(({ displacement, terms, size, kind }) => {
    const sum = terms.reduce(
      (total, { register, scale }) => total + BigInt.asUintN(8 * register.size, registers.get(register.number)) * scale,
      displacement,
    );
    return { address: BigInt.asUintN(64, sum), size, kind };
  });
}

function operandsOf(instruction: Iced.Instruction): Operand[] | undefined {
  const { MemorySizeExt, OpAccess, Register } = iced();
  const info = factory().info(instruction);
  const used: Iced.UsedMemory[] = info.usedMemory();
  const termsFor = (register: number, scale: number): (Operand["terms"][number] | undefined)[] => {
    const name = Register[register].toLowerCase().replace(/^([fg]s)$/, "$1_base");
    if (/^(none|[cdes]s)$/.test(name)) return [];
    const found = X64_REGISTERS.find((candidate) => candidate.name === name && candidate.type !== "vector");
    return [found && { register: found, scale: BigInt(scale) }];
  };
  const operands = used.flatMap((memory) => {
    const { access, displacement } = memory;
    // A repeated string instruction is stepped one element at a time.
    const size = MemorySizeExt.size(instruction.isStringInstruction ? instruction.memorySize : memory.memorySize);
    const terms = [
      ...termsFor(memory.segment, 1),
      ...termsFor(memory.base, 1),
      ...termsFor(memory.index, memory.scale),
    ];
    const kinds: MemoryAccess["kind"][] = [];
    if (![OpAccess.Write, OpAccess.CondWrite, OpAccess.NoMemAccess].includes(access)) kinds.push("read");
    if (![OpAccess.Read, OpAccess.CondRead, OpAccess.NoMemAccess].includes(access)) kinds.push("write");
    const isKnown = size > 0 && terms.every((term) => term !== undefined);
    return kinds.map((kind) => (isKnown ? { displacement, terms, size, kind } : undefined));
  });
  for (const object of [...used, info]) object.free();
  return operands.every((operand) => operand !== undefined) ? operands : undefined;
}
