// Finds a process's modules in its memory map. Unlike the loader's own list, the map cannot be corrupted by the program,
// has full paths, and covers every namespace and static programs too.
import { type ByteSource, FileSource, memorySource } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { type Memory, PAGE_SIZE, readBytes } from "../../base/memory.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { loadedExtent } from "../elf-image.js";
import { type AuxiliaryVector, parseAuxiliaryVector, roleOf } from "../linux-abi/auxiliary-vector.js";
import type { ModuleImage } from "../target.js";
import { type Mapping, readProcBytes } from "./proc.js";

export class MappedModules {
  /** By first mapping. What is mapped and is no module is remembered as undefined. */
  private known = new Map<string, ModuleImage | undefined>();
  private readonly auxiliary: AuxiliaryVector;

  /** `viewpoint` gives a live thread, through which /proc shows the process. */
  constructor(
    private readonly viewpoint: () => number,
    private readonly memory: Memory,
  ) {
    this.auxiliary = parseAuxiliaryVector(readProcBytes(`${viewpoint()}/auxv`));
  }

  /** In descending order of address, which is the order in which the loader usually maps them. */
  list(mappings: readonly Mapping[]): ModuleImage[] {
    const current = new Map<string, ModuleImage | undefined>();
    let reached = 0n;
    mappings.forEach((first, index) => {
      if (first.offset !== 0n || first.start < reached || !hasCode(mappings, index)) return;
      const key = `${first.start} ${first.inode}`;
      const image = this.known.has(key) ? this.known.get(key) : attempt(() => this.describe(first, mappings));
      current.set(key, image);
      reached = image?.end ?? reached;
    });
    this.known = current;
    return [...current.values()].filter((image) => image !== undefined).reverse();
  }

  private describe(first: Mapping, mappings: readonly Mapping[]): ModuleImage | undefined {
    const source = this.openSource(first, mappings);
    try {
      const elf = new ElfFile(source);
      const extent = loadedExtent(elf);
      const bias = first.start - BigInt(extent.start);
      const image = { start: first.start, end: BigInt(extent.end) + bias };
      // A program may also map a library as plain data, and then its code is not where the headers say.
      const code = elf.loadSegments.find((load) => load.flags & 1);
      const codeAt = BigInt(code?.address ?? 0) + bias;
      if (!mappings.some((other) => other.executable && codeAt >= other.start && codeAt < other.end)) return undefined;
      return {
        ...image,
        bias,
        path: first.name,
        role: roleOf(image, this.auxiliary),
        identity: source instanceof FileSource ? source.identity : `memory ${first.name} ${first.inode}`,
        open: () => new ElfFile(this.openSource(first, mappings)),
      };
    } finally {
      source.close();
    }
  }

  /** The file that is mapped, even if it was deleted, replaced, or is in another mount namespace; else its pages. */
  private openSource(first: Mapping, mappings: readonly Mapping[]): ByteSource {
    const root = `/proc/${this.viewpoint()}`;
    if (first.inode === 0) return memorySource(readBytes(this.memory, first.start, Number(first.end - first.start)));
    const exact = attempt(
      () => new FileSource(`${root}/map_files/${first.start.toString(16)}-${first.end.toString(16)}`),
    );
    if (exact?.inode === first.inode) return exact;
    exact?.close();
    // Without privileges that link cannot be followed. An overlay file system reports another inode than the map does.
    for (const path of [`${root}/exe`, `${root}/root${first.name}`, first.name]) {
      const source = attempt(() => new FileSource(path));
      const isSamePath = !first.isDeleted && path === `${root}/root${first.name}`;
      if (source && (source.inode === first.inode || isSamePath)) return source;
      source?.close();
    }
    return this.copyFromMemory(mappings.filter((mapping) => mapping.inode === first.inode));
  }

  private copyFromMemory(parts: readonly Mapping[]): ByteSource {
    const size = parts.reduce((largest, part) => Math.max(largest, Number(part.offset + part.end - part.start)), 0);
    if (size > 2 ** 30) throw new CorruptDataError("it is too large to copy from memory");
    const bytes = new Uint8Array(Math.max(size, PAGE_SIZE));
    for (const part of parts)
      bytes.set(this.memory.readAvailable(part.start, Number(part.end - part.start)), Number(part.offset));
    return memorySource(bytes);
  }
}

/** Whether the file whose mappings start here has an executable one. */
function hasCode(mappings: readonly Mapping[], start: number): boolean {
  const { inode, name, executable } = mappings[start];
  if (inode === 0) return executable && name === "[vdso]";
  for (let index = start; index < mappings.length && [inode, 0].includes(mappings[index].inode); index++) {
    if (mappings[index].executable && mappings[index].inode === inode) return true;
  }
  return false;
}
