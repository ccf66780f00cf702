// Works a formula out in the debugger, for a thread that has trapped. That costs far less than interpreting its source.
import { toBigInt } from "../base/byte-reader.js";
import { cached } from "../base/lazy.js";
import type { Memory } from "../base/memory.js";
import type { Architecture, RegisterFile } from "./architecture.js";
import { type Conversion, type Formula, type Operator, repeatedIn } from "./formula.js";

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

export type Calculation = (machine: Machine) => Result;

const word = (result: Result | boolean): Result => (result === undefined ? result : BigInt.asUintN(64, BigInt(result)));

/** Gives the function that works it out, which gives undefined if it is unsure. */
export function calculatorFor(formula: Formula): Calculation {
  const repeated = repeatedIn(formula);
  const prepared = new Map<Formula, Calculation>();
  let turn = 0;
  const remembering = (calculate: Calculation): Calculation => {
    let [known, knownAt]: [Result, number] = [undefined, -1];
    return (machine) => {
      if (knownAt !== turn) [known, knownAt] = [calculate(machine), turn];
      return known;
    };
  };
  const prepare = (step: Formula): Calculation =>
    cached(prepared, step, () => {
      const calculate = calculationOf(step, prepare);
      return repeated.has(step) ? remembering(calculate) : calculate;
    });
  const whole = prepare(formula);
  return (machine) => {
    turn++;
    return whole(machine);
  };
}

function calculationOf(step: Formula, prepare: (part: Formula) => Calculation): Calculation {
  const after = (part: Formula, finish: (first: bigint, machine: Machine) => Result): Calculation => {
    const calculate = prepare(part);
    return (machine) => {
      const first = calculate(machine);
      return first === undefined ? first : finish(first, machine);
    };
  };
  switch (step.kind) {
    case "constant":
      return () => step.value;
    case "unsure":
      return () => undefined;
    case "register":
      return ({ architecture, registers }) => {
        if (step.register < architecture.unwoundRegisters) return registers.get(step.register);
        const bytes = registers.read(step.register);
        return bytes && toBigInt(bytes, 8 * step.half, 8);
      };
    case "load":
      return after(step.address, (address, { memory }) => {
        const bytes = memory.readAvailable(address, step.size);
        return bytes.length < step.size ? undefined : toBigInt(bytes);
      });
    case "narrow":
      return after(step.operand, (operand) => {
        const value = word((step.signed ? BigInt.asIntN : BigInt.asUintN)(step.bits, operand));
        return step.mustFit && value !== operand ? undefined : value;
      });
    case "binary": {
      const [operate, calculateRight] = [OPERATIONS[step.operator], prepare(step.right)];
      return after(step.left, (left, machine) => {
        const right = calculateRight(machine);
        return right === undefined ? right : word(operate(left, right));
      });
    }
    case "convert":
      return after(step.operand, (operand) => word(CONVERSIONS[step.conversion](operand)));
    case "order":
      return after(step.address, (address, { memory }) => {
        const found = memory.readAvailable(address, step.bytes.length);
        return found.length < step.bytes.length ? undefined : word(BigInt(Buffer.compare(found, step.bytes)));
      });
    case "choose": {
      const [whenTrue, whenFalse] = [prepare(step.whenTrue), prepare(step.whenFalse)];
      return after(step.test, (test, machine) => (test === 0n ? whenFalse(machine) : whenTrue(machine)));
    }
  }
}
