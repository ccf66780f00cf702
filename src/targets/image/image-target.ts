import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { FileSource } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import type { Memory } from "../../base/memory.js";
import { EM, ET, machineName, PF } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { cpuOf } from "../elf-cpu.js";
import { loadedExtent } from "../elf-image.js";
import type { MemoryRegion, ModuleImage, Target } from "../target.js";

/** A program that is not running: its file, at its link-time addresses. */
export class ImageTarget implements Target {
  readonly architecture: Architecture;
  readonly id = undefined;
  readonly execution = undefined;
  readonly identity: string;
  private readonly elf: ElfFile;

  readonly memory: Memory = {
    readAvailable: (address, length) => {
      const start = Number(address);
      const load = this.elf.loadSegments.find(
        (each) => start >= each.address && start < each.address + each.memorySize,
      );
      if (!load) return new Uint8Array();
      // What the file does not hold of a segment starts as zeros.
      const bytes = new Uint8Array(Math.min(length, load.address + load.memorySize - start));
      bytes.set(this.elf.contentsAt(start, bytes.length));
      return bytes;
    },
    write: () => {
      throw new HaltpointError("The program is not running, so its memory cannot be changed. Use `start` first.");
    },
  };

  constructor(readonly path: string) {
    const source = new FileSource(path);
    try {
      this.elf = new ElfFile(source);
      this.architecture = cpuOf(this.elf).architecture;
      checkRunnable(this.elf);
    } catch (error) {
      source.close();
      throw error instanceof CorruptDataError ? new HaltpointError(`Cannot debug ${path}: ${error.message}.`) : error;
    }
    this.identity = source.identity;
  }

  /** Only programs for x86-64 are traced directly. */
  mustRunHere(): void {
    if (this.elf.machine === EM.X86_64) return;
    const { machine } = cpuOf(this.elf);
    throw new HaltpointError(
      `Cannot run ${this.path} here: it is built for ${machineName(this.elf.machine)}. Start it under a stub, as with \`qemu-${machine} -L /usr/${machine}-linux-gnu -g ./socket ${this.path}\`, and use \`connect ./socket\`.`,
    );
  }

  programPath(): string {
    return this.path;
  }

  modules(): ModuleImage[] {
    const { start, end } = loadedExtent(this.elf);
    const { path, identity } = this;
    const open = (): ElfFile => new ElfFile(new FileSource(path));
    return [{ path, identity, role: "program", bias: 0n, start: BigInt(start), end: BigInt(end), open }];
  }

  regions(): MemoryRegion[] {
    return this.elf.loadSegments.map(({ address, memorySize, flags, offset }) => ({
      start: BigInt(address),
      end: BigInt(address + memorySize),
      readable: (flags & PF.R) !== 0,
      writable: (flags & PF.W) !== 0,
      executable: (flags & PF.X) !== 0,
      shared: false,
      name: this.path,
      offset: BigInt(offset),
    }));
  }

  threadIds(): number[] {
    return [];
  }

  threadName(): string {
    return "";
  }

  registers(): RegisterFile {
    throw new HaltpointError("The program is not running, so it has no registers.");
  }

  threadLocalAddress(): bigint {
    throw new HaltpointError("The program is not running, so it has no thread-local variables.");
  }

  close(): void {
    this.elf.source.close();
  }
}

function checkRunnable(elf: ElfFile): void {
  if (elf.type === ET.REL) throw new CorruptDataError("it is an object file, which must be linked before it can run");
  if (elf.type === ET.CORE) throw new CorruptDataError("it is a core file, not a program");
  const loads = elf.loadSegments;
  if (loads.length === 0) throw new CorruptDataError("it is corrupt: it has nothing to load");
  for (const { offset, fileSize, address, memorySize } of loads) {
    if (offset + fileSize > elf.source.size) {
      throw new CorruptDataError(`it is truncated: it has ${elf.source.size} bytes and needs ${offset + fileSize}`);
    }
    if (!Number.isSafeInteger(address + memorySize))
      throw new CorruptDataError("it is corrupt: a segment is out of range");
  }
}
