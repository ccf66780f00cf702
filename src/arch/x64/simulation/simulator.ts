// The common integer instructions, carried out in the debugger. That is some fifty times as fast as having the CPU step
// them. Anything else, and anything that might fault, is left to the CPU.
import type * as Iced from "iced-x86";
import { iced, withInstruction } from "../decoder.js";
import { X64 } from "../registers.js";
import { COMPARISONS, CONDITIONS, FLAGS_WORD, multiply, OPERATIONS } from "./arithmetic.js";
import { type Machine, NOT_SIMULATED, type Simulation, SLOT } from "./machine.js";
import { addressIn, type Operand, operandOf, registerOperand } from "./operands.js";
import { repeatedString } from "./strings.js";
import { wideArithmetic } from "./wide.js";

/** Beyond this, a jump faults before it is made. */
const USER_ADDRESSES = 1n << 47n;

/** Undefined if it is left to the CPU. */
export function simulationOf(code: Uint8Array, address: bigint): Simulation | undefined {
  try {
    return withInstruction(code, address, (instruction) => {
      const [simulate, next] = [build(instruction), instruction.nextIP];
      return (machine: Machine): void => {
        machine.registers[SLOT.rip] = next;
        simulate(machine);
      };
    });
  } catch (error) {
    if (error !== NOT_SIMULATED) throw error;
    return undefined;
  }
}

function push({ registers, memory }: Machine, value: bigint): void {
  registers[X64.rsp] -= 8n;
  memory.store(registers[X64.rsp], 8, value);
}

function pop({ registers, memory }: Machine): bigint {
  const value = memory.load(registers[X64.rsp], 8);
  registers[X64.rsp] += 8n;
  return value;
}

function jump({ registers }: Machine, target: bigint): void {
  if (target >= USER_ADDRESSES) throw NOT_SIMULATED;
  registers[SLOT.rip] = target;
}

const extending =
  (to: Operand, from: Operand, shift = 0n): Simulation =>
  (machine) =>
    to.set(machine, BigInt.asUintN(to.bits, BigInt.asIntN(from.bits, from.get(machine)) >> shift));

/** Those that have no operands to speak of, by the names of their exact forms. */
const FIXED: Readonly<Record<string, () => Simulation>> = {
  Endbr64: () => () => undefined,
  Retnq: () => (machine) => jump(machine, pop(machine)),
  Leaveq: () => (machine) => {
    machine.registers[X64.rsp] = machine.registers[X64.rbp];
    machine.registers[X64.rbp] = pop(machine);
  },
  // The CPU would push the flag that makes it step.
  Pushfq: () => (machine) => push(machine, machine.registers[SLOT.eflags]),
  Cdqe: () => extending(registerOperand("rax"), registerOperand("eax")),
  Cwde: () => extending(registerOperand("eax"), registerOperand("ax")),
  Cdq: () => extending(registerOperand("edx"), registerOperand("eax"), 32n),
  Cqo: () => extending(registerOperand("rdx"), registerOperand("rax"), 64n),
};

function build(instruction: Iced.Instruction): Simulation {
  const { Code, Mnemonic, MemorySizeExt, OpKind, Register } = iced();
  const [form, name] = [Code[instruction.code], Mnemonic[instruction.mnemonic]];
  if (instruction.hasLockPrefix) throw NOT_SIMULATED;
  if (FIXED[form]) return FIXED[form]();
  if (name === "Nop") return () => undefined;
  if (instruction.isStringInstruction) {
    const isPlain =
      instruction.hasRepPrefix &&
      instruction.op0Kind === OpKind.MemoryESRDI &&
      instruction.segmentPrefix === Register.None;
    if (!isPlain || !/^(Movs|Stos)/.test(name)) throw NOT_SIMULATED;
    return repeatedString(name.startsWith("Movs"), MemorySizeExt.size(instruction.memorySize), instruction.ip);
  }
  if (instruction.opCount === 0) throw NOT_SIMULATED;
  const first = operandOf(instruction, 0);
  if (name === "Lea") {
    const address = addressIn(instruction, false);
    return (machine) => first.set(machine, address(machine));
  }
  const [second = first, third] = Array.from({ length: instruction.opCount - 1 }, (_, index) =>
    operandOf(instruction, index + 1, first.bits),
  );
  if (instruction.opCount === 1 && /^I?(mul|div)$/i.test(name)) return wideArithmetic(name, first);
  const simulation =
    calculation(name, first, second, third) ?? conditional(name, first, second) ?? transfer(form, first);
  if (!simulation) throw NOT_SIMULATED;
  return simulation;
}

function calculation(
  name: string,
  first: Operand,
  second: Operand,
  third: Operand | undefined,
): Simulation | undefined {
  const { bits } = first;
  if (name === "Mov" || name === "Movzx") return (machine) => first.set(machine, second.get(machine));
  if (name === "Movsx" || name === "Movsxd") return extending(first, second);
  const [a, b] = third ? [second, third] : [first, second];
  const [operation, comparison] = [name === "Imul" ? multiply : OPERATIONS[name], COMPARISONS[name]];
  if (comparison) return (machine) => void comparison(machine, a.get(machine), b.get(machine), bits);
  return operation && ((machine) => first.set(machine, operation(machine, a.get(machine), b.get(machine), bits)));
}

function conditional(name: string, first: Operand, second: Operand): Simulation | undefined {
  const [, kind, suffix] = /^(J|Set|Cmov)(.*)/.exec(name) ?? [];
  const condition = CONDITIONS.get(suffix);
  if (!condition) return undefined;
  const holds = ({ words }: Machine): boolean => condition(words[FLAGS_WORD]);
  if (kind === "J") return (machine) => void (holds(machine) && jump(machine, first.get(machine)));
  if (kind === "Set") return (machine) => first.set(machine, holds(machine) ? 1n : 0n);
  // The source is read, and the target written, in either case.
  return (machine) => {
    const value = second.get(machine);
    first.set(machine, holds(machine) ? value : first.get(machine));
  };
}

function transfer(form: string, operand: Operand): Simulation | undefined {
  if (/^Jmp_(rel(8|32)_64|rm64)$/.test(form)) return (machine) => jump(machine, operand.get(machine));
  if (/^(Push_(r|rm)64|Pushq_imm(8|32))$/.test(form)) return (machine) => push(machine, operand.get(machine));
  if (form === "Pop_r64") return (machine) => operand.set(machine, pop(machine));
  if (!/^Call_(rel32_64|rm64)$/.test(form)) return undefined;
  return (machine) => {
    const next = machine.registers[SLOT.rip];
    jump(machine, operand.get(machine));
    push(machine, next);
  };
}
