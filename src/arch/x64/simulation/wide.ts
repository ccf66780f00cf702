// Products and dividends that take two registers.
import { FLAG, FLAGS_WORD } from "./arithmetic.js";
import { NOT_SIMULATED, type Simulation } from "./machine.js";
import { type Operand, registerOperand } from "./operands.js";

/** `name` is Mul, Imul, Div or Idiv. */
export function wideArithmetic(name: string, operand: Operand): Simulation {
  const { bits } = operand;
  if (bits < 32) throw NOT_SIMULATED;
  const [low, high] = (bits === 64 ? ["rax", "rdx"] : ["eax", "edx"]).map(registerOperand);
  const extend = name.startsWith("I") ? BigInt.asIntN : BigInt.asUintN;
  const width = BigInt(bits);
  if (/mul/i.test(name))
    return (machine) => {
      const product = extend(bits, low.get(machine)) * extend(bits, operand.get(machine));
      const overflow = FLAG.carry | FLAG.overflow;
      low.set(machine, product);
      high.set(machine, product >> width);
      machine.words[FLAGS_WORD] =
        (machine.words[FLAGS_WORD] & ~overflow) | (extend(bits, product) === product ? 0 : overflow);
    };
  return (machine) => {
    const dividend = extend(2 * bits, (high.get(machine) << width) | low.get(machine));
    const divisor = extend(bits, operand.get(machine));
    // These two fault.
    if (divisor === 0n || extend(bits, dividend / divisor) !== dividend / divisor) throw NOT_SIMULATED;
    low.set(machine, dividend / divisor);
    high.set(machine, dividend % divisor);
  };
}
