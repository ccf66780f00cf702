// What we need from the dynamic loader: where it announces changes, and where it keeps thread-local variables.

import { AbsentValueError, attempt } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import { PT, SHT } from "../../formats/elf/constants.js";
import type { ElfFile } from "../../formats/elf/elf-file.js";
import { SymbolTable } from "../../formats/elf/symbol-table.js";
import { cpuOf } from "../elf-cpu.js";
import { type ModuleImage, openElf } from "../target.js";

const MAX_LINK_MAPS = 100_000;
const DTV_ENTRY_SIZE = 16n;
/** What the thread pointer points to, where the blocks follow it. */
const CONTROL_BLOCK_SIZE = 16;
const UNALLOCATED = (1n << 64n) - 1n;

function withElf<T>(image: ModuleImage, use: (elf: ElfFile) => T): T {
  const elf = openElf(image);
  try {
    return use(elf);
  } finally {
    elf.source.close();
  }
}

function symbolIn(image: ModuleImage | undefined, name: string): bigint | undefined {
  const find = (elf: ElfFile): number | undefined => {
    const section = elf.sections.find(({ type }) => type === SHT.DYNSYM && image?.role !== "program");
    const table = section ?? elf.sections.find(({ type }) => type === SHT.SYMTAB);
    return table && new SymbolTable(elf, table).named(name)[0]?.address;
  };
  const address = image && attempt(() => withElf(image, find));
  return image && address !== undefined ? BigInt(address) + image.bias : undefined;
}

interface BlockLayout {
  readonly isAbove: boolean;
  /** From the thread pointer to the module's block, if it is the program. The ABI puts that one nearest. */
  readonly distance: bigint;
}

function blockLayout(elf: ElfFile): BlockLayout {
  const { address = 0, memorySize = 0, alignment = 1 } = elf.segment(PT.TLS) ?? {};
  const unit = Math.max(alignment, 1);
  const isAbove = cpuOf(elf).hasBlocksAbove;
  const roundUp = (size: number): number => Math.ceil(size / unit) * unit;
  const start = isAbove ? roundUp(CONTROL_BLOCK_SIZE - address) + address : address - roundUp(address + memorySize);
  return { isAbove, distance: BigInt(start) };
}

export class Loader {
  private readonly symbols = new Map<string, bigint | undefined>();
  private readonly layouts = new Map<string, BlockLayout>();

  constructor(
    private readonly modules: () => ModuleImage[],
    private readonly memory: Memory,
  ) {}

  /** A static program has the loader's code inside it, if it can load libraries at all. */
  hook(): bigint | undefined {
    const modules = this.modules();
    const loader = modules.find(({ role }) => role === "loader") ?? modules.find(({ role }) => role === "program");
    return symbolIn(loader, "_dl_debug_state");
  }

  threadLocalAddress(threadPointer: bigint, module: ModuleImage, offset: bigint): bigint {
    if (threadPointer === 0n) throw new AbsentValueError("unavailable", "the thread has no thread-local storage yet");
    const { isAbove, distance } = cached(this.layouts, module.identity, () => withElf(module, blockLayout));
    if (module.role === "program") return threadPointer + distance + offset;
    const linkMap = this.linkMapOf(module);
    const fixedOffset = this.linkMapField(linkMap, "l_tls_offset");
    if (fixedOffset !== 0n && fixedOffset < 1n << 32n)
      return threadPointer + (isAbove ? fixedOffset : -fixedOffset) + offset;
    const id = this.linkMapField(linkMap, "l_tls_modid");
    const vector = readUnsigned(this.memory, isAbove ? threadPointer : threadPointer + 8n);
    const isListed =
      id !== 0n && id <= readUnsigned(this.memory, vector - DTV_ENTRY_SIZE) && this.isCurrent(vector, id);
    const block = isListed ? readUnsigned(this.memory, vector + id * DTV_ENTRY_SIZE) : 0n;
    if (block === 0n || block === UNALLOCATED) {
      throw new AbsentValueError("unavailable", "this thread has not used the library's thread-local storage yet");
    }
    return block + offset;
  }

  /** A library may reuse the number of one that was unloaded, whose block an idle thread's vector still points to. */
  private isCurrent(vector: bigint, id: bigint): boolean {
    const globals = this.exported("_rtld_global");
    const listOffset = this.fieldOffset("rtld_global__dl_tls_dtv_slotinfo_list");
    if (globals === undefined || listOffset === undefined) return true;
    let index = id;
    // Each part of the list is a length, a link to the next part, and pairs of a generation and a link map.
    for (
      let part = readUnsigned(this.memory, globals + listOffset);
      part !== 0n;
      part = readUnsigned(this.memory, part + 8n)
    ) {
      const length = readUnsigned(this.memory, part);
      if (index < length)
        return readUnsigned(this.memory, part + 16n + 16n * index) <= readUnsigned(this.memory, vector);
      if (length === 0n) break;
      index -= length;
    }
    return false;
  }

  private linkMapOf(module: ModuleImage): bigint {
    const debug = this.exported("_r_debug");
    let linkMap = debug === undefined ? 0n : readUnsigned(this.memory, debug + 8n);
    for (let count = 0; linkMap !== 0n && count < MAX_LINK_MAPS; count++) {
      if (readUnsigned(this.memory, linkMap) === module.bias) return linkMap;
      linkMap = readUnsigned(this.memory, linkMap + 24n);
    }
    throw new AbsentValueError("unavailable", "the loader does not list the library");
  }

  private linkMapField(linkMap: bigint, field: string): bigint {
    const offset = this.fieldOffset(`link_map_${field}`);
    if (offset === undefined)
      throw new AbsentValueError("unavailable", "a library's thread-local storage needs glibc 2.34");
    return readUnsigned(this.memory, linkMap + offset);
  }

  /** glibc describes its private fields for debuggers, each as three words: bits, count and offset. */
  private fieldOffset(field: string): bigint | undefined {
    const descriptor = this.exported(`_thread_db_${field}`);
    return descriptor === undefined ? undefined : readUnsigned(this.memory, descriptor + 8n, 4);
  }

  private exported(name: string): bigint | undefined {
    if (this.symbols.get(name) !== undefined) return this.symbols.get(name);
    for (const module of this.modules()) {
      const address = module.role === "loader" || /\/libc[.-]/.test(module.path) ? symbolIn(module, name) : undefined;
      if (address !== undefined) this.symbols.set(name, address);
    }
    return this.symbols.get(name);
  }
}
