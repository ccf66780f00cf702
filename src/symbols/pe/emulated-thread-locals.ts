// MinGW's gcc does not use the system's thread-local blocks. Each variable has a control record, which libgcc numbers
// when it is first used. A thread finds its copies in an array that it keeps under a key from TlsAlloc.

import { asBuffer } from "../../base/byte-reader.js";
import { AbsentValueError, attempt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { readBytes, readUnsigned } from "../../base/memory.js";
import type { Range } from "../../base/ranges.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { AddressSpace } from "../address-space.js";
import type { ThreadLocalSymbol } from "../dwarf/thread-locals.js";
import type { Place } from "../location.js";
import type { Module } from "../module.js";
import type { StoppedThread } from "../stack/stopped-thread.js";
import type { LinkerSymbol } from "../symbol-file.js";

export const CONTROL_PREFIX = "__emutls_v.";
const GETTER = "__emutls_get_address";
const GETS_BY_KEY = /^(TlsGetValue|__gthr_win32_getspecific)$/;
/** The getter asks for its array on its first path. */
const GETTER_INSTRUCTIONS = 80;
const CONTROL = { size: 0n, number: 16n, template: 24n } as const;
const TEB = { slots: 0x1480n, slotCount: 64n, moreSlots: 0x1780n } as const;
/** In a program that libgcc takes to have one thread, the record has the variable's address in place of a number. */
const LOWEST_ADDRESS = 0x10000n;

/** The variables that have these control records, each at the address of its record. */
export function emulatedThreadLocals(pe: PeFile, controls: readonly LinkerSymbol[]): ThreadLocalSymbol[] {
  return controls.map((control) => ({
    ...control,
    name: control.name.slice(CONTROL_PREFIX.length),
    size: attempt(() => pe.readerAt(control.address, 8).u64()) ?? 0,
    kind: "emulated-thread-local",
    isUsedIn: (code) => refersTo(pe, code, control.address),
  }));
}

/** Whether any four bytes of the code are the distance from their end to an address. */
function refersTo(pe: PeFile, { start, end }: Range, address: number): boolean {
  const code = asBuffer(attempt(() => pe.contentsAt(start, end - start)) ?? new Uint8Array());
  for (let at = 4; at <= code.length; at++) if (start + at + code.readInt32LE(at - 4) === address) return true;
  return false;
}

/** Until a thread first uses such a variable it has no copy, and the value is the one that its copy will start with. */
export function locateEmulated(thread: StoppedThread, module: Module, record: number): Place {
  const { memory } = thread.space;
  const field = (offset: bigint): bigint => readUnsigned(memory, module.toRuntime(record) + offset);
  const number = field(CONTROL.number);
  const address = number === 0n || number >= LOWEST_ADDRESS ? number : copyOf(thread, module, number);
  if (address !== 0n) return { kind: "memory", address };
  const [size, template] = [Number(field(CONTROL.size)), field(CONTROL.template)];
  if (size > LIMITS.valueBytes) throw new AbsentValueError("unavailable", "the thread has not used it yet");
  return { kind: "bytes", bytes: template === 0n ? new Uint8Array(size) : readBytes(memory, template, size) };
}

function copyOf({ space, registers }: StoppedThread, module: Module, number: bigint): bigint {
  const keyAddress = findKey(space, module);
  if (keyAddress === undefined)
    throw new AbsentValueError("unavailable", "this build of libgcc keeps thread-local variables in an unknown way");
  const wordAt = (base: bigint, index = 0n): bigint => base && readUnsigned(space.memory, base + 8n * index);
  const teb = registers.get(space.architecture.threadPointer);
  const key = readUnsigned(space.memory, keyAddress, 4);
  const copies =
    key < TEB.slotCount ? wordAt(teb + TEB.slots, key) : wordAt(wordAt(teb + TEB.moreSlots), key - TEB.slotCount);
  // The array starts with its length, and numbers start from 1.
  return number <= wordAt(copies) ? wordAt(copies, number) : 0n;
}

/** The key has no symbol. It is the last variable that the getter reads before it calls the function that takes it. */
function findKey(space: AddressSpace, module: Module): bigint | undefined {
  const { architecture, memory } = space;
  const [own] = module.file.symbolsNamed(GETTER);
  const [shared] = own ? [] : space.findExports(GETTER);
  const owner = own ? module : shared?.module;
  if (!owner) return undefined;
  const nameAt = (address: bigint): string | undefined =>
    owner.file.importAt(owner.toLinkTime(address)) ?? space.symbolic(address)?.replace(/@plt$/, "");
  let address = owner.toRuntime((own ?? shared.found).address);
  let lastRead: bigint | undefined;
  for (let count = 0; count < GETTER_INSTRUCTIONS; count++) {
    const instruction = architecture.decode(memory.readAvailable(address, architecture.maxInstructionLength), address);
    if (!instruction) return undefined;
    const { flow, target, dataAddress, length } = instruction;
    const called = flow.endsWith("call") ? (target ?? dataAddress) : undefined;
    if (called !== undefined && GETS_BY_KEY.test(nameAt(called) ?? "")) return lastRead;
    if (dataAddress !== undefined && owner.file.importAt(owner.toLinkTime(dataAddress)) === undefined)
      lastRead = dataAddress;
    address += BigInt(length);
  }
  return undefined;
}
