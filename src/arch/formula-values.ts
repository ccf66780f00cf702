// Works a formula out in the debugger, for a thread that has trapped. That costs far less than interpreting its source.
import { toBigInt } from "../base/byte-reader.js";
import type { Memory } from "../base/memory.js";
import type { Architecture, RegisterFile } from "./architecture.js";
import type { Conversion, Formula, Operator } from "./formula.js";

export interface Machine {
  readonly architecture: Architecture;
  readonly registers: RegisterFile;
  readonly memory: Memory;
}

/** Undefined stands for unsure. */
type Result = bigint | undefined;

const scratch = new DataView(new ArrayBuffer(8));
const signed = (value: bigint): bigint => BigInt.asIntN(64, value);
const checked = (value: bigint): Result => (signed(value) === value ? value : undefined);

function real(bits: bigint): number {
  scratch.setBigUint64(0, bits);
  return scratch.getFloat64(0);
}

function bitsOf(number: number): bigint {
  scratch.setFloat64(0, number);
  return scratch.getBigUint64(0);
}

const OPERATIONS: Readonly<Record<Operator, (a: bigint, b: bigint) => Result | boolean>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "+!": (a, b) => checked(signed(a) + signed(b)),
  "-!": (a, b) => checked(signed(a) - signed(b)),
  "*!": (a, b) => checked(signed(a) * signed(b)),
  "/": (a, b) => (b === 0n ? undefined : checked(signed(a) / signed(b))),
  "%": (a, b) => (b === 0n ? undefined : signed(a) % signed(b)),
  "u/": (a, b) => (b === 0n ? undefined : a / b),
  "u%": (a, b) => (b === 0n ? undefined : a % b),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << (b & 63n),
  ">>": (a, b) => signed(a) >> (b & 63n),
  "u>>": (a, b) => a >> (b & 63n),
  "==": (a, b) => a === b,
  "<": (a, b) => signed(a) < signed(b),
  "u<": (a, b) => a < b,
  "f+": (a, b) => bitsOf(real(a) + real(b)),
  "f-": (a, b) => bitsOf(real(a) - real(b)),
  "f*": (a, b) => bitsOf(real(a) * real(b)),
  "f/": (a, b) => bitsOf(real(a) / real(b)),
  "f==": (a, b) => real(a) === real(b),
  "f<": (a, b) => real(a) < real(b),
  "f<=": (a, b) => real(a) <= real(b),
  ",": (_, b) => b,
};

const CONVERSIONS: Readonly<Record<Conversion, (value: bigint) => Result>> = {
  "integer-to-double": (value) => bitsOf(Number(signed(value))),
  "double-to-integer": (value) => (Math.abs(real(value)) < 2 ** 63 ? BigInt(Math.trunc(real(value))) : undefined),
  "float-to-double"(value) {
    scratch.setUint32(0, Number(BigInt.asUintN(32, value)));
    return bitsOf(scratch.getFloat32(0));
  },
  "double-to-float"(value) {
    scratch.setFloat32(0, real(value));
    return BigInt(scratch.getUint32(0));
  },
};

/** Undefined if the formula is unsure. */
export function valueOfFormula(formula: Formula, machine: Machine): Result {
  if (formula.kind === "constant") return formula.value;
  if (formula.kind === "unsure") return undefined;
  if (formula.kind === "register") {
    if (formula.register < machine.architecture.unwoundRegisters) return machine.registers.get(formula.register);
    const bytes = machine.registers.read(formula.register);
    return bytes && toBigInt(bytes, 8 * formula.half, 8);
  }
  const first = valueOfFormula(
    formula.kind === "binary"
      ? formula.left
      : formula.kind === "choose"
        ? formula.test
        : "address" in formula
          ? formula.address
          : formula.operand,
    machine,
  );
  const result = first === undefined ? first : finish(formula, first, machine);
  return result === undefined ? result : BigInt.asUintN(64, BigInt(result));
}

function finish(
  formula: Exclude<Formula, { kind: "constant" | "unsure" | "register" }>,
  first: bigint,
  machine: Machine,
): Result | boolean {
  switch (formula.kind) {
    case "load": {
      const bytes = machine.memory.readAvailable(first, formula.size);
      return bytes.length < formula.size ? undefined : toBigInt(bytes);
    }
    case "narrow": {
      const value = BigInt.asUintN(64, (formula.signed ? BigInt.asIntN : BigInt.asUintN)(formula.bits, first));
      return formula.mustFit && value !== first ? undefined : value;
    }
    case "binary": {
      const second = valueOfFormula(formula.right, machine);
      return second === undefined ? second : OPERATIONS[formula.operator](first, second);
    }
    case "convert":
      return CONVERSIONS[formula.conversion](first);
    case "order": {
      const found = machine.memory.readAvailable(first, formula.bytes.length);
      return found.length < formula.bytes.length ? undefined : BigInt(Buffer.compare(found, formula.bytes));
    }
    case "choose":
      return valueOfFormula(first === 0n ? formula.whenFalse : formula.whenTrue, machine);
  }
}
