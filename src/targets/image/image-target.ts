import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { FileSource } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import type { Memory } from "../../base/memory.js";
import type { MemoryRegion, ModuleImage, Target } from "../target.js";
import { layoutOf, type ProgramLayout } from "./program-layout.js";

/** A program that is not running: its file, at its link-time addresses. */
export class ImageTarget implements Target {
  readonly architecture: Architecture;
  readonly id = undefined;
  readonly execution = undefined;
  readonly identity: string;
  private readonly source: FileSource;
  private readonly layout: ProgramLayout;

  readonly memory: Memory = {
    readAvailable: (address, length) => {
      const start = Number(address);
      const load = this.layout.parts.find((each) => start >= each.address && start < each.address + each.memorySize);
      if (!load) return new Uint8Array();
      // What the file does not hold of a segment starts as zeros.
      const bytes = new Uint8Array(Math.min(length, load.address + load.memorySize - start));
      const stored = load.address + load.fileSize - start;
      if (stored > 0) this.source.read(load.offset + start - load.address, bytes.subarray(0, stored));
      return bytes;
    },
    write: () => {
      throw new HaltpointError("The program is not running, so its memory cannot be changed. Use `start` first.");
    },
  };

  constructor(readonly path: string) {
    const source = new FileSource(path);
    try {
      this.layout = layoutOf(path, source);
    } catch (error) {
      source.close();
      throw error instanceof CorruptDataError ? new HaltpointError(`Cannot debug ${path}: ${error.message}.`) : error;
    }
    this.source = source;
    this.architecture = this.layout.architecture;
    this.identity = source.identity;
  }

  mustRunHere(): void {
    const { obstacle } = this.layout;
    if (obstacle) throw new HaltpointError(`Cannot run ${this.path} here: ${obstacle}.`);
  }

  programPath(): string {
    return this.path;
  }

  modules(): ModuleImage[] {
    return [this.layout.image];
  }

  regions(): MemoryRegion[] {
    return this.layout.parts.map(({ address, memorySize, readable, writable, executable, offset }) => ({
      start: BigInt(address),
      end: BigInt(address + memorySize),
      readable,
      writable,
      executable,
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
    this.source.close();
  }
}
