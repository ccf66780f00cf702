import { HaltpointError } from "../../base/errors.js";
import { DISABLED, parseServer, SERVER_KINDS, type ServerKind } from "../../symbols/servers/server.js";
import type { Engine } from "../engine.js";

export interface SymbolServerInfo {
  /** Its place in the list, from 1. */
  readonly id: number;
  readonly kind: ServerKind;
  /** Without any user name and password. */
  readonly url: string;
  readonly enabled: boolean;
  /** Why it is no longer asked, if it is not. */
  readonly problem: string | undefined;
}

export interface DownloadWaitOptions {
  /** Rejects the promise with a CancelledError. The downloads go on. */
  readonly signal?: AbortSignal;
}

type Named = Pick<SymbolServerInfo, "kind" | "url">;

/** The servers from which missing symbols, modules and sources are fetched: a face of the `symbol-servers` setting. */
export class SymbolServers {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get isDownloading(): boolean {
    return this.#engine.downloads.jobs.areRunning;
  }

  /** In the order in which they are asked. */
  list(): SymbolServerInfo[] {
    const { problems } = this.#engine.downloads.downloader;
    return this.entries.map(parseServer).map(({ kind, url, enabled }, index) => {
      return { id: index + 1, kind, url, enabled, problem: problems.get(url) };
    });
  }

  /** One that is there already keeps its place, and is enabled. */
  add(url: string, kind: ServerKind = "debuginfod"): SymbolServerInfo {
    if (!SERVER_KINDS.includes(kind))
      throw new HaltpointError(`A symbol server's kind is one of ${SERVER_KINDS.join(", ")}, not "${kind}".`);
    const entry = kind === "debuginfod" ? url : `${kind}=${url}`;
    const known = this.find(parseServer(entry));
    const index = known < 0 ? this.entries.length : known;
    this.entries = this.entries.toSpliced(index, 1, entry);
    return this.list()[index];
  }

  remove(server: Named): void {
    this.entries = this.entries.toSpliced(this.indexOf(server), 1);
  }

  /** One that is disabled stays in the list, and is not contacted. */
  setEnabled(server: Named, enabled: boolean): void {
    const index = this.indexOf(server);
    const entry = this.entries[index].slice(this.list()[index].enabled ? 0 : DISABLED.length);
    this.entries = this.entries.with(index, enabled ? entry : DISABLED + entry);
  }

  /** Forgets every failure, and asks again for what is still missing. */
  retry(): void {
    this.#engine.downloads.downloader.forgetFailures();
    this.#engine.downloads.askAgain();
  }

  /** Ends the downloads that have begun. They are not tried again before `retry`. */
  cancel(): void {
    this.#engine.downloads.downloader.cancel();
  }

  /** Downloads what the modules with this in their paths lack, though no question has touched them, and waits. */
  async fetch(module = "", { signal }: DownloadWaitOptions = {}): Promise<void> {
    const { downloads, needs } = this.#engine;
    if (!downloads.downloader.hasServers)
      throw new HaltpointError("No symbol server is in use. Add one with `sym-server add URL`.");
    const chosen = downloads.modules.filter(({ path }) => path.includes(module));
    if (chosen.length === 0) throw new HaltpointError(`No module has "${module}" in its path. \`libs\` lists them.`);
    await downloads.jobs.wait(signal, needs.ofModules(chosen));
  }

  /**
   * Starts the downloads for the libraries that an expression or a location names. With `wait-for-downloads`, gives a
   * promise for those and for what the stacks need.
   */
  prepareFor(text: string, { signal }: DownloadWaitOptions = {}): Promise<void> | undefined {
    const { needs, control } = this.#engine;
    const named = needs.ofNames(text);
    return needs.waitIfAsked(() => named?.then(() => needs.ofStacks(() => control.threads)), signal);
  }

  /** Resolves when every download has ended, and what it brought has been taken up. A failure is only a warning. */
  wait({ signal }: DownloadWaitOptions = {}): Promise<void> {
    return this.#engine.downloads.jobs.wait(signal);
  }

  private get entries(): readonly string[] {
    return this.#engine.settings.get("symbol-servers");
  }

  private set entries(entries: readonly string[]) {
    this.#engine.settings.set("symbol-servers", entries);
  }

  private find({ kind, url }: Named): number {
    return this.list().findIndex((each) => each.kind === kind && each.url === url);
  }

  private indexOf(server: Named): number {
    const index = this.find(server);
    if (index < 0) throw new HaltpointError(`${server.url} is not one of the symbol servers.`);
    return index;
  }
}
