// The modules of a core file. Each is matched with a file by the build id in its first page, which the dump has.
import { type ByteSource, FileSource } from "../../base/byte-source.js";
import { attempt, CorruptDataError, HaltpointError } from "../../base/errors.js";
import { type Memory, PAGE_SIZE } from "../../base/memory.js";
import { PF } from "../../formats/elf/constants.js";
import type { MappedFile } from "../../formats/elf/core-notes.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { loadedExtent } from "../elf-image.js";
import { AT, type AuxiliaryVector, roleOf } from "../linux-abi/auxiliary-vector.js";
import type { WantedPe } from "../pe-image.js";
import type { ModuleImage } from "../target.js";

export interface WantedModule extends Pick<ModuleImage, "path" | "role" | "buildId"> {
  /** Set if the dump lacks even its headers, so that a file with no code is better than none. */
  readonly takesDebugFile?: boolean;
  /** Set if it is a Windows module. */
  readonly pe?: WantedPe["pe"];
}

/** Where a dump keeps a module. The image is replaced if its file turns up later. */
export interface ModuleSlot {
  image: ModuleImage;
}

export interface ModuleSearch {
  /** The paths at which a module's file may be, likeliest first. */
  candidates(module: WantedModule): string[];
  /** Whether a candidate is named by its build id, so that the module had better keep the path that it ran from. */
  isNameless?(path: string): boolean;
  /** Gives true if the file may yet be downloaded. */
  onMissing?(module: WantedModule, slot: ModuleSlot): boolean;
  warn(message: string): void;
}

export interface CoreModule extends ModuleSlot {
  /** Its headers, from its file if that was found and otherwise from the dump. */
  readonly elf: ElfFile;
  readonly hasFile: boolean;
}

/** A file as far as the dump has its mappings. */
function sourceIn(memory: Memory, parts: readonly MappedFile[]): ByteSource {
  const sizeOf = ({ start, end, offset }: MappedFile): number => Number(offset + end - start);
  return {
    size: parts.reduce((largest, part) => Math.max(largest, sizeOf(part)), 0),
    read(offset, into) {
      for (let done = 0; done < into.length; ) {
        const at = offset + done;
        const part = parts.find((each) => at >= each.offset && at < sizeOf(each));
        const wanted = part ? Math.min(into.length - done, sizeOf(part) - at) : 0;
        const bytes = part && memory.readAvailable(part.start + BigInt(at) - part.offset, wanted);
        if (!bytes?.length) throw new CorruptDataError("that part of it is not in the dump");
        into.set(bytes, done);
        done += bytes.length;
      }
    },
    close() {},
  };
}

function openMatching(path: string, buildId: string | undefined, problems: string[]): ElfFile | undefined {
  const source = attempt(() => new FileSource(path));
  if (!source) return undefined;
  try {
    const elf = new ElfFile(source);
    if (buildId === undefined || elf.buildId === buildId) return elf;
    problems.push(`${path} is another build than the dump's, which has the build id ${buildId}`);
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    problems.push(`${path} cannot be used, as ${error.message}`);
  }
  source.close();
  return undefined;
}

function moduleOf(
  parts: readonly MappedFile[],
  memory: Memory,
  auxiliary: AuxiliaryVector,
  search: ModuleSearch,
): CoreModule | undefined {
  const [{ start, path }] = parts;
  const dumped = attempt(() => new ElfFile(sourceIn(memory, parts)));
  if (!dumped && memory.readAvailable(start, 1).length > 0) return undefined;
  const role = roleOf({ start, end: parts[parts.length - 1].end }, auxiliary);
  const { buildId } = dumped ?? {};
  const problems: string[] = [];
  let found: { path: string; elf: ElfFile } | undefined;
  for (const candidate of role === "system" ? [] : new Set(search.candidates({ path, role, buildId }))) {
    const elf = found ? undefined : openMatching(candidate, buildId, problems);
    if (elf) found = { path: candidate, elf };
  }
  const elf = found?.elf ?? dumped;
  if (!elf) return undefined;
  const extent = loadedExtent(elf);
  const bias = start - BigInt(extent.start);
  // A program may also map a library as plain data, and then its code is not where the headers say.
  const code = elf.loadSegments.find(({ flags }) => flags & PF.X);
  const isCode = (part: MappedFile): boolean =>
    BigInt(code?.address ?? 0) + bias - part.start === BigInt(code?.offset ?? 0) - part.offset;
  if (!code || !Number.isSafeInteger(extent.end) || !parts.some(isCode)) return void elf.source.close();
  const own = found?.path;
  const image: ModuleImage = {
    start,
    end: BigInt(extent.end) + bias,
    bias,
    role,
    path: own === undefined || search.isNameless?.(own) ? path : own,
    filePath: own,
    hasOnlyHeaders: own === undefined,
    identity: elf.source instanceof FileSource ? elf.source.identity : `dump ${++dumpedModules}`,
    open: () => new ElfFile(own === undefined ? sourceIn(memory, parts) : new FileSource(own)),
  };
  const module = { image, elf, hasFile: found !== undefined };
  if (found) {
    if (role === "program" && problems.length > 0) search.warn(`${problems[0]}. Using ${found.path}.`);
  } else if (role !== "system") {
    if (!search.onMissing?.({ path, role, buildId }, module))
      search.warn(`There are no symbols for ${path}: ${problems[0] ?? "the file is not there"}.`);
    else if (problems.length > 0) search.warn(`${problems[0]}.`);
  }
  return module;
}

/** Numbers the modules that are read from dumps, no two of which are taken to be the same. */
let dumpedModules = 0;

/** The kernel's own module is no file, so it is not among the mapped ones. */
function systemParts(memory: Memory, auxiliary: AuxiliaryVector): MappedFile[][] {
  const start = auxiliary.get(AT.SYSINFO_EHDR);
  const size = start === undefined ? 0 : memory.readAvailable(start, 4 * PAGE_SIZE).length;
  return start && size > 0 ? [[{ start, end: start + BigInt(size), offset: 0n, path: "[vdso]" }]] : [];
}

/** In descending order of address, as a live process has them. */
export function findCoreModules(
  files: readonly MappedFile[],
  memory: Memory,
  auxiliary: AuxiliaryVector,
  search: ModuleSearch,
): CoreModule[] {
  const groups: MappedFile[][] = [];
  for (const file of files) {
    const group = groups.at(-1);
    // A linker may put several segments in a file's first page, and they follow each other closely.
    const continues = group?.[0].path === file.path && (file.offset > 0n || file.start === group.at(-1)?.end);
    if (continues) group.push(file);
    else if (file.offset === 0n) groups.push([file]);
  }
  return [...groups, ...systemParts(memory, auxiliary)]
    .flatMap((parts) => moduleOf(parts, memory, auxiliary, search) ?? [])
    .sort((a, b) => Number(b.image.start - a.image.start));
}
