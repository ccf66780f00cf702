import { type ByteSource, FileSource } from "../base/byte-source.js";
import { attempt, CorruptDataError } from "../base/errors.js";
import { type Memory, readInto } from "../base/memory.js";
import { lastPart } from "../base/named-paths.js";
import { readPdbReference } from "../formats/pe/debug-directory.js";
import { PeFile } from "../formats/pe/pe-file.js";
import type { DebugIdentity, ModuleImage } from "./target.js";

export interface MappedPe {
  readonly path: string;
  readonly start: bigint;
  readonly role: ModuleImage["role"];
  readonly memory: Memory;
}

/** Numbers the images that exist only in memory, no two of which are taken to be the same. */
let imagesInMemory = 0;

/** A PE file as the loader has laid it out. It reads through to the memory for as long as it is used. */
export function mappedPe(memory: Memory, start: bigint): PeFile {
  const source: ByteSource = {
    size: 2 ** 32,
    read(offset, into) {
      if (readInto(memory, start + BigInt(offset), into) < into.length)
        throw new CorruptDataError("a part of it is not in memory");
    },
    close() {},
  };
  return new PeFile(source, true);
}

/** The caller closes its source. */
export function openPeFile(path: string): PeFile {
  const source = new FileSource(path);
  try {
    return new PeFile(source);
  } catch (error) {
    source.close();
    throw error;
  }
}

export function debugIdentityOf(pe: PeFile): DebugIdentity | undefined {
  const reference = readPdbReference(pe);
  return reference?.path ? { file: lastPart(reference.path), id: reference.id } : undefined;
}

/** The module that a file is, if it is loaded at `start`. */
export function imageOfPe(pe: PeFile, { path, start, role }: Omit<MappedPe, "memory">, filePath = path): ModuleImage {
  const { source } = pe;
  return {
    path,
    role,
    start,
    end: start + BigInt(pe.imageSize),
    bias: start - BigInt(pe.imageBase),
    identity: source instanceof FileSource ? source.identity : `image ${++imagesInMemory}`,
    debugIdentity: debugIdentityOf(pe),
    openPe: () => (pe.isMapped ? pe : openPeFile(filePath)),
  };
}

/** What a dump says of a module's file. */
export interface WantedPe {
  readonly buildId: string;
  readonly pe?: { readonly debugId: string | undefined; readonly checksum: number };
}

export function whyNotBuild(file: PeFile, { buildId, pe }: WantedPe): string | undefined {
  if (file.buildId !== buildId) return "its timestamp or size is that of another build";
  if (pe?.checksum && pe.checksum !== file.checksum) return "its checksum is that of another build";
  const id = readPdbReference(file)?.id;
  return id && pe?.debugId && id !== pe.debugId ? "the id of its PDB is that of another build" : undefined;
}

/** Reproducible builds may all have one timestamp, so more than that is compared. The loader changes none of it. */
function isSameBuild(file: PeFile, mapped: PeFile): boolean {
  const traits = (pe: PeFile): string =>
    [
      pe.buildId,
      pe.checksum,
      pe.entry && pe.entry - pe.imageBase,
      ...pe.sections.map((each) => each.memorySize),
    ].join();
  const id = readPdbReference(mapped)?.id;
  return traits(file) === traits(mapped) && (id === undefined || id === readPdbReference(file)?.id);
}

/** A module of a live process: from its file if that is the build that is mapped, or else from its memory. */
export function peImage(module: MappedPe): ModuleImage {
  const file = attempt(() => openPeFile(module.path));
  try {
    if (!file) return imageOfPe(mappedPe(module.memory, module.start), module);
    // A program may wipe its own headers.
    const mapped = attempt(() => mappedPe(module.memory, module.start));
    return imageOfPe(!mapped || isSameBuild(file, mapped) ? file : mapped, module);
  } finally {
    file?.source.close();
  }
}
