// What the built-in formatters share, to tell garbage from data before they follow it.
import { InvalidValueError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import type { RawValue } from "./formatter.js";

/** No process has an address or a count as large as this. */
const IMPOSSIBLE = 1n << 52n;
/** A balanced tree this deep would not fit in any memory. */
export const MAX_TREE_DEPTH = 128;

export function addressIn(pointer: RawValue): bigint {
  const address = pointer.toBigInt();
  if (address >= IMPOSSIBLE) throw new InvalidValueError(`${hex(address)} is not an address`);
  return address;
}

export function countIn(count: RawValue | bigint): number {
  const value = typeof count === "bigint" ? count : count.toBigInt();
  if (value < 0n || value >= IMPOSSIBLE) throw new InvalidValueError(`it claims ${value} elements`);
  return Number(value);
}

export function ensure(condition: boolean, problem: string): void {
  if (!condition) throw new InvalidValueError(problem);
}

export function flagIn(flag: RawValue): boolean {
  const value = flag.toBigInt();
  ensure(value === 0n || value === 1n, `${value} is neither true nor false`);
  return value === 1n;
}

export const alignUp = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment;

/** The nodes of a linked list, up to `end`. A ring is found by Brent's method, which needs no memory. */
export function* chain(first: bigint, next: (node: bigint) => bigint, end = 0n): Iterable<bigint> {
  let mark = end;
  for (let node = first, count = 1; node !== end; node = next(node), count++) {
    ensure(node !== mark, "its links form a cycle");
    yield node;
    if ((count & (count - 1)) === 0) mark = node;
  }
}

export function* mapped<From, To>(source: Iterable<From>, convert: (item: From) => To): Iterable<To> {
  for (const item of source) yield convert(item);
}
