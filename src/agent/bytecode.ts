// Works out a breakpoint's condition, which comes as an agent expression.
import { attempt, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { type Memory, readUnsigned } from "../base/memory.js";
import { OP } from "../formats/gdb-remote/opcodes.js";

export interface Machine {
  readonly memory: Memory;
  /** By its number in the target description. */
  register(number: number): bigint;
}

const signed = (value: bigint): bigint => BigInt.asIntN(64, value);

function fail(): never {
  throw new HaltpointError("The condition cannot be worked out.");
}

/** CPUs differ on a shift by more than the width, so that is left to the client. */
const shift = (count: bigint): bigint => (count < 64n ? count : fail());

const BINARY: Readonly<Record<number, (left: bigint, right: bigint) => bigint | boolean>> = {
  [OP.add]: (left, right) => left + right,
  [OP.sub]: (left, right) => left - right,
  [OP.mul]: (left, right) => left * right,
  [OP.div_signed]: (left, right) => signed(left) / signed(right || fail()),
  [OP.div_unsigned]: (left, right) => left / (right || fail()),
  [OP.rem_signed]: (left, right) => signed(left) % signed(right || fail()),
  [OP.rem_unsigned]: (left, right) => left % (right || fail()),
  [OP.lsh]: (left, right) => left << shift(right),
  [OP.rsh_signed]: (left, right) => signed(left) >> shift(right),
  [OP.rsh_unsigned]: (left, right) => left >> shift(right),
  [OP.bit_and]: (left, right) => left & right,
  [OP.bit_or]: (left, right) => left | right,
  [OP.bit_xor]: (left, right) => left ^ right,
  [OP.equal]: (left, right) => left === right,
  [OP.less_signed]: (left, right) => signed(left) < signed(right),
  [OP.less_unsigned]: (left, right) => left < right,
};

function evaluate(code: Uint8Array, machine: Machine): bigint {
  const stack: bigint[] = [];
  let at = 0;
  const pop = (): bigint => stack.pop() ?? fail();
  const push = (value: bigint | boolean): number => stack.push(BigInt.asUintN(64, BigInt(value)));
  const operand = (size: number): bigint => {
    let value = 0n;
    for (let count = 0; count < size; count++) value = (value << 8n) | BigInt(code[at++] ?? fail());
    return value;
  };
  for (let steps = 0; steps < LIMITS.agentConditionSteps; steps++) {
    const op = code[at++];
    if (op === OP.end) return pop();
    if (BINARY[op]) {
      const right = pop();
      push(BINARY[op](pop(), right));
    } else if (op >= OP.const8 && op <= OP.const64) push(operand(1 << (op - OP.const8)));
    else if (op >= OP.ref8 && op <= OP.ref64) push(readUnsigned(machine.memory, pop(), 1 << (op - OP.ref8)));
    else if (op === OP.reg) push(machine.register(Number(operand(2))));
    else if (op === OP.log_not) push(pop() === 0n);
    else if (op === OP.bit_not) push(~pop());
    else if (op === OP.ext) push(BigInt.asIntN(Number(operand(1)), pop()));
    else if (op === OP.zero_ext) push(BigInt.asUintN(Number(operand(1)), pop()));
    else if (op === OP.goto || op === OP.if_goto) {
      const destination = Number(operand(2));
      if (op === OP.goto || pop() !== 0n) at = destination;
    } else if (op === OP.dup || op === OP.pick) push(stack.at(op === OP.dup ? -1 : -1 - Number(operand(1))) ?? fail());
    else if (op === OP.pop) pop();
    else if (op === OP.swap) stack.push(pop(), pop());
    else if (op === OP.rot) {
      const [top, second, third] = [pop(), pop(), pop()];
      stack.push(top, third, second);
    } else fail();
  }
  return fail();
}

/** Whether a hit is to be reported. So is one whose condition fails, since the client can then say what is wrong. */
export function mayHold(conditions: readonly Uint8Array[], machine: Machine): boolean {
  return conditions.length === 0 || conditions.some((code) => attempt(() => evaluate(code, machine)) !== 0n);
}
