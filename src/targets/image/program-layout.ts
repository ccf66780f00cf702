// What a program's file says of the process that it would be, whatever its format.
import type { Architecture } from "../../arch/architecture.js";
import { windowsX64 } from "../../arch/x64/windows.js";
import { FileSource } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { EM, ET, machineName, PF } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { MACHINE, machineName as peMachineName, SCN } from "../../formats/pe/constants.js";
import { PeFile, startsLikePe } from "../../formats/pe/pe-file.js";
import { cpuOf } from "../elf-cpu.js";
import { loadedExtent } from "../elf-image.js";
import { imageOfPe } from "../pe-image.js";
import type { MemoryRegion, ModuleImage } from "../target.js";

export interface LoadedPart extends Pick<MemoryRegion, "readable" | "writable" | "executable"> {
  readonly address: number;
  readonly memorySize: number;
  readonly offset: number;
  readonly fileSize: number;
}

export interface ProgramLayout {
  readonly architecture: Architecture;
  readonly image: ModuleImage;
  readonly parts: readonly LoadedPart[];
  /** Why this machine cannot run it, as the end of a sentence, with the way out. */
  readonly obstacle: string | undefined;
}

export function layoutOf(path: string, source: FileSource): ProgramLayout {
  const layout = startsLikePe(source) ? peLayout(path, source) : elfLayout(path, source);
  if (layout.parts.length === 0) throw new CorruptDataError("it is corrupt: it has nothing to load");
  for (const { offset, fileSize } of layout.parts) {
    if (offset + fileSize > source.size)
      throw new CorruptDataError(`it is truncated: it has ${source.size} bytes and needs ${offset + fileSize}`);
  }
  return layout;
}

function elfLayout(path: string, source: FileSource): ProgramLayout {
  const elf = new ElfFile(source);
  const { architecture, machine } = cpuOf(elf);
  if (elf.type === ET.REL) throw new CorruptDataError("it is an object file, which must be linked before it can run");
  if (elf.type === ET.CORE) throw new CorruptDataError("it is a core file, not a program");
  const parts = elf.loadSegments.map(({ flags, ...load }) => ({
    ...load,
    readable: (flags & PF.R) !== 0,
    writable: (flags & PF.W) !== 0,
    executable: (flags & PF.X) !== 0,
  }));
  if (!parts.every(({ address, memorySize }) => Number.isSafeInteger(address + memorySize)))
    throw new CorruptDataError("it is corrupt: a segment is out of range");
  const { start, end } = loadedExtent(elf);
  const { identity } = source;
  const open = (): ElfFile => new ElfFile(new FileSource(path));
  const image = { path, identity, role: "program", bias: 0n, start: BigInt(start), end: BigInt(end), open } as const;
  if (process.platform === "win32")
    return {
      architecture,
      image,
      parts,
      obstacle: "it is a Linux program. Start it under a stub there, and use `connect`",
    };
  const stub = `qemu-${machine} -L /usr/${machine}-linux-gnu -g ./socket ${path}`;
  // Only programs for x86-64 are traced directly.
  const obstacle =
    elf.machine === EM.X86_64
      ? undefined
      : `it is built for ${machineName(elf.machine)}. Start it under a stub, as with \`${stub}\`, and use \`connect ./socket\``;
  return { architecture, image, parts, obstacle };
}

function peLayout(path: string, source: FileSource): ProgramLayout {
  const pe = new PeFile(source);
  if (pe.machine !== MACHINE.AMD64 || !pe.is64Bit) {
    const kind = `${8 * pe.wordSize}-bit Windows ${pe.isLibrary ? "library" : "program"}`;
    throw new CorruptDataError(`it is a ${kind} for ${peMachineName(pe.machine)}, and only x86-64 is supported`);
  }
  if (pe.sections.length === 0) throw new CorruptDataError("it is corrupt: it has nothing to load");
  const parts = pe.parts.map(({ address, memorySize, offset, size, characteristics }) => ({
    address,
    memorySize,
    offset,
    fileSize: size,
    readable: (characteristics & SCN.MEM_READ) !== 0,
    writable: (characteristics & SCN.MEM_WRITE) !== 0,
    executable: (characteristics & SCN.MEM_EXECUTE) !== 0,
  }));
  const image = imageOfPe(pe, { path, start: BigInt(pe.imageBase), role: "program" });
  return { architecture: windowsX64, image, parts, obstacle: peObstacle(pe) };
}

function peObstacle({ isLibrary }: PeFile): string | undefined {
  if (isLibrary) return "it is a library. Debug a program that loads it";
  return process.platform === "win32"
    ? undefined
    : "it is a Windows program. Debug it on Windows, or open a minidump of it";
}
