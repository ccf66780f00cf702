// A thread's environment block leads to an array of thread-local blocks, with one for each module that has any.
import { AbsentValueError, MemoryError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { type Memory, readUnsigned } from "../base/memory.js";
import { readTlsDirectory, type TlsDirectory } from "../formats/pe/tls-directory.js";
import type { ModuleImage } from "./target.js";

/** `ThreadLocalStoragePointer` is this many words into the environment block. */
const BLOCKS_WORD = 11;

const directories = new WeakMap<ModuleImage, TlsDirectory | undefined>();

function directoryOf(module: ModuleImage): TlsDirectory | undefined {
  return cached(directories, module, () => {
    const pe = module.openPe?.();
    try {
      return pe && readTlsDirectory(pe);
    } finally {
      pe?.source.close();
    }
  });
}

const unavailable = (why: string): AbsentValueError => new AbsentValueError("unavailable", why);

/** `Target.threadLocalAddress` for the Windows thread whose environment block is at `teb`. */
export function peThreadLocalAddress(
  memory: Memory,
  teb: bigint,
  module: ModuleImage,
  offset: bigint,
  pointerSize = 8,
): bigint {
  const directory = directoryOf(module);
  const wordAt = (base: bigint, index: bigint): bigint =>
    readUnsigned(memory, base + index * BigInt(pointerSize), pointerSize);
  try {
    // The loader numbers the program first, and compilers count on that.
    const index =
      module.role === "program" ? 0n : directory && readUnsigned(memory, BigInt(directory.index) + module.bias, 4);
    if (index === undefined)
      throw unavailable("its module's file, which says where such variables are, is not at hand");
    const blocks = wordAt(teb, BigInt(BLOCKS_WORD));
    const block = blocks && wordAt(blocks, index);
    if (block === 0n) throw unavailable("the thread has no block of this module's variables yet");
    // Older versions of clang give a variable's address in the template in place of its offset.
    const { start = 0, end = 0 } = directory?.template ?? {};
    return block + (offset >= start && offset < end ? offset - BigInt(start) : offset);
  } catch (error) {
    throw error instanceof MemoryError
      ? unavailable("the thread's table of thread-local blocks cannot be read")
      : error;
  }
}
