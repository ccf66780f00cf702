// The files of modules that turn up after a dump was opened, as downloads do.
import { FileSource } from "../../base/byte-source.js";
import { type Memory, readInto } from "../../base/memory.js";
import { PF, SHT } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { PeFile, startsLikePe } from "../../formats/pe/pe-file.js";
import { loadedExtent } from "../elf-image.js";
import { invalidateMemory, PageCache } from "../page-cache.js";
import type { DumpTarget, Execution, ModuleImage } from "../target.js";
import { DumpMemory } from "./dump-memory.js";
import { refuseChange } from "./frozen.js";
import { constantPieces } from "./pe-memory.js";
import { withPe } from "./windows-modules.js";

export class LateFiles {
  isClosed = false;
  private readonly filled = new DumpMemory();
  private readonly sources: FileSource[] = [];

  /** The same dump, whose memory also has the code and constants of these files. */
  addTo(target: DumpTarget): DumpTarget {
    const own = target.memory;
    const whyMissing = own.whyMissing?.bind(own);
    const read = (address: bigint, into: Uint8Array, length: number): number => this.read(own, address, into, length);
    const both = new PageCache({ read, write: refuseChange }, whyMissing);
    const current = (): Memory => (this.sources.length > 0 ? both : own);
    const memory: Memory = {
      readAvailable: (address, length) => current().readAvailable(address, length),
      readInto: (address, into) => readInto(current(), address, into),
      write: refuseChange,
      whyMissing,
    };
    const execution: Execution = {
      ...target.execution,
      detach: (...given) => {
        this.isClosed = true;
        for (const source of this.sources.splice(0)) source.close();
        return target.execution.detach(...given);
      },
    };
    return Object.create(target, { memory: { value: memory }, execution: { value: execution } });
  }

  /** Gives the module as it is with its file, which must be known to be of its build. */
  supply(image: ModuleImage, path: string): ModuleImage {
    const source = new FileSource(path);
    this.sources.push(source);
    const supplied = startsLikePe(source) ? this.supplyPe(image, path, source) : this.supplyElf(image, path, source);
    invalidateMemory();
    return supplied;
  }

  private supplyPe(image: ModuleImage, path: string, source: FileSource): ModuleImage {
    const pe = new PeFile(source);
    for (const piece of constantPieces(pe, image.start)) this.filled.fill(piece);
    return withPe(image, pe, path);
  }

  private supplyElf(image: ModuleImage, path: string, source: FileSource): ModuleImage {
    const elf = new ElfFile(source);
    const bias = image.start - BigInt(loadedExtent(elf).start);
    // A debug file has the headers of the code, and not its bytes. What could be written to may have changed.
    const segments = elf.section(".text")?.type === SHT.NOBITS ? [] : elf.loadSegments;
    for (const { address, fileSize, offset } of segments.filter(({ flags }) => !(flags & PF.W))) {
      const start = Number(bias) + address;
      this.filled.fill({ start, end: start + fileSize, offset, source });
    }
    const identity = `${source.identity} for ${image.identity}`;
    const open = (): ElfFile => new ElfFile(new FileSource(path));
    return { ...image, bias, identity, filePath: path, hasOnlyHeaders: false, open };
  }

  /** What the dump has comes first. */
  private read(own: Memory, address: bigint, into: Uint8Array, length: number): number {
    const count = this.filled.read(address, into, length);
    const dumped = readInto(own, address, into.subarray(0, length));
    const done = Math.max(count, dumped);
    // One may go on where the other ends.
    return done === 0 || done === length
      ? done
      : done + this.read(own, address + BigInt(done), into.subarray(done), length - done);
  }
}
