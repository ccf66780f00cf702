// A core file from an emulator lists no mapped files, and leaves out the first page of each module, which has its build
// id. Its modules are found by the loader's list, and a file is taken for one only if it agrees with what the dump does have.
import { dirname, join, posix, resolve } from "node:path";
import { toBigInt } from "../../base/byte-reader.js";
import { FileSource } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import { type Memory, PAGE_SIZE, readString } from "../../base/memory.js";
import { PF, PT } from "../../formats/elf/constants.js";
import type { MappedFile } from "../../formats/elf/core-notes.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { cpuOf } from "../elf-cpu.js";
import { loadedExtent } from "../elf-image.js";
import { AT, type AuxiliaryVector } from "../linux-abi/auxiliary-vector.js";
import { type ListedModule, loadedElf, programStart, readLinkMap } from "../linux-abi/link-map.js";
import type { ModuleImage } from "../target.js";
import type { ModuleSearch } from "./core-modules.js";

export interface UnlistedCore {
  readonly path: string;
  readonly elf: ElfFile;
  readonly memory: Memory;
  readonly auxiliary: AuxiliaryVector;
}

/** The dynamic tags that no loader changes, and that almost any change to the code does: sizes, DT_INIT and DT_FINI. */
const STEADY_TAGS = [2n, 8n, 10n, 12n, 13n];
const MAX_DYNAMIC_BYTES = 1 << 16;

const pageOf = (address: number): number => address - (address % PAGE_SIZE);
const biasOf = (elf: ElfFile, start: bigint): bigint => start - BigInt(loadedExtent(elf).start);

function hasSameTags(elf: ElfFile, bias: bigint, memory: Memory): boolean {
  const { address = 0, fileSize = 0 } = elf.segment(PT.DYNAMIC) ?? {};
  const own = fileSize > 0 ? elf.contentsAt(address, Math.min(fileSize, MAX_DYNAMIC_BYTES)) : new Uint8Array();
  const dumped = memory.readAvailable(bias + BigInt(address), own.length);
  for (let at = 0; at + 16 <= dumped.length; at += 16)
    if (STEADY_TAGS.includes(toBigInt(own, at, 8)) && toBigInt(own, at, 16) !== toBigInt(dumped, at, 16)) return false;
  return true;
}

function agrees(elf: ElfFile, { start }: ListedModule, role: ModuleImage["role"], core: UnlistedCore): boolean {
  const bias = biasOf(elf, start);
  const isMapped = (address: number, flags: number): boolean =>
    core.elf.loadSegments.some(
      (load) => address >= load.address && address < load.address + load.memorySize && !((load.flags ^ flags) & PF.X),
    );
  return (
    elf.machine === core.elf.machine &&
    (role !== "program" || bias + BigInt(elf.entry) === core.auxiliary.get(AT.ENTRY)) &&
    elf.loadSegments.every(({ address, memorySize, flags }) =>
      isMapped(Number(bias) + address + memorySize - 1, flags),
    ) &&
    hasSameTags(elf, bias, core.memory)
  );
}

function mappingsOf(elf: ElfFile, { path, start }: ListedModule): MappedFile[] {
  const bias = biasOf(elf, start);
  return elf.loadSegments.map(({ address, fileSize, offset }) => ({
    path,
    start: bias + BigInt(pageOf(address)),
    end: bias + BigInt(pageOf(address + fileSize + PAGE_SIZE - 1)),
    offset: BigInt(pageOf(offset)),
  }));
}

/** Gives what the kernel would have listed, and a search that finds the files which were chosen. */
export function listByLinkMap(core: UnlistedCore, search: ModuleSearch): { files: MappedFile[]; search: ModuleSearch } {
  const { memory, auxiliary } = core;
  const files: MappedFile[] = [];
  const chosen = new Map<string, string>();
  const dumpedAt = core.elf.source instanceof FileSource ? core.elf.source.modified : Number.POSITIVE_INFINITY;

  /** Gives the modules that this one lists. */
  const place = (module: ListedModule, role: ModuleImage["role"], fallback: string): ListedModule[] => {
    const take = (elf: ElfFile): ListedModule[] => {
      files.push(...mappingsOf(elf, module));
      if (role !== "program") return [];
      const loader = auxiliary.get(AT.BASE);
      const listed = readLinkMap(memory, elf, biasOf(elf, module.start)).filter(({ start }) => start !== loader);
      return loader ? [{ path: elf.interpreter ?? "ld.so", start: loader }, ...listed] : listed;
    };
    const dumped = loadedElf(memory, module.start);
    if (dumped) return take(dumped);
    let problem = "the file is not there";
    for (const candidate of [...search.candidates({ path: module.path, role }), fallback]) {
      const source = attempt(() => new FileSource(candidate));
      if (!source) continue;
      const elf = attempt(() => new ElfFile(source));
      const listed = elf && attempt(() => (agrees(elf, module, role, core) ? take(elf) : undefined));
      source.close();
      problem = `${candidate} does not agree with the dump`;
      if (!listed) continue;
      if (source.modified > dumpedAt)
        search.warn(`${candidate} is newer than the dump, which has no build id to tell if it is the same build.`);
      chosen.set(module.path, candidate);
      return listed;
    }
    search.warn(`There are no symbols for ${module.path}: ${problem}.`);
    return [];
  };

  const [start, name] = [programStart(auxiliary), auxiliary.get(AT.EXECFN)];
  const path = (name && attempt(() => readString(memory, name))) || "the program";
  // An emulator writes its dump in the folder that the program ran in, and takes libraries from the cross compiler's.
  const libraries = start ? place({ path, start }, "program", resolve(dirname(core.path), path)) : [];
  const root = `/usr/${cpuOf(core.elf).machine}-linux-gnu`;
  for (const library of libraries.filter((each) => each.start !== auxiliary.get(AT.SYSINFO_EHDR)))
    place(library, "library", join(root, posix.resolve("/", library.path)));

  const candidates: ModuleSearch["candidates"] = (module) => {
    const file = chosen.get(module.path);
    return file === undefined ? search.candidates(module) : [file];
  };
  return { files, search: { ...search, candidates } };
}
