// Where the files of the modules of a dump, or of a remote process, may be.
import { basename, join, posix, resolve } from "node:path";
import { attempt } from "../base/errors.js";
import { isSafeToOpen } from "../base/named-paths.js";
import { isFolder, listedIn, placeInTree } from "../symbols/elf/build-id-places.js";
import { NO_CODE, whyNotModule } from "../symbols/elf/file-checks.js";
import { whyNotPe } from "../symbols/pe/file-checks.js";
import { debugFileOf, moduleFileOf } from "../symbols/servers/artifacts.js";
import type { ModuleSearch, ModuleSlot, WantedModule } from "../targets/dump/core-modules.js";
import { LateFiles } from "../targets/dump/late-files.js";
import type { ModuleImage } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { placesOfPe } from "./pe-places.js";

/** The search for one dump or one remote process, which goes on for as long as that is open. */
export class ModuleFileSearch implements ModuleSearch {
  readonly lateFiles = new LateFiles();
  private readonly missing = new Map<ModuleSlot, WantedModule>();
  private readonly successors = new Map<ModuleImage, ModuleImage>();
  private readonly nameless = new Set<string>();

  constructor(
    private readonly engine: Engine,
    private readonly program: string | undefined,
  ) {}

  readonly candidates = (module: WantedModule): string[] => {
    const named = this.byName(module);
    if (module.buildId === undefined) return named;
    const { whole, debugFile } = this.find(module, module.buildId);
    // Those of another build are passed on to be reported. One with no code would be taken for the module.
    const tried = this.engine.files.placesTried(module);
    return [...named.filter((path) => tried.get(path) !== NO_CODE), whole ?? debugFile].flatMap((path) => path ?? []);
  };

  readonly isNameless = (path: string): boolean => this.nameless.has(path);

  readonly warn = (message: string): void => this.engine.warn(message);

  readonly progress = (task: string, fraction: number): void => this.engine.events.emit("progress", { task, fraction });

  readonly onMissing = (module: WantedModule, slot: ModuleSlot): boolean => {
    if (module.buildId !== undefined) this.missing.set(slot, module);
    return module.buildId !== undefined && this.engine.downloads.downloader.has(module.pe ? "symstore" : "debuginfod");
  };

  lacks(image: ModuleImage): boolean {
    return this.successors.has(image) || [...this.missing.keys()].some((slot) => slot.image === image);
  }

  /** How a module whose file is missing is to be known, if it is a Windows module. */
  wantedPe(image: ModuleImage): WantedModule | undefined {
    return [...this.missing].find(([slot, { pe }]) => slot.image === image && pe)?.[1];
  }

  /** What has taken the place of a module that had no file. */
  successorOf(image: ModuleImage): ModuleImage | undefined {
    return this.successors.get(image);
  }

  /** Whether any of the missing files is there now. */
  lookAgain(): boolean {
    const before = this.successors.size;
    for (const [slot, module] of this.lateFiles.isClosed ? [] : this.missing) {
      const { whole, debugFile } = this.find(module, module.buildId ?? "");
      const path = whole ?? (slot.image.open ? undefined : debugFile);
      const image = path === undefined ? undefined : attempt(() => this.lateFiles.supply(slot.image, path));
      if (!image) continue;
      this.successors.set(slot.image, image);
      slot.image = image;
      if (whole) this.missing.delete(slot);
    }
    return this.successors.size > before;
  }

  private find(module: WantedModule, buildId: string): { whole?: string; debugFile?: string } {
    const tried = this.engine.files.placesTried(module);
    let debugFile: string | undefined;
    for (const path of new Set([...this.byName(module), ...(module.pe ? [] : this.byBuildId(module, buildId))])) {
      const problem = module.pe ? whyNotPe(path, { ...module, buildId }) : whyNotModule(path, buildId);
      tried.set(path, problem === "no such file or folder" ? "not there" : (problem ?? "the module's file"));
      if (problem === undefined) return { whole: path };
      if (problem === NO_CODE && module.takesDebugFile) debugFile ??= path;
    }
    return { debugFile };
  }

  private byName(module: WantedModule): string[] {
    if (module.pe) return placesOfPe(this.engine, module, this.program);
    const { path, role, buildId } = module;
    const { settings } = this.engine;
    const sysroot = settings.get("sysroot");
    const folders = [...settings.get("library-paths"), ...settings.get("symbol-paths").filter(isFolder)];
    return [
      ...(role === "program" && this.program !== undefined ? [resolve(this.program)] : []),
      ...(sysroot === "" ? [] : [join(resolve(sysroot), posix.resolve("/", path))]),
      // With a sysroot, this machine's file is probably another build, and only a build id can show that it is not.
      ...((sysroot === "" || buildId !== undefined) && isSafeToOpen(path) ? [path] : []),
      ...folders.map((folder) => resolve(folder, basename(path))),
    ];
  }

  private byBuildId({ takesDebugFile }: WantedModule, buildId: string): string[] {
    const { downloads, localSymbolPaths: entries } = this.engine;
    const listed = entries.flatMap((entry) => (basename(entry) === "ids.txt" ? (listedIn(entry, buildId) ?? []) : []));
    const folders = entries.filter(isFolder);
    const given = entries.filter((entry) => basename(entry) !== "ids.txt" && !folders.includes(entry));
    const inTrees = folders.flatMap((root) => [placeInTree(root, buildId), `${placeInTree(root, buildId)}.debug`]);
    const artifacts = [moduleFileOf(buildId), takesDebugFile ? debugFileOf(buildId) : undefined];
    const downloaded = downloads.downloader.has("debuginfod") ? artifacts.flatMap((each) => each?.path ?? []) : [];
    const stored = [...listed, ...inTrees, ...downloaded].map((path) => resolve(path));
    for (const path of stored) this.nameless.add(path);
    return [...given.map((path) => resolve(path)), ...stored];
  }
}
