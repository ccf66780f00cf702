// Where values travel under Microsoft's x64 convention. Each argument has one slot of 8 bytes, whatever its type.
import { fromBigInt } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import type { CallSetup, Passing, PlacedArguments, RegisterFile, ReturnPlace, ValueLayout } from "../architecture.js";
import { fillRegister } from "../register-file.js";
import { prepareToEnter } from "./calling-convention.js";
import { X64 } from "./registers.js";

export const INTEGER_ARGUMENTS = [X64.rcx, X64.rdx, X64.r8, X64.r9];

const SLOT = 8;

const sizeOf = ({ size, emptySize }: ValueLayout): number => emptySize ?? size;
const fitsSlot = (layout: ValueLayout): boolean => !layout.isInMemory && [0, 1, 2, 4, 8].includes(sizeOf(layout));
/** A struct goes as an integer does, whatever is in it. */
const scalarKind = ({ scalars, isStruct }: ValueLayout): string | undefined =>
  !isStruct && scalars.length === 1 ? scalars[0].kind : undefined;

export function returnPlace(layout: ValueLayout): ReturnPlace {
  const { size } = layout;
  const kind = scalarKind(layout);
  const isWide = size === 16 && (kind === "vector" || kind === "integer");
  if (!isWide && !fitsSlot(layout)) return { kind: "memory" };
  const register = isWide || kind === "float" ? X64.xmm0 : X64.rax;
  return { kind: "registers", parts: size === 0 ? [] : [{ register, size }] };
}

export function setResult(registers: RegisterFile, layout: ValueLayout, bytes: Uint8Array): boolean {
  const place = returnPlace(layout);
  if (place.kind === "memory") return false;
  for (const { register } of place.parts) fillRegister(registers, register, bytes);
  return true;
}

/** The address of room for the result takes the first slot, or under Microsoft's C++ the one after `this`. */
function resultSlot(result: ValueLayout): number | undefined {
  return returnPlace(result).kind === "memory" ? Number(result.followsThis ?? false) : undefined;
}

const slotOf = (index: number, taken: number | undefined): number =>
  taken !== undefined && index >= taken ? index + 1 : index;

export function placeArguments(layouts: readonly ValueLayout[], result: ValueLayout): PlacedArguments {
  const taken = resultSlot(result);
  const args = layouts.map((layout, index): Passing => {
    const slot = slotOf(index, taken);
    const isDirect = fitsSlot(layout);
    const register = isDirect && scalarKind(layout) === "float" ? X64.xmm0 + slot : INTEGER_ARGUMENTS[slot];
    const place = slot < INTEGER_ARGUMENTS.length ? { register } : { stack: SLOT * slot };
    const pieces = [{ offset: 0, size: isDirect ? sizeOf(layout) : SLOT, ...place }];
    return isDirect ? { pieces } : { pieces, isIndirect: true, isCopy: true };
  });
  return { args, resultAddress: taken === undefined ? undefined : INTEGER_ARGUMENTS[taken] };
}

export function setUpCall(registers: RegisterFile, memory: Memory, call: CallSetup): void {
  let top = call.stackTop;
  const reserve = (size: number): bigint => {
    top = (top - BigInt(size)) & ~63n;
    return top;
  };
  const taken = resultSlot(call.result);
  // The callee may use the first four, though their values travel in registers.
  const slots = Buffer.alloc(SLOT * Math.max(call.args.length + 1, INTEGER_ARGUMENTS.length));
  if (taken !== undefined) slots.writeBigUInt64LE(reserve(call.result.size), SLOT * taken);
  for (const [index, { layout, bytes }] of call.args.entries()) {
    const isCopied = !fitsSlot(layout);
    if (isCopied) memory.write(reserve(bytes.length), bytes);
    slots.set(isCopied ? fromBigInt(top, SLOT) : bytes.subarray(0, SLOT), SLOT * slotOf(index, taken));
  }
  // A variadic function looks for a float in the integer register, so each value goes in both.
  for (const [slot, register] of INTEGER_ARGUMENTS.entries())
    for (const each of [register, X64.xmm0 + slot])
      fillRegister(registers, each, slots.subarray(SLOT * slot, SLOT * (slot + 1)));
  const sp = reserve(slots.length) - 8n;
  memory.write(sp, Buffer.concat([fromBigInt(call.returnAddress, 8), slots]));
  prepareToEnter(registers, call.entry, sp);
}
