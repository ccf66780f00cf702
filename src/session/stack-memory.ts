// Words of memory, with what is known about each.

import { toBigInt } from "../base/byte-reader.js";
import { attempt } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { followsCall, plainReturnAddress } from "../symbols/stack/stack-scan.js";
import type { MemoryRegion } from "../targets/target.js";
import { readVariable, variablesInScope } from "../values/variables.js";

export interface AnalysedWord {
  readonly address: bigint;
  readonly value: bigint;
  /** What lives at the address: variables, saved registers, return addresses, and the registers that point here. */
  readonly marks: readonly string[];
  /** What the value points to, if it is an address. */
  readonly pointsTo: string | undefined;
}

export interface StackUsage {
  /** From the stack pointer to the top. */
  readonly used: bigint;
  /** The pages that have been touched, which is about the most that has ever been used. */
  readonly touched: bigint | undefined;
  readonly limit: bigint | undefined;
}

/** @internal */
export function analyseWords(
  space: AddressSpace,
  regions: readonly MemoryRegion[],
  start: bigint,
  bytes: Uint8Array,
  thread?: ThreadControl,
): AnalysedWord[] {
  const end = start + BigInt(bytes.length);
  const size = space.architecture.pointerSize;
  const marks = new Map<bigint, string[]>();
  const mark = (address: bigint | undefined, text: string): void => {
    if (address !== undefined && address >= start && address < end)
      cached(marks, address - ((address - start) % BigInt(size)), () => []).push(text);
  };
  const regionAt = (address: bigint) => regions.find((region) => address >= region.start && address < region.end);
  if (thread) markStack(thread, end, mark);
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => {
    const address = start + BigInt(index * size);
    const value = toBigInt(bytes, size * index, size);
    const symbol = space.symbolic(address);
    const unsigned = plainReturnAddress(space, value);
    const pointer = unsigned !== value && followsCall(space, unsigned) ? unsigned : value;
    const region = regionAt(pointer);
    const pointsTo =
      region &&
      (space.symbolic(pointer) ??
        (thread && region === regionAt(thread.sp) ? "[stack]" : region.name || "mapped memory"));
    return { address, value, marks: [...(symbol ? [symbol] : []), ...(marks.get(address) ?? [])], pointsTo };
  });
}

function markStack(
  thread: ThreadControl,
  end: bigint,
  mark: (address: bigint | undefined, text: string) => void,
): void {
  const { stack, space } = thread;
  const general = space.architecture.registers.filter(
    ({ group, number }) => group === "general" && number < space.architecture.unwoundRegisters,
  );
  for (const { name, number } of general) mark(thread.registers.get(number), `<- ${name}`);
  // A frame's variables lie above its stack pointer, but for the red zone.
  for (
    let frame = stack.frame(0);
    frame && frame.machine.sp - BigInt(space.architecture.redZone) < end;
    frame = stack.frame(frame.index + 1)
  ) {
    const { machine, scope, index, name = "??" } = frame;
    const label = `#${index} ${name}:`;
    for (const variable of variablesInScope(scope))
      mark(readVariable(variable, machine, space).address, `${label} ${variable.name}`);
    for (const register of frame.kind === "inline" || frame.kind === "tail-call" ? [] : general) {
      const place = attempt(() => machine.savedPlaceOf(register.number));
      if (typeof place === "bigint")
        mark(
          place,
          `${label} ${register.number === space.architecture.pc ? "return address" : `saved ${register.name}`}`,
        );
    }
  }
}

/** @internal */
export function stackUsageOf(thread: ThreadControl, regions: readonly MemoryRegion[]): StackUsage | undefined {
  const { sp, execution } = thread;
  // After an overflow the stack pointer is just below its stack.
  const region = regions.find(({ end, writable }) => sp < end && writable);
  if (!region) return undefined;
  const limit = region.name === "[stack]" ? execution.stackLimit() : region.end - region.start;
  return { used: region.end - sp, touched: execution.residentSize(region), limit };
}
