// Decides what to ask the symbol servers for, and has what comes taken up.
import { basename } from "node:path";
import { attempt, HaltpointError, messageOf } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import { supplementIdOf } from "../symbols/elf/file-checks.js";
import type { Module } from "../symbols/module.js";
import {
  type Artifact,
  breakpadCache,
  breakpadFileOf,
  breakpadIdentity,
  debugFileOf,
} from "../symbols/servers/artifacts.js";
import { Downloader, type Note } from "../symbols/servers/downloader.js";
import { Jobs, type JobWait } from "../symbols/servers/jobs.js";
import { parseServer } from "../symbols/servers/server.js";
import type { ModuleImage } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { takeUpSymbols } from "./take-up.js";

const TASK = "Downloading symbols";
const REPORT_EVERY_MS = 100;

export class Downloads {
  readonly jobs = new Jobs(() => this.report());
  /** The program's file, and the address spaces that are being debugged. */
  readonly hosts = new Set<BindingHost>();
  /** Unset while there are no servers. */
  downloader: Downloader | undefined;
  /** By the identity of the module. */
  private readonly completions = new Map<string, Promise<void>>();
  private lastReport: number | undefined;

  constructor(private readonly engine: Engine) {}

  /** A variable with a bad address in it must not keep the debugger from starting. */
  useEnvironment(): void {
    const { settings, warn } = this.engine;
    const { DEBUGINFOD_URLS: urls = "", DEBUGINFOD_TIMEOUT: timeout, DEBUGINFOD_MAXTIME: maxTime } = process.env;
    const usable = (urls.match(/\S+/g) ?? []).filter((url) => {
      if (attempt(() => parseServer(url))) return true;
      queueMicrotask(() => warn(`Not using ${url} from DEBUGINFOD_URLS: it is no http:// or https:// address.`));
      return false;
    });
    if (/^\d{1,9}$/.test(timeout ?? "")) settings.set("download-timeout", 1000 * Number(timeout));
    if (/^\d{1,9}$/.test(maxTime ?? "")) settings.set("download-max-time", 1000 * Number(maxTime));
    if (usable.length > 0) settings.set("symbol-servers", usable);
  }

  /** Starts afresh with the servers of the setting, and asks them for all that is still missing. */
  restart(): void {
    const { settings, events, warn } = this.engine;
    this.close();
    const servers = settings.get("symbol-servers").map(parseServer);
    if (servers.length === 0) return;
    this.downloader = new Downloader(servers, {
      limits: () => ({ timeout: settings.get("download-timeout"), maxTime: settings.get("download-max-time") }),
      warn,
      onProgress: () => this.jobs.noteSignOfLife(),
      onLanded: ({ kind, path }, name, url) => events.emit("download", { kind, name, url, path }),
    });
    for (const { symbols } of this.hosts) void this.complete(symbols.modules.map(({ image }) => image));
  }

  close(): void {
    this.downloader?.close();
    this.downloader = undefined;
    this.completions.clear();
  }

  /** The folders of downloads that are searched as the user's own are. */
  get stores(): string[] {
    return this.downloader?.has("breakpad") ? [breakpadCache()] : [];
  }

  cachedDebugFile(buildId: string): string | undefined {
    return this.downloader?.has("debuginfod") ? debugFileOf(buildId)?.path : undefined;
  }

  /** Gives what the modules' code is to wait for, if anything. */
  onModules(host: BindingHost, added: readonly Module[]): Promise<void> | undefined {
    this.hosts.add(host);
    if (!this.downloader) return undefined;
    const work = this.complete(added.map(({ image }) => image));
    const patience = this.engine.settings.get("download-wait");
    return patience > 0 ? this.jobs.wait({ patience }, work) : undefined;
  }

  /** Fetches the symbols that these modules lack. */
  async complete(images: readonly ModuleImage[]): Promise<void> {
    const { downloader, completions, jobs, engine } = this;
    if (!downloader) return;
    const start = (image: ModuleImage): Promise<void> =>
      jobs.run(() => this.completeOne(image, downloader).catch((error: unknown) => engine.warn(messageOf(error))));
    await Promise.all(images.map((image) => cached(completions, image.identity, () => start(image))));
  }

  /** Whether it is in the cache in the end. */
  async fetch(artifact: Artifact | undefined, name: string, note?: Note): Promise<boolean> {
    const { downloader } = this;
    return downloader ? this.jobs.run(() => downloader.fetch(artifact, name, note)) : false;
  }

  private async completeOne(image: ModuleImage, downloader: Downloader): Promise<void> {
    // Modules are announced while a thread waits in the loader, which need not wait for this too.
    await new Promise(setImmediate);
    if (downloader !== this.downloader) return;
    const { files } = this.engine;
    const file = attempt(() => files.open(image));
    const buildId = file?.buildId ?? image.buildId;
    const name = basename(image.path);
    const note: Note = (url, outcome) => files.placesTried({ ...image, buildId }).set(url, outcome);
    const fetchSupplement = (id: string | undefined) => downloader.fetch(debugFileOf(id), `a part of ${name}`, note);
    let hasNews: boolean;
    if (file?.debugInfo) hasNews = await fetchSupplement(file.missingSupplement?.());
    else {
      // A debug file is of no use without the headers of its module.
      const dwarf = image.open && debugFileOf(buildId);
      const identity = image.debugIdentity ?? (buildId === undefined ? undefined : breakpadIdentity(name, buildId));
      hasNews = await downloader.fetch(dwarf, name, note);
      if (hasNews) await fetchSupplement(dwarf && attempt(() => supplementIdOf(dwarf.path)));
      else hasNews = await downloader.fetch(identity && breakpadFileOf(identity), name, note);
    }
    if (hasNews && downloader === this.downloader) await takeUpSymbols(this.engine, this.hosts, image.identity);
  }

  private report(): void {
    const { jobs, downloader, engine } = this;
    const now = performance.now();
    const isDue = jobs.areRunning
      ? now - (this.lastReport ?? -REPORT_EVERY_MS) >= REPORT_EVERY_MS
      : this.lastReport !== undefined;
    if (!isDue) return;
    this.lastReport = jobs.areRunning ? now : undefined;
    const fraction = jobs.areRunning ? Math.min((jobs.ended + (downloader?.partlyDone ?? 0)) / jobs.started, 0.99) : 1;
    engine.events.emit("progress", { task: TASK, fraction, isBackground: !jobs.areAwaited });
  }
}

export interface SymbolServerInfo {
  /** Its place in the list, from 1. */
  readonly id: number;
  readonly kind: "debuginfod" | "breakpad";
  /** Without any user name and password. */
  readonly url: string;
  /** Why it is no longer asked, if it is not. */
  readonly problem: string | undefined;
}

export type DownloadWaitOptions = JobWait;

/** The servers from which missing symbols, modules and sources are fetched: a face of the `symbol-servers` setting. */
export class SymbolServers {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** In the order in which they are asked. */
  list(): SymbolServerInfo[] {
    const { servers = [], problems } = this.#engine.downloads.downloader ?? {};
    return servers.map((server, index) => {
      return { id: index + 1, kind: server.kind, url: server.url, problem: problems?.get(server) };
    });
  }

  /** Adding one that is there already has everything that is missing asked for again. */
  add(url: string, kind: SymbolServerInfo["kind"] = "debuginfod"): SymbolServerInfo {
    const { settings } = this.#engine;
    const entry = kind === "debuginfod" ? url : `${kind}=${url}`;
    const wanted = parseServer(entry);
    const entries = [...settings.get("symbol-servers")];
    const known = this.list().findIndex((each) => each.kind === wanted.kind && each.url === wanted.url);
    const index = known < 0 ? entries.length : known;
    entries[index] = entry;
    settings.set("symbol-servers", entries);
    return this.list()[index];
  }

  remove({ kind, url }: Pick<SymbolServerInfo, "kind" | "url">): void {
    const { settings } = this.#engine;
    const index = this.list().findIndex((each) => each.kind === kind && each.url === url);
    if (index < 0) throw new HaltpointError(`${url} is not one of the symbol servers.`);
    const others = settings.get("symbol-servers").filter((_, each) => each !== index);
    settings.set("symbol-servers", others);
  }

  get isDownloading(): boolean {
    return this.#engine.downloads.jobs.areRunning;
  }

  /** Resolves when every download has ended, and what it brought has been taken up. A failure is only a warning. */
  wait(options?: DownloadWaitOptions): Promise<void> {
    return this.#engine.downloads.jobs.wait(options);
  }
}
