// Finds the files that hold a Windows module's debug information, and checks that they belong to it.
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, CorruptDataError, HaltpointError } from "../../base/errors.js";
import { joinIgnoringCase, lastPart, localWindowsPath } from "../../base/named-paths.js";
import { encodeBytes } from "../../base/text.js";
import { debugLinkChecksum, readDebugLink } from "../../formats/elf/debug-links.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import { openPeFile } from "../../targets/pe-image.js";
import type { DebugIdentity } from "../../targets/target.js";
import { isFolder } from "../elf/build-id-places.js";
import type { SymbolEnvironment } from "../symbol-file.js";
import { problemWith, whyNotPdb } from "./file-checks.js";
import { isPlainName, placesInFolder } from "./symbol-store.js";

interface Candidate {
  readonly path: string;
  /** Set if it is no surprise that it does not match, as with a file that the user gave for another module. */
  readonly isQuiet?: boolean;
}

const exists = (path: string): boolean => existsSync(encodeBytes(path));

export class PeDebugSearch {
  /** Each path tried, with what came of it. */
  readonly log: string[] = [];

  /** `path` is that of the module's file, if that is on this machine. */
  constructor(
    private readonly path: string | undefined,
    private readonly environment: SymbolEnvironment,
  ) {}

  /** `recorded` is the path that the linker wrote it to. */
  findPdb<T>(identity: DebugIdentity, recorded: string | undefined, open: (path: string) => T): T | undefined {
    const { file, id } = identity;
    if (!isPlainName(file)) return undefined;
    const original = recorded === undefined ? undefined : localWindowsPath(recorded);
    const downloaded = this.environment.downloadedPdb?.(identity);
    const candidates = [
      ...this.given.filter((path) => /\.pdb$/i.test(path)).map((path) => ({ path, isQuiet: !isNamed(path, file) })),
      ...(this.path === undefined ? [] : [{ path: joinIgnoringCase(dirname(this.path), file) }]),
      ...this.folders.flatMap((folder) =>
        Object.values(placesInFolder(folder, file, id) ?? {}).map((path) => ({ path })),
      ),
      ...(original === undefined ? [] : [{ path: original }]),
      // What is wrong with a file in the cache is mended by downloading it again.
      ...(downloaded === undefined ? [] : [{ path: downloaded, isQuiet: true }]),
    ];
    return this.firstMatch(candidates, (path) => {
      const problem = whyNotPdb(path, id);
      if (problem) throw new CorruptDataError(problem);
      return open(path);
    });
  }

  /** The file into which `objcopy --only-keep-debug` moved the DWARF. The caller closes it. */
  findLinked(pe: PeFile): { path: string; pe: PeFile } | undefined {
    const link = attempt(() => readDebugLink(pe));
    const name = link && lastPart(link.name);
    if (!link || !name || !isPlainName(name)) return undefined;
    const own = this.path === undefined ? [] : [dirname(this.path), join(dirname(this.path), ".debug")];
    const candidates = [
      ...this.given.map((path) => ({ path, isQuiet: !isNamed(path, name) })),
      ...[...own, ...this.folders].map((folder) => ({ path: join(folder, name) })),
    ];
    return this.firstMatch(
      candidates.filter(({ path }) => path !== this.path),
      (path) => {
        const found = openPeFile(path);
        if (attempt(() => debugLinkChecksum(found.source)) === link.checksum) return { path, pe: found };
        found.source.close();
        throw new CorruptDataError("its checksum is that of another build");
      },
    );
  }

  private get folders(): string[] {
    return this.environment.searchPaths().filter(isFolder);
  }

  private get given(): string[] {
    return this.environment.searchPaths().filter((entry) => !isFolder(entry) && exists(entry));
  }

  private firstMatch<T>(candidates: readonly Candidate[], open: (path: string) => T): T | undefined {
    const tried = new Set<string>();
    for (const { path, isQuiet } of candidates) {
      if (tried.has(path)) continue;
      tried.add(path);
      // A store has a folder with each file's name.
      if (!exists(path) || isFolder(path)) {
        const packed = `${path.slice(0, -1)}_`;
        this.log.push(
          exists(packed) ? `${packed}: it is a cabinet, which must be unpacked first` : `${path}: not there`,
        );
        continue;
      }
      try {
        return open(path);
      } catch (error) {
        if (!(error instanceof HaltpointError)) throw error;
        const problem = problemWith(path, error);
        this.log.push(`${path}: ${problem}`);
        if (!isQuiet) this.environment.warn(`Not using ${path}: ${problem}.`);
      }
    }
    return undefined;
  }
}

const isNamed = (path: string, name: string): boolean => basename(path).toLowerCase() === name.toLowerCase();
