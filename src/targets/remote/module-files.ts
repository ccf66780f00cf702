// The local file for a module of a remote process: one that is here already, or else a copy fetched through the stub.
import { createHash, randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { FileSource, readPart } from "../../base/byte-source.js";
import { attempt, fileErrorCause, HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { userFolder } from "../../base/user-folders.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { ModuleSearch } from "../dump/core-modules.js";
import type { ModuleImage } from "../target.js";

export interface WantedModule extends Pick<ModuleImage, "path" | "role"> {
  /** What is in memory. */
  readonly loaded: ElfFile;
  /** The contents of its file on the stub's machine. */
  contents(): Iterable<Uint8Array>;
}

export interface RemoteSearch extends ModuleSearch {
  progress(task: string, fraction: number): void;
}

export interface ModuleFile {
  readonly path: string;
  readonly identity: string;
  /** Whether its own path says nothing to the user. */
  readonly isNameless: boolean;
}

/** The rest of the first page follows the ELF header, which stripping changes. */
const HEADER_SIZE = 64;
/** Where Debian's cross compilers keep the libraries that an emulator runs a program with. */
const CROSS_ROOTS = ["/usr/aarch64-linux-gnu", "/usr/x86_64-linux-gnu"];

/** Without a build id that its segments show, as a Go program may be, its first page must be the same. */
function isSameBuild(file: ElfFile, loaded: ElfFile): boolean {
  if (loaded.buildId !== undefined) return file.buildId === loaded.buildId;
  const length = Math.min(PAGE_SIZE, loaded.loadSegments[0]?.fileSize ?? 0) - HEADER_SIZE;
  const [own, other] = [file, loaded].map(({ source }) =>
    attempt(() => readPart(source, HEADER_SIZE, Math.max(length, 0))),
  );
  return own !== undefined && other !== undefined && Buffer.compare(own, other) === 0;
}

/** Its identity if it is the module's; false if it is another build. */
function check(path: string, loaded: ElfFile): string | false | undefined {
  const source = attempt(() => new FileSource(path));
  const isSame = source && attempt(() => isSameBuild(new ElfFile(source), loaded));
  source?.close();
  return isSame && source.identity;
}

function fetchTo(path: string, wanted: WantedModule, search: RemoteSearch): void {
  const task = `Fetching ${posix.basename(wanted.path)}`;
  const temporary = `${path}.${randomUUID()}.writing`;
  let descriptor: number | undefined;
  try {
    let size = 0;
    for (const part of wanted.contents()) {
      if (descriptor === undefined) mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      descriptor ??= openSync(temporary, "wx", 0o600);
      writeFileSync(descriptor, part);
      size += part.length;
      if (size > LIMITS.symbolFileBytes) throw new HaltpointError(`${wanted.path} is larger than 2 GB.`);
      // All that is known of its size is that of the part which is loaded.
      search.progress(task, size / (size + wanted.loaded.source.size / 4));
    }
    if (!check(temporary, wanted.loaded))
      throw new HaltpointError("The file there has been replaced since it was loaded.");
    renameSync(temporary, path);
  } catch (error) {
    throw error instanceof HaltpointError
      ? error
      : new HaltpointError(`Cannot write ${path}: ${fileErrorCause(error)}.`);
  } finally {
    if (descriptor !== undefined) {
      closeSync(descriptor);
      rmSync(temporary, { force: true });
      search.progress(task, 1);
    }
  }
}

/** Throws if there is none. */
export function findModuleFile(wanted: WantedModule, search: RemoteSearch): ModuleFile {
  const { path, role, loaded } = wanted;
  const { buildId } = loaded;
  const key = buildId?.slice(0, 128) ?? createHash("sha256").update(path).digest("hex");
  const copy = join(userFolder("XDG_CACHE_HOME", ".cache"), "remote", key);
  const candidates = search.candidates({ path, role, buildId });
  // A first page says too little to trust a copy that was fetched earlier.
  const byBuildId =
    buildId === undefined ? [] : [...CROSS_ROOTS.map((root) => join(root, posix.resolve("/", path))), copy];
  for (const [index, candidate] of [...candidates, ...byBuildId].entries()) {
    const identity = check(candidate, loaded);
    if (identity)
      return { path: candidate, identity, isNameless: candidate === copy || search.isNameless?.(candidate) === true };
    if (identity === false && role === "program" && index === 0)
      search.warn(`${candidate} is another build than the one that is running, and is not used.`);
  }
  fetchTo(copy, wanted, search);
  return { path: copy, identity: check(copy, loaded) || copy, isNameless: true };
}
