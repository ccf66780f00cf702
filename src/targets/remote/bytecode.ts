// Turns a formula into an agent expression, which a stub works out at a breakpoint. Where the formula is unsure, the
// expression gives 1: the stub then reports the hit, and the interpreter looks for itself.
import { type Formula, NotCompilableError, type Operator } from "../../arch/formula.js";
import { OP } from "../../formats/gdb-remote/opcodes.js";

export interface BytecodeSetting {
  /** The stub's number for one of our registers of 8 bytes. */
  registerNumber(register: number): number | undefined;
  /** The addresses of two bytes that can be read, and that differ. */
  readonly unequalBytes: readonly [bigint, bigint];
  readonly maxSize: number;
}

const SIMPLE: Readonly<Partial<Record<Operator, number>>> = {
  "+": OP.add,
  "-": OP.sub,
  "*": OP.mul,
  "+!": OP.add,
  "-!": OP.sub,
  "*!": OP.mul,
  "/": OP.div_signed,
  "%": OP.rem_signed,
  "u/": OP.div_unsigned,
  "u%": OP.rem_unsigned,
  "&": OP.bit_and,
  "|": OP.bit_or,
  "^": OP.bit_xor,
  "<<": OP.lsh,
  ">>": OP.rsh_signed,
  "u>>": OP.rsh_unsigned,
  "==": OP.equal,
  "<": OP.less_signed,
  "u<": OP.less_unsigned,
};
/** Operands of so many bits cannot overflow. */
const SAFE_BITS: Readonly<Partial<Record<Operator, number>>> = { "+!": 63, "-!": 63, "*!": 32, "/": 63, "%": 63 };
const LOADS: Readonly<Record<number, number>> = { 1: OP.ref8, 2: OP.ref16, 4: OP.ref32, 8: OP.ref64 };
/** The expression starts by jumping over the code that gives up. */
const UNSURE_AT = 3;

const noFloats = (): NotCompilableError =>
  new NotCompilableError("a stub cannot calculate with floating-point numbers");

export function toBytecode(formula: Formula, setting: BytecodeSetting): Uint8Array {
  const writer = new BytecodeWriter(setting);
  const start = writer.jump(OP.goto);
  writer.emit(OP.const8, 1, OP.end);
  start();
  writer.formula(formula);
  writer.emit(OP.end);
  return Uint8Array.from(writer.bytes);
}

class BytecodeWriter {
  readonly bytes: number[] = [];

  constructor(private readonly setting: BytecodeSetting) {}

  emit(...bytes: number[]): void {
    if (this.bytes.push(...bytes) > this.setting.maxSize) throw new NotCompilableError("it is too long for the stub");
  }

  /** Gives the function that makes it lead to the code that comes next. */
  jump(opcode: number): () => void {
    const at = this.bytes.length + 1;
    this.emit(opcode, 0, 0);
    return () => this.bytes.splice(at, 2, this.bytes.length >> 8, this.bytes.length & 0xff);
  }

  formula(step: Formula): void {
    if (step.kind === "constant") this.constant(step.value);
    else if (step.kind === "unsure") this.emit(OP.goto, 0, UNSURE_AT);
    else if (step.kind === "convert") throw noFloats();
    else if (step.kind === "register")
      this.register(step.half === 0 ? this.setting.registerNumber(step.register) : undefined);
    else if (step.kind === "binary") this.binary(step.operator, step.left, step.right);
    else if (step.kind === "choose") {
      this.formula(step.test);
      this.either(
        () => this.formula(step.whenTrue),
        () => this.formula(step.whenFalse),
      );
    } else if (step.kind === "narrow") {
      this.formula(step.operand);
      if (step.mustFit) this.mustFit(step.bits, step.signed);
      else this.extend(step.bits, step.signed);
    } else {
      this.formula(step.address);
      if (step.kind === "load") this.load(step.size);
      else this.order(step.bytes);
    }
  }

  private either(whenTrue: () => void, whenFalse: () => void): void {
    const toTrue = this.jump(OP.if_goto);
    whenFalse();
    const toEnd = this.jump(OP.goto);
    toTrue();
    whenTrue();
    toEnd();
  }

  private constant(value: bigint): void {
    const width = [1, 2, 4, 8].findIndex((size) => value < 1n << BigInt(8 * size));
    this.emit(OP.const8 + width, ...Buffer.from(value.toString(16).padStart(2 << width, "0"), "hex"));
  }

  private register(number: number | undefined): void {
    if (number === undefined) throw new NotCompilableError("it uses a register that a stub cannot calculate with");
    this.emit(OP.reg, number >> 8, number & 0xff);
  }

  private unsureUnless(): void {
    this.emit(OP.log_not, OP.if_goto, 0, UNSURE_AT);
  }

  /** By shifts, since gdbserver's own instruction is wrong above 32 bits. */
  private extend(bits: number, isSigned: boolean): void {
    this.emit(OP.const8, 64 - bits, OP.lsh, OP.const8, 64 - bits, isSigned ? OP.rsh_signed : OP.rsh_unsigned);
  }

  private mustFit(bits: number, isSigned: boolean): void {
    this.emit(OP.dup, OP.dup);
    this.extend(bits, isSigned);
    this.emit(OP.equal);
    this.unsureUnless();
  }

  private binary(operator: Operator, left: Formula, right: Formula): void {
    const [opcode, safeBits] = [SIMPLE[operator], SAFE_BITS[operator]];
    if (opcode === undefined && operator !== ",") throw noFloats();
    for (const operand of [left, right]) {
      this.formula(operand);
      if (safeBits) this.mustFit(safeBits, true);
    }
    if (/[/%]/.test(operator)) {
      this.emit(OP.dup);
      this.unsureUnless();
    } else if (/<<|>>/.test(operator)) this.emit(OP.const8, 63, OP.bit_and);
    this.emit(...(opcode === undefined ? [OP.swap, OP.pop] : [opcode]));
  }

  /** At a bad address, older gdbservers give what they read last. So it is read twice, each time after another byte. */
  private load(size: number): void {
    const [first, second] = this.setting.unequalBytes;
    this.constant(first);
    this.emit(OP.ref8, OP.pop, OP.dup, LOADS[size], OP.swap);
    this.constant(second);
    this.emit(OP.ref8, OP.pop, LOADS[size], OP.pick, 1, OP.equal);
    this.unsureUnless();
  }

  private order(bytes: Uint8Array): void {
    const differences = Array.from(bytes, (byte) => {
      this.emit(OP.dup);
      this.load(1);
      this.emit(OP.const8, byte, OP.sub, OP.dup);
      const toSign = this.jump(OP.if_goto);
      this.emit(OP.pop, OP.const8, 1, OP.add);
      return toSign;
    });
    this.emit(OP.const8, 0);
    for (const land of differences) land();
    // The difference is on top of the address, and only its sign is wanted.
    this.emit(OP.swap, OP.pop, OP.dup, OP.const8, 63, OP.rsh_signed, OP.swap, OP.log_not, OP.log_not, OP.bit_or);
  }
}
