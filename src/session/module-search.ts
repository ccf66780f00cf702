// Where the files of a dump's modules may be.
import { basename, join, resolve } from "node:path";
import { isFolder, listedIn, placeInTree } from "../symbols/elf/build-id-places.js";
import { whyNotModule } from "../symbols/elf/file-checks.js";
import { moduleFileOf } from "../symbols/servers/artifacts.js";
import type { ModuleSearch } from "../targets/dump/core-modules.js";
import type { Engine } from "./engine.js";

type Wanted = Parameters<ModuleSearch["candidates"]>[0];

/** One search, for one reading of a dump. */
export class DumpModuleSearch implements ModuleSearch {
  /** Held back, as a download may yet mend what they are about. */
  private readonly warnings: string[] = [];
  private readonly missing: Wanted[] = [];
  private readonly nameless = new Set<string>();
  private isHolding = true;

  constructor(
    private readonly engine: Engine,
    private readonly program: string | undefined,
  ) {}

  readonly candidates = (module: Wanted): string[] => {
    const { buildId } = module;
    const named = this.byName(module);
    if (buildId === undefined) return named;
    const tried = this.engine.files.placesTried(module);
    const found = [...named, ...this.byBuildId(buildId)].find((path) => {
      const problem = whyNotModule(path, buildId);
      tried.set(path, problem === "no such file or folder" ? "not there" : (problem ?? "the module's file"));
      return problem === undefined;
    });
    if (found === undefined) this.missing.push(module);
    // Those of another build are passed on to be reported. One with no code would be taken for the module.
    const usable = named.filter((path) => tried.get(path) !== "it has no code");
    return found === undefined || named.includes(found) ? usable : [...usable, found];
  };

  readonly isNameless = (path: string): boolean => this.nameless.has(path);

  readonly warn = (message: string): void => {
    if (this.isHolding) this.warnings.push(message);
    else this.engine.warn(message);
  };

  releaseWarnings(): void {
    this.isHolding = false;
    for (const message of this.warnings.splice(0)) this.engine.warn(message);
  }

  /** Whether any of the files that were not found has come. */
  async fetchMissing(): Promise<boolean> {
    const { downloads, files } = this.engine;
    const fetch = (module: Wanted): Promise<boolean> =>
      downloads.fetch(moduleFileOf(module.buildId), basename(module.path), (url, outcome) => {
        files.placesTried(module).set(url, outcome);
      });
    return (await Promise.all(this.missing.map(fetch))).includes(true);
  }

  private byName({ path, role, buildId }: Wanted): string[] {
    const { settings } = this.engine;
    const sysroot = settings.get("sysroot");
    return [
      ...(role === "program" && this.program !== undefined ? [resolve(this.program)] : []),
      ...(sysroot === "" ? [] : [join(resolve(sysroot), resolve("/", path))]),
      // With a sysroot, this machine's file is probably another build, and only a build id can show that it is not.
      ...(sysroot === "" || buildId !== undefined ? [path] : []),
      ...settings.get("symbol-paths").map((folder) => join(folder, basename(path))),
    ];
  }

  private byBuildId(buildId: string): string[] {
    const { downloads, localSymbolPaths: entries } = this.engine;
    const listed = entries.flatMap((entry) => (basename(entry) === "ids.txt" ? (listedIn(entry, buildId) ?? []) : []));
    const folders = entries.filter(isFolder);
    const given = entries.filter((entry) => basename(entry) !== "ids.txt" && !folders.includes(entry));
    const inTrees = folders.flatMap((root) => [placeInTree(root, buildId), `${placeInTree(root, buildId)}.debug`]);
    const downloaded = downloads.downloader?.has("debuginfod") ? moduleFileOf(buildId) : undefined;
    const stored = [...inTrees, ...(downloaded ? [downloaded.path] : [])].map((path) => resolve(path));
    for (const path of stored) this.nameless.add(path);
    return [...given.map((path) => resolve(path)), ...listed, ...stored];
  }
}
