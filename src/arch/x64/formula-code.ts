// The code for a formula. Each step leaves its value in rax, and may use rcx, rdx, xmm0 and xmm1.
import {
  binary,
  type Conversion,
  type Formula,
  NotCompilableError,
  type Operator,
  repeatedIn,
  stepsOf,
} from "../formula.js";
import type { Assembler, Code, Label, RegisterName } from "./assembler.js";
import { FRAME_SIZE, keptValue, MAX_KEPT, MAX_TEMPORARIES, type ProbeFrame, temporary } from "./probe-frame.js";
import { X64 } from "./registers.js";

/** By their DWARF numbers. */
export const GENERAL_NAMES = "RAX RDX RCX RBX RSI RDI RBP RSP R8 R9 R10 R11 R12 R13 R14 R15".split(
  " ",
) as RegisterName[];
/** Nothing is ever mapped below this. Testing for it spares a fault at the commonest bad pointer. */
const NULL_REACH = 0x10000;
const MAX_CODE_SIZE = 1 << 15;

const LOADS: Readonly<Record<number, readonly [Code, RegisterName]>> = {
  1: ["Movzx_r32_rm8", "EAX"],
  2: ["Movzx_r32_rm16", "EAX"],
  4: ["Mov_r32_rm32", "EAX"],
  8: ["Mov_r64_rm64", "RAX"],
};

const PLAIN: Partial<Record<Operator, Code>> = {
  "+": "Add_r64_rm64",
  "-": "Sub_r64_rm64",
  "*": "Imul_r64_rm64",
  "&": "And_r64_rm64",
  "|": "Or_r64_rm64",
  "^": "Xor_r64_rm64",
  ",": "Mov_r64_rm64",
};
const SHIFTS: Partial<Record<Operator, Code>> = { "<<": "Shl_rm64_CL", ">>": "Sar_rm64_CL", "u>>": "Shr_rm64_CL" };
const TESTS: Partial<Record<Operator, Code>> = { "==": "Sete_rm8", "<": "Setl_rm8", "u<": "Setb_rm8" };
const REALS: Partial<Record<Operator, Code>> = {
  "f+": "Addsd_xmm_xmmm64",
  "f-": "Subsd_xmm_xmmm64",
  "f*": "Mulsd_xmm_xmmm64",
  "f/": "Divsd_xmm_xmmm64",
};

/** Where each thread's block has its own address, on Linux and on Windows. */
const THREAD_BLOCKS: Partial<Record<number, { segment: "fs" | "gs"; self: number }>> = {
  [X64.fs_base]: { segment: "fs", self: 0 },
  [X64.gs_base]: { segment: "gs", self: 0x30 },
};

const together = (all: readonly Formula[]): Formula => all.reduce((left, right) => binary(",", left, right));

export function usesVectors(all: readonly Formula[]): boolean {
  for (const step of stepsOf(together(all)).keys()) {
    const isVector = step.kind === "register" && step.register > X64.rip && !THREAD_BLOCKS[step.register];
    if (isVector || step.kind === "convert" || (step.kind === "binary" && step.operator.startsWith("f"))) return true;
  }
  return false;
}

export class FormulaWriter {
  /** How many more times each step that is worth keeping will be used. */
  private readonly uses: Map<Formula, number>;
  /** What is in each slot of the frame, however the code has come here. */
  private kept: (Formula | undefined)[] = Array(MAX_KEPT).fill(undefined);

  constructor(
    private readonly code: Assembler,
    private readonly frame: ProbeFrame,
    private readonly unsure: Label,
    all: readonly Formula[],
  ) {
    this.uses = repeatedIn(together(all));
  }

  /** `depth` is how many temporaries are in use. */
  write(formula: Formula, depth = 0): void {
    const { code, uses } = this;
    if (code.offset > MAX_CODE_SIZE) throw new NotCompilableError("it is too long");
    const usesLeft = (uses.get(formula) ?? 1) - 1;
    if (uses.has(formula)) uses.set(formula, usesLeft);
    const slot = this.kept.indexOf(formula);
    if (slot >= 0) {
      code.emit("Mov_r64_rm64", "RAX", keptValue(slot));
      return;
    }
    this.step(formula, depth);
    const free = usesLeft > 0 ? this.freeSlot() : -1;
    if (free < 0) return;
    code.emit("Mov_rm64_r64", keptValue(free), "RAX");
    this.kept[free] = formula;
  }

  private freeSlot(): number {
    const empty = this.kept.indexOf(undefined);
    return empty >= 0 ? empty : this.kept.findIndex((step) => step && (this.uses.get(step) ?? 0) <= 0);
  }

  private step(formula: Formula, depth: number): void {
    const { code } = this;
    if (formula.kind === "constant") code.emit("Mov_r64_imm64", "RAX", formula.value);
    else if (formula.kind === "register") this.fetch(formula.register, formula.half);
    else if (formula.kind === "unsure") code.jump(this.unsure);
    else if (formula.kind === "binary") this.binary(formula, depth);
    else if (formula.kind === "choose") this.choose(formula, depth);
    else if (formula.kind === "load") this.load(formula, depth);
    else if (formula.kind === "order") this.order(formula, depth);
    else {
      this.write(formula.operand, depth);
      if (formula.kind === "narrow") this.narrow(formula);
      else this.convert(formula.conversion);
    }
  }

  private fetch(register: number, half: number): void {
    const { code } = this;
    const block = THREAD_BLOCKS[register];
    if (block) {
      code.emit("Xor_r32_rm32", "EAX", "EAX").inSegment(block.segment).emit("Mov_r64_rm64", "RAX", ["RAX", block.self]);
      return;
    }
    const isVector = register >= X64.xmm0 && register < X64.xmm0 + 16;
    if (!isVector && (!GENERAL_NAMES[register] || half > 0))
      throw new NotCompilableError("it uses a value in a register that compiled code cannot read");
    const saved = this.frame.slotOf(register, half);
    if (saved) code.emit("Mov_r64_rm64", "RAX", saved);
    else if (register === X64.rsp) code.emit("Lea_r64_m", "RAX", ["RSP", FRAME_SIZE]);
    else if (!isVector) code.emit("Mov_r64_rm64", "RAX", GENERAL_NAMES[register]);
    else {
      const name = `XMM${register - X64.xmm0}` as RegisterName;
      if (half > 0) code.emit("Movhlps_xmm_xmm", "XMM0", name);
      code.emit("Movq_rm64_xmm", "RAX", half > 0 ? "XMM0" : name);
    }
  }

  /** Leaves a base in rax, and gives the offset from it. */
  private address(address: Formula, depth: number): number {
    const offset =
      address.kind === "binary" && address.operator === "+" && address.right.kind === "constant"
        ? BigInt.asIntN(64, address.right.value)
        : undefined;
    const isNear = offset !== undefined && BigInt.asIntN(24, offset) === offset;
    const base = isNear && address.kind === "binary" ? address.left : address;
    this.write(base, depth);
    const isOnStack = base.kind === "register" && base.register === X64.rsp;
    if (!isOnStack) this.code.emit("Cmp_rm64_imm32", "RAX", NULL_REACH).jump(this.unsure, "below");
    return isNear ? Number(offset) : 0;
  }

  private load({ address, size }: Formula & { kind: "load" }, depth: number): void {
    const offset = this.address(address, depth);
    this.code.emit(...LOADS[size], ["RAX", offset]);
  }

  private order({ address, bytes }: Formula & { kind: "order" }, depth: number): void {
    const { code } = this;
    const [offset, done] = [this.address(address, depth), {}];
    for (const [index, byte] of bytes.entries())
      code.emit("Cmp_rm8_imm8", ["RAX", offset + index], byte).jump(done, "notZero");
    code.place(done).emit("Seta_rm8", "AL").emit("Sbb_AL_imm8", "AL", 0).emit("Movsx_r64_rm8", "RAX", "AL");
  }

  private narrow({ bits, signed, mustFit }: Formula & { kind: "narrow" }): void {
    const { code } = this;
    if (mustFit) code.emit("Mov_r64_rm64", "RDX", "RAX");
    code.emit("Shl_rm64_imm8", "RAX", 64 - bits).emit(signed ? "Sar_rm64_imm8" : "Shr_rm64_imm8", "RAX", 64 - bits);
    if (mustFit) code.emit("Cmp_r64_rm64", "RAX", "RDX").jump(this.unsure, "notZero");
  }

  private convert(conversion: Conversion): void {
    const { code } = this;
    code.emit("Movq_xmm_rm64", "XMM0", "RAX");
    if (conversion === "double-to-integer") {
      // What is out of range becomes the least integer, the only one from which taking 1 overflows.
      code.emit("Cvttsd2si_r64_xmmm64", "RAX", "XMM0").emit("Cmp_rm64_imm8", "RAX", 1).jump(this.unsure, "overflow");
    } else if (conversion === "double-to-float")
      code.emit("Cvtsd2ss_xmm_xmmm64", "XMM0", "XMM0").emit("Movd_rm32_xmm", "EAX", "XMM0");
    else {
      if (conversion === "float-to-double") code.emit("Cvtss2sd_xmm_xmmm32", "XMM0", "XMM0");
      else code.emit("Cvtsi2sd_xmm_rm64", "XMM0", "RAX");
      code.emit("Movq_rm64_xmm", "RAX", "XMM0");
    }
  }

  private choose({ test, whenTrue, whenFalse }: Formula & { kind: "choose" }, depth: number): void {
    const { code } = this;
    const isGuard = whenFalse.kind === "unsure";
    const [otherwise, done] = [isGuard ? this.unsure : {}, {}];
    this.write(test, depth);
    code.emit("Test_rm64_r64", "RAX", "RAX").jump(otherwise, "zero");
    const keptBefore = [...this.kept];
    this.write(whenTrue, depth);
    if (isGuard) return;
    code.jump(done).place(otherwise);
    const keptIfTrue = this.kept;
    this.kept = keptBefore;
    this.write(whenFalse, depth);
    this.kept = this.kept.map((step, slot) => (step === keptIfTrue[slot] ? step : undefined));
    code.place(done);
  }

  private binary({ operator, left, right }: Formula & { kind: "binary" }, depth: number): void {
    const { code } = this;
    this.write(left, depth);
    if (right.kind === "constant") code.emit("Mov_r64_imm64", "RCX", right.value);
    else {
      if (depth >= MAX_TEMPORARIES) throw new NotCompilableError("it is nested too deeply");
      code.emit("Mov_rm64_r64", temporary(depth), "RAX");
      this.write(right, depth + 1);
      code.emit("Mov_r64_rm64", "RCX", "RAX").emit("Mov_r64_rm64", "RAX", temporary(depth));
    }
    const [plain, shift, test] = [PLAIN[operator.replace("!", "") as Operator], SHIFTS[operator], TESTS[operator]];
    if (plain) code.emit(plain, "RAX", "RCX");
    else if (shift) code.emit(shift, "RAX", "CL");
    else if (test) code.emit("Cmp_r64_rm64", "RAX", "RCX").emit(test, "AL").emit("Movzx_r32_rm8", "EAX", "AL");
    else if (operator.startsWith("f")) this.withReals(operator);
    else this.divide(operator);
    if (operator.endsWith("!")) code.jump(this.unsure, "overflow");
  }

  private divide(operator: Operator): void {
    const { code } = this;
    code.emit("Test_rm64_r64", "RCX", "RCX").jump(this.unsure, "zero");
    if (operator.startsWith("u")) code.emit("Xor_r32_rm32", "EDX", "EDX").emit("Div_rm64", "RCX");
    else code.emit("Cmp_rm64_imm8", "RAX", 1).jump(this.unsure, "overflow").emit("Cqo").emit("Idiv_rm64", "RCX");
    if (operator.endsWith("%")) code.emit("Mov_r64_rm64", "RAX", "RDX");
  }

  private withReals(operator: Operator): void {
    const { code } = this;
    const calculation = REALS[operator];
    code.emit("Movq_xmm_rm64", "XMM0", "RAX").emit("Movq_xmm_rm64", "XMM1", "RCX");
    if (calculation) {
      code.emit(calculation, "XMM0", "XMM1").emit("Movq_rm64_xmm", "RAX", "XMM0");
      return;
    }
    // With a NaN this sets the flags for below, equal and parity all at once.
    code.emit("Ucomisd_xmm_xmmm64", "XMM1", "XMM0");
    if (operator === "f==") code.emit("Sete_rm8", "AL").emit("Setnp_rm8", "CL").emit("And_r8_rm8", "AL", "CL");
    else code.emit(operator === "f<" ? "Seta_rm8" : "Setae_rm8", "AL");
    code.emit("Movzx_r32_rm8", "EAX", "AL");
  }
}
