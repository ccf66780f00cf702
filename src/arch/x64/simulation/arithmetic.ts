// Results and flags. Where the manuals leave a flag undefined, CPUs differ, and so no program can rely on it.
import { type Machine, SLOT } from "./machine.js";

export const FLAG = {
  carry: 0x1,
  parity: 0x4,
  adjust: 0x10,
  zero: 0x40,
  sign: 0x80,
  direction: 0x400,
  overflow: 0x800,
} as const;
export const FLAGS_WORD: number = 2 * SLOT.eflags;
const STATUS = FLAG.carry | FLAG.parity | FLAG.adjust | FLAG.zero | FLAG.sign | FLAG.overflow;

/** Gives the result, and sets the flags. */
export type Operation = (machine: Machine, a: bigint, b: bigint, bits: number) => bigint;

const isNegative = (value: bigint, bits: number): boolean => BigInt.asIntN(bits, value) < 0n;
const carryIn = ({ words }: Machine): bigint => (words[FLAGS_WORD] & FLAG.carry ? 1n : 0n);

function finish({ words }: Machine, whole: bigint, bits: number, others: number): bigint {
  const result = BigInt.asUintN(bits, whole);
  const low = Number(result & 0xffn);
  const isOdd = (0x6996 >> ((low ^ (low >> 4)) & 0xf)) & 1;
  const own = (isOdd ? 0 : FLAG.parity) | (result === 0n ? FLAG.zero : 0) | (isNegative(result, bits) ? FLAG.sign : 0);
  words[FLAGS_WORD] = (words[FLAGS_WORD] & ~STATUS) | own | others;
  return result;
}

/** `whole` is the sum or the difference before it is cut to size. */
function carrying(machine: Machine, a: bigint, b: bigint, whole: bigint, bits: number): bigint {
  // Each bit of this is the carry, or the borrow, into that place.
  const carries = a ^ b ^ whole;
  const isCarry = isNegative(carries, bits + 1);
  const flags = (isCarry ? FLAG.carry : 0) | (isCarry === isNegative(carries, bits) ? 0 : FLAG.overflow);
  return finish(machine, whole, bits, flags | Number(carries & 0x10n));
}

const add: Operation = (machine, a, b, bits) => carrying(machine, a, b, a + b, bits);
const subtract: Operation = (machine, a, b, bits) => carrying(machine, a, b, a - b, bits);
const and: Operation = (machine, a, b, bits) => finish(machine, a & b, bits, 0);

const keepingCarry =
  (operation: Operation): Operation =>
  (machine, a, _, bits) => {
    const { words } = machine;
    const carry = words[FLAGS_WORD] & FLAG.carry;
    const result = operation(machine, a, 1n, bits);
    words[FLAGS_WORD] = (words[FLAGS_WORD] & ~FLAG.carry) | carry;
    return result;
  };

type Shift = (a: bigint, count: bigint, bits: number) => [result: bigint, isCarry: boolean, isOverflow: boolean];

const shifting =
  (shift: Shift): Operation =>
  (machine, a, b, bits) => {
    const count = b & (bits === 64 ? 63n : 31n);
    if (count === 0n) return a;
    const [result, isCarry, isOverflow] = shift(a, count, bits);
    return finish(machine, result, bits, (isCarry ? FLAG.carry : 0) | (isOverflow ? FLAG.overflow : 0));
  };

const isLastOut = (value: bigint, count: bigint): boolean => ((value >> (count - 1n)) & 1n) === 1n;

export const multiply: Operation = (machine, a, b, bits) => {
  const product = BigInt.asIntN(bits, a) * BigInt.asIntN(bits, b);
  return finish(machine, product, bits, BigInt.asIntN(bits, product) === product ? 0 : FLAG.carry | FLAG.overflow);
};

/** By iced's names. Those that have one operand ignore `b`. */
export const OPERATIONS: Readonly<Record<string, Operation>> = {
  Add: add,
  Adc: (machine, a, b, bits) => carrying(machine, a, b, a + b + carryIn(machine), bits),
  Sub: subtract,
  Sbb: (machine, a, b, bits) => carrying(machine, a, b, a - b - carryIn(machine), bits),
  And: and,
  Or: (machine, a, b, bits) => finish(machine, a | b, bits, 0),
  Xor: (machine, a, b, bits) => finish(machine, a ^ b, bits, 0),
  Inc: keepingCarry(add),
  Dec: keepingCarry(subtract),
  Neg: (machine, a, _, bits) => subtract(machine, 0n, a, bits),
  Not: (_machine, a, _, bits) => BigInt.asUintN(bits, ~a),
  Shl: shifting((a, count, bits) => {
    const isCarry = isNegative(a << count, bits + 1);
    return [a << count, isCarry, isCarry !== isNegative(a << count, bits)];
  }),
  Shr: shifting((a, count, bits) => [a >> count, isLastOut(a, count), isNegative(a >> (count - 1n), bits)]),
  Sar: shifting((a, count, bits) => [BigInt.asIntN(bits, a) >> count, isLastOut(BigInt.asIntN(bits, a), count), false]),
};

/** These keep only the flags. */
export const COMPARISONS: Readonly<Record<string, Operation>> = { Cmp: subtract, Test: and };

type Condition = (flags: number) => boolean;

const any =
  (mask: number): Condition =>
  (flags) =>
    (flags & mask) !== 0;
const isLess: Condition = (flags) => !(flags & FLAG.sign) !== !(flags & FLAG.overflow);
const PAIRS: readonly (readonly [name: string, opposite: string, Condition])[] = [
  ["o", "no", any(FLAG.overflow)],
  ["b", "ae", any(FLAG.carry)],
  ["e", "ne", any(FLAG.zero)],
  ["be", "a", any(FLAG.carry | FLAG.zero)],
  ["s", "ns", any(FLAG.sign)],
  ["p", "np", any(FLAG.parity)],
  ["l", "ge", isLess],
  ["le", "g", (flags) => (flags & FLAG.zero) !== 0 || isLess(flags)],
];

/** By the ends of the names of the instructions that test them. */
export const CONDITIONS: ReadonlyMap<string, Condition> = new Map(
  PAIRS.flatMap(([name, opposite, holds]): [string, Condition][] => [
    [name, holds],
    [opposite, (flags) => !holds(flags)],
  ]),
);
