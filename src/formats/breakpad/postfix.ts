// The postfix expressions of STACK CFI and STACK WIN records.
import { CorruptDataError } from "../../base/errors.js";

export interface PostfixMachine {
  /** The width of its words. */
  readonly bits: number;
  /** Throws if the name has no value. */
  get(name: string): bigint;
  set?(name: string, value: bigint): void;
  load(address: bigint): bigint;
}

const OPERATIONS: Readonly<Record<string, (a: bigint, b: bigint) => bigint>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "@": (a, b) => a - (a % b),
};

/** Gives what is left on the stack, which after a list of assignments is nothing. */
export function runPostfix(source: string, machine: PostfixMachine): bigint | undefined {
  const stack: (string | bigint)[] = [];
  const wrong = (): never => {
    throw new CorruptDataError("A rule for unwinding in the symbol file makes no sense.");
  };
  const pop = (): bigint => {
    const top = stack.pop() ?? wrong();
    return typeof top === "string" ? machine.get(top) : top;
  };
  const push = (value: bigint): number => stack.push(BigInt.asUintN(machine.bits, value));
  // Some compilers put no space after an equals sign.
  for (const word of source.match(/=|[^\s=]+/g) ?? []) {
    if (Object.hasOwn(OPERATIONS, word)) {
      const [right, left] = [pop(), pop()];
      push(right === 0n && "/%@".includes(word) ? wrong() : OPERATIONS[word](left, right));
    } else if (word === "^") push(machine.load(pop()));
    else if (word === "=") {
      const [value, name] = [pop(), stack.pop()];
      if (typeof name === "string" && machine.set) machine.set(name, value);
      else wrong();
    } else if (/^-?\d{1,20}$/.test(word)) push(BigInt(word));
    else stack.push(word);
  }
  return stack.length > 0 ? pop() : undefined;
}

/** From `.cfa: $rsp 8 + .ra: .cfa -8 + ^`, each name with its expression. */
export function parseRules(lines: readonly string[]): Map<string, string> {
  const rules = new Map<string, string>();
  let name = "";
  for (const word of lines.flatMap((line) => line.split(" "))) {
    if (word.endsWith(":")) name = word.slice(0, -1);
    rules.set(name, word.endsWith(":") ? "" : `${rules.get(name)} ${word}`);
  }
  return rules;
}
