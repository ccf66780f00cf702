// The last resort of unwinding a dump: the first word on the stack that could be a return address is taken for one.
import type { GuessedFrame } from "../../arch/architecture.js";
import { toBigInt } from "../../base/byte-reader.js";
import { cached } from "../../base/lazy.js";
import type { AddressSpace } from "../address-space.js";

const SCANNED_WORDS = 1024;
/** No frame pointer is this far from the frame before. */
const MAX_FRAME_BYTES = 1n << 20n;
/** Every kind of module starts with at least this much that is no code. */
const HEADER_BYTES = 0x100n;
const [SMALLEST_ADDRESS_BITS, USUAL_ADDRESS_BITS] = [39, 47];

const addressBits = new WeakMap<object, number>();

/** Without the signature that a CPU with a link register may have put in its upper bits. */
export function plainReturnAddress(space: AddressSpace, address: bigint): bigint {
  const { architecture, modules } = space;
  if (architecture.linkRegister === undefined) return address;
  if (architecture.signatureMask !== undefined) return address & ~architecture.signatureMask;
  const bits = cached(addressBits, modules, () =>
    modules.reduce((most, { image }) => Math.max(most, (image.end - 1n).toString(2).length), SMALLEST_ADDRESS_BITS),
  );
  // A kernel with a smaller address space, as on many boards and phones, leaves more bits to the signature.
  const narrow = BigInt.asUintN(bits, address);
  const usual = BigInt.asUintN(Math.max(bits, USUAL_ADDRESS_BITS), address);
  return narrow !== usual && space.moduleAt(narrow) && space.memory.readAvailable(usual, 1).length === 0
    ? narrow
    : usual;
}

/** Undefined if the code is not at hand. */
export function followsCall({ architecture, memory }: AddressSpace, address: bigint): boolean | undefined {
  const length = architecture.maxInstructionLength;
  const before = memory.readAvailable(address - BigInt(length), length);
  return before.length === length ? architecture.endsInCall(before) : undefined;
}

/** It goes by the code if that is at hand, or else by the symbols, or else by the modules alone. */
export function couldBeReturnAddress(space: AddressSpace, address: bigint): boolean {
  const module = space.moduleAt(address - 1n);
  if (!module?.file.isCode(module.toLinkTime(address - 1n))) return false;
  const byCode = followsCall(space, address);
  if (byCode !== undefined) return byCode;
  if (address - module.image.start < HEADER_BYTES) return false;
  const { file } = module;
  const symbol = file.symbolAt(module.toLinkTime(address));
  // A pointer to a function is no return address.
  if (symbol?.address === module.toLinkTime(address)) return false;
  return !file.debugInfo || file.symbolAt(module.toLinkTime(address - 1n)) !== undefined;
}

export function scanForCaller(space: AddressSpace, sp: bigint): GuessedFrame | undefined {
  const { pointerSize, pc, sp: cfaRegister, framePointer, linkRegister } = space.architecture;
  const stack = space.memory.readAvailable(sp, SCANNED_WORDS * pointerSize);
  for (let at = 0; at + pointerSize <= stack.length; at += pointerSize) {
    if (!couldBeReturnAddress(space, plainReturnAddress(space, toBigInt(stack, at, pointerSize)))) continue;
    const cfaOffset = BigInt(at + pointerSize);
    const saved = new Map([[linkRegister ?? pc, BigInt(-pointerSize)]]);
    // A function that keeps a frame pointer has saved its caller's just below.
    const below = at > 0 ? toBigInt(stack, at - pointerSize, pointerSize) - (sp + cfaOffset) : -1n;
    if (below >= 0n && below < MAX_FRAME_BYTES) saved.set(framePointer, BigInt(-2 * pointerSize));
    return { cfaRegister, cfaOffset, saved, isSignalFrame: false };
  }
  return undefined;
}
