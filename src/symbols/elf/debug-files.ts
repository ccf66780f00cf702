// Finds the files that hold a module's debug information, and checks that they belong to it.
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { FileSource } from "../../base/byte-source.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { isSafeToOpen } from "../../base/named-paths.js";
import { decodeBytes, encodeBytes } from "../../base/text.js";
import { debugLinkChecksum, readDebugLink, readSupplementLink } from "../../formats/elf/debug-links.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { SymbolEnvironment } from "../symbol-file.js";
import { isFolder, listedIn, placeInTree } from "./build-id-places.js";
import { hasDwarf } from "./file-checks.js";

export interface OpenElf {
  readonly path: string;
  readonly elf: ElfFile;
}

export class DebugFileSearch {
  /** Each path tried, with what came of it. */
  readonly log: string[] = [];

  constructor(private readonly environment: SymbolEnvironment) {}

  findDebugFile({ path, elf }: OpenElf): OpenElf | undefined {
    const { buildId } = elf;
    const link = attempt(() => readDebugLink(elf));
    if (!buildId && !link) return undefined;
    const folder = dirname(path);
    const name = link ? basename(link.name) : `${basename(path)}.debug`;
    const { folders } = this;
    const sysroot = this.environment.sysroot?.();
    const ownFolder = sysroot && path.startsWith(`${sysroot}/`) ? folder.slice(sysroot.length) : folder;
    const named = folders.flatMap((root) => [
      join(root, ownFolder, name),
      join(root, name),
      join(root, basename(path)),
    ]);
    const candidates = [...this.byBuildId(buildId), join(folder, name), join(folder, ".debug", name), ...named];
    const mismatch = (candidate: ElfFile): string | undefined => {
      if (!hasDwarf(candidate) && !candidate.section(".symtab")) return "it has no symbols";
      if (buildId) return candidate.buildId === buildId ? undefined : "its build id is that of another build";
      return debugLinkChecksum(candidate.source) === link?.checksum
        ? undefined
        : "its checksum is that of another build";
    };
    // A file given by the user may be meant for another module, so it is no surprise if that does not match.
    const given = this.environment.searchPaths().flatMap((entry) => {
      if (basename(entry) === "ids.txt") return this.listedIn(entry, buildId);
      return folders.includes(entry) ? [] : [entry];
    });
    const others = candidates.filter((candidate) => candidate !== path);
    const local = this.firstMatch(given, mismatch, false) ?? this.firstMatch(others, mismatch, true);
    if (local && hasDwarf(local.elf)) return local;
    // A local file may have only the linker's symbols.
    const downloaded = this.downloaded(buildId, mismatch);
    if (downloaded) local?.elf.source.close();
    return downloaded ?? local;
  }

  findSupplement({ path, elf }: OpenElf, { warn = true } = {}): OpenElf | undefined {
    const link = attempt(() => readSupplementLink(elf));
    if (!link) return undefined;
    const realPath = existsSync(encodeBytes(path)) ? decodeBytes(realpathSync(encodeBytes(path), "buffer")) : path;
    const moved = this.folders.flatMap((root) => [
      join(root, ".dwz", basename(link.path)),
      join(root, basename(link.path)),
    ]);
    const sysroot = this.environment.sysroot?.();
    const recorded = [
      ...(sysroot && isAbsolute(link.path) ? [join(sysroot, link.path)] : []),
      ...[resolve(dirname(realPath), link.path)].filter(isSafeToOpen),
    ];
    const candidates = [...recorded, ...this.byBuildId(link.buildId), ...moved];
    const mismatch = (candidate: ElfFile): string | undefined =>
      link.buildId && candidate.buildId !== link.buildId ? "its build id is that of another build" : undefined;
    const found = this.firstMatch(candidates, mismatch, warn) ?? this.downloaded(link.buildId, mismatch);
    if (!found && warn)
      this.environment.warn(`Cannot find ${link.path}, which holds part of the debug information of ${path}.`);
    return found;
  }

  private get folders(): string[] {
    return this.environment.searchPaths().filter(isFolder);
  }

  private listedIn(list: string, buildId: string | undefined): string[] {
    const paths = listedIn(list, buildId);
    if (!paths) this.log.push(`${list}: cannot be read`);
    return paths ?? [];
  }

  private byBuildId(id: string | undefined): string[] {
    return id ? this.folders.map((root) => `${placeInTree(root, id)}.debug`) : [];
  }

  /** What is wrong with a file in the cache is mended by downloading it again, and so needs no warning. */
  private downloaded(id: string | undefined, mismatch: (elf: ElfFile) => string | undefined): OpenElf | undefined {
    const path = id && this.environment.downloadedDebugFile?.(id);
    return path ? this.firstMatch([path], mismatch, false) : undefined;
  }

  private firstMatch(
    paths: string[],
    mismatch: (elf: ElfFile) => string | undefined,
    warn: boolean,
  ): OpenElf | undefined {
    for (const path of new Set(paths)) {
      // A store in Breakpad's layout has a folder with each module's name.
      if (!existsSync(encodeBytes(path)) || isFolder(path)) {
        this.log.push(`${path}: not there`);
        continue;
      }
      let source: FileSource | undefined;
      let problem: string | undefined;
      try {
        source = new FileSource(path);
        const elf = new ElfFile(source);
        problem = mismatch(elf);
        if (!problem) return { path, elf };
      } catch (error) {
        if (!(error instanceof HaltpointError)) throw error;
        problem = error.message;
      }
      source?.close();
      this.log.push(`${path}: ${problem}`);
      if (warn) this.environment.warn(`Not using ${path}: ${problem}.`);
    }
    return undefined;
  }
}
