// Fetches what a module lacks, and has it taken up. Which modules are worth that is decided in needs.ts.
import { basename } from "node:path";
import { attempt, messageOf } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { BindingHost } from "../../control/breakpoints/trigger.js";
import { supplementIdOf } from "../../symbols/elf/file-checks.js";
import type { Module } from "../../symbols/module.js";
import {
  type Artifact,
  breakpadCache,
  breakpadFileOf,
  debugFileOf,
  moduleFileOf,
  pdbOf,
  peFileOf,
} from "../../symbols/servers/artifacts.js";
import { limitInEnvironment, serversInEnvironment } from "../../symbols/servers/client-variables.js";
import { Downloader, type Note } from "../../symbols/servers/downloader.js";
import { Jobs } from "../../symbols/servers/jobs.js";
import { parseServer } from "../../symbols/servers/server.js";
import type { DebugIdentity, ModuleImage } from "../../targets/target.js";
import type { Engine } from "../engine.js";
import type { ModuleFileSearch } from "../module-search.js";
import { takeUpModuleFiles, takeUpSymbols } from "./take-up.js";

const TASK = "Downloading symbols";
const REPORT_EVERY_MS = 100;
const LIMIT_VARIABLES = [
  ["download-timeout", "DEBUGINFOD_TIMEOUT", 1000],
  ["download-max-time", "DEBUGINFOD_MAXTIME", 1000],
  ["download-max-size", "DEBUGINFOD_MAXSIZE", 1],
] as const;

export class Downloads {
  readonly jobs = new Jobs();
  /** The program's file, and the address spaces that are being debugged. */
  readonly hosts = new Set<BindingHost>();
  readonly downloader: Downloader;
  /** That of the dump that was opened last. */
  dumpSearch: ModuleFileSearch | undefined;
  /** The modules that questions have touched, by their identities, even if there was no server then. */
  private readonly touched = new Set<string>();
  private readonly completions = new Map<string, Promise<void>>();
  private lastReport = Number.NEGATIVE_INFINITY;

  constructor(private readonly engine: Engine) {
    this.downloader = new Downloader({
      limits: () => ({
        timeout: engine.settings.get("download-timeout"),
        maxTime: engine.settings.get("download-max-time"),
        maxBytes: engine.settings.get("download-max-size"),
      }),
      warn: (message) => engine.warn(message),
      onProgress: (fraction) => this.report(fraction),
      onLanded: ({ kind, path }, name, url) => engine.events.emit("download", { kind, name, url, path }),
    });
  }

  get modules(): Module[] {
    return [...this.hosts].flatMap(({ symbols }) => symbols.modules);
  }

  /** The folders of downloads that are searched as the user's own stores are. */
  get stores(): string[] {
    return this.downloader.has("breakpad") ? [breakpadCache()] : [];
  }

  /** They are defaults, so that a saved session does not keep them. */
  useEnvironment({ withServers }: { withServers: boolean }): void {
    const { settings, warn } = this.engine;
    for (const [name, variable, scale] of LIMIT_VARIABLES) {
      const limit = limitInEnvironment(variable, scale);
      if (limit !== undefined) settings.setDefault(name, limit);
    }
    // Nobody is listening yet.
    const servers = withServers ? serversInEnvironment((message) => queueMicrotask(() => warn(message))) : [];
    if (servers.length > 0) settings.setDefault("symbol-servers", servers);
  }

  onServersChanged(): void {
    const { settings } = this.engine;
    const listed = settings.get("use-symbol-servers") ? settings.get("symbol-servers").map(parseServer) : [];
    this.downloader.use(listed.filter(({ enabled }) => enabled));
    this.askAgain();
  }

  /** What was not found may be in the new places. */
  onPlacesChanged(): void {
    const { engine } = this;
    const lacking = this.modules.filter(({ file }) => file.searched.length > 0 && (!file.debugInfo || file.lacksPdb));
    if (this.dumpSearch?.lookAgain()) void this.run(takeUpModuleFiles(engine));
    for (const identity of new Set(lacking.map(({ image }) => image.identity)))
      void this.run(takeUpSymbols(engine, identity));
  }

  askAgain(): void {
    this.completions.clear();
    for (const { image } of this.modules) if (this.touched.has(image.identity)) void this.want(image);
    void this.engine.needs.ofBreakpoints();
  }

  close(): void {
    this.downloader.use([]);
    this.downloader.cancel();
  }

  cachedDebugFile(buildId: string): string | undefined {
    return this.downloader.has("debuginfod") ? debugFileOf(buildId)?.path : undefined;
  }

  cachedPdb(identity: DebugIdentity): string | undefined {
    return this.downloader.has("symstore") ? pdbOf(identity)?.path : undefined;
  }

  /** A question has touched a module. The promise is for all that the servers have of what it lacks to be in use. */
  want(image: ModuleImage): Promise<void> | undefined {
    this.touched.add(image.identity);
    if (!this.downloader.hasServers || image.role === "system") return undefined;
    return cached(this.completions, image.identity, () => this.run(this.complete(image, this.downloader.signal)));
  }

  /** Makes a job of some work, whose failure is only a warning. */
  run(work: Promise<unknown>): Promise<void> {
    return this.jobs.add(
      work.then(
        () => undefined,
        (error: unknown) => this.engine.warn(messageOf(error)),
      ),
    );
  }

  private async complete(image: ModuleImage, signal: AbortSignal): Promise<void> {
    // Whoever touched it may be in the middle of unwinding, or of handling an event.
    await new Promise(setImmediate);
    const { engine, downloader, dumpSearch } = this;
    const file = this.modules.find((module) => module.image.identity === image.identity)?.file;
    if (signal.aborted) return;
    if (!file) return void this.completions.delete(image.identity);
    const buildId = image.buildId ?? file.buildId;
    const name = basename(image.path);
    const note: Note = (url, outcome) => engine.files.placesTried({ path: image.path, buildId }).set(url, outcome);
    const fetch = (artifact: Artifact | undefined, what = name): Promise<boolean> =>
      downloader.fetch(artifact, what, note, signal);

    const lacksFile = dumpSearch?.lacks(image) === true;
    if (lacksFile) {
      const wanted = dumpSearch.wantedPe(image);
      if (wanted) await fetch(peFileOf(name, { ...wanted, buildId: buildId ?? "" }));
      // A module of a minidump has no headers without a file, and its debug file has those too.
      else if (!(await fetch(moduleFileOf(buildId))) && !image.open) await fetch(debugFileOf(buildId));
      if (dumpSearch.lookAgain()) await takeUpModuleFiles(engine);
      const successor = dumpSearch.successorOf(image);
      if (successor) return signal.aborted ? undefined : this.want(successor);
    }

    const fetchSupplement = (id: string | undefined): Promise<boolean> => fetch(debugFileOf(id), `a part of ${name}`);
    const dwarf = image.open && debugFileOf(buildId);
    const pdb = image.debugIdentity && pdbOf(image.debugIdentity);
    let hasNews = true;
    if (pdb && (file.lacksPdb ?? !file.debugInfo) && (await fetch(pdb))) hasNews = true;
    else if (file.debugInfo) hasNews = await fetchSupplement(file.missingSupplement?.());
    else if (dwarf && (await fetch(dwarf))) await fetchSupplement(attempt(() => supplementIdOf(dwarf.path)));
    else hasNews = await fetch(image.debugIdentity && breakpadFileOf(image.debugIdentity));
    if (hasNews) await takeUpSymbols(engine, image.identity);
    else if (
      lacksFile &&
      !file.debugInfo &&
      !signal.aborted &&
      downloader.has("debuginfod") &&
      !dumpSearch?.wantedPe(image)
    )
      engine.warn(`There are no symbols for ${image.path}: its file is not here, and no server gave it.`);
  }

  private report(fraction: number): void {
    const now = performance.now();
    if (fraction < 1 && now - this.lastReport < REPORT_EVERY_MS) return;
    this.lastReport = fraction < 1 ? now : Number.NEGATIVE_INFINITY;
    this.engine.events.emit("progress", { task: TASK, fraction, isBackground: !this.jobs.areAwaited });
  }
}
