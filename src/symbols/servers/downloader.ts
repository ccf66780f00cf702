// Asks the servers in turn for each file. A file gets its name in the cache only once it is whole and has been checked.
import { createWriteStream, mkdirSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { CancelledError, fileErrorCause, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { encodeBytes } from "../../base/text.js";
import type { Artifact } from "./artifacts.js";
import type { ServerKind, SymbolServer } from "./server.js";
import { ServerDownError, transfer } from "./transfer.js";

export interface DownloadEnvironment {
  /** 0 is no limit. */
  limits(): { readonly timeout: number; readonly maxTime: number; readonly maxBytes: number };
  warn(message: string): void;
  /** Of all the files that were asked for since it last was 1. */
  onProgress(fraction: number): void;
  onLanded(artifact: Artifact, name: string, url: string): void;
}

/** Is told what came of each address, and again when that changes. */
export type Note = (url: string, outcome: string) => void;

interface Request {
  readonly artifact: Artifact;
  /** That of what it is for. */
  readonly name: string;
  readonly note: Note | undefined;
  readonly signal: AbortSignal;
}

const AT_ONCE = 4;

let temporaries = 0;

/** Other clients leave an empty file to say that no server had it. */
export function isCached({ path, mismatch }: Artifact): boolean {
  try {
    return statSync(encodeBytes(path)).size > 0 && mismatch(path) === undefined;
  } catch {
    return false;
  }
}

/** No server is asked for the same thing twice, until `forgetFailures`. */
export class Downloader {
  /** Why each server that has been given up on was, by its address. */
  readonly problems = new Map<string, string>();
  private servers: readonly SymbolServer[] = [];
  private readonly coming = new Map<string, Promise<boolean>>();
  private readonly failed = new Set<string>();
  private readonly transfers = new Map<string, { url: string; fraction: number; aborter: AbortController }>();
  private readonly queue: (() => void)[] = [];
  private freeTurns = AT_ONCE;
  private ended = 0;
  private aborter = new AbortController();

  constructor(private readonly environment: DownloadEnvironment) {}

  get hasServers(): boolean {
    return this.servers.length > 0;
  }

  /** Aborted by the next `cancel`, so that work of several downloads does not go on to its next. */
  get signal(): AbortSignal {
    return this.aborter.signal;
  }

  /** What is coming from a server that stays goes on. */
  use(servers: readonly SymbolServer[]): void {
    this.servers = servers;
    const isGone = (url: string): boolean => !servers.some((server) => server.url === url);
    for (const url of this.problems.keys()) if (isGone(url)) this.problems.delete(url);
    this.abortTransfers(isGone);
  }

  has(kind: ServerKind): boolean {
    return this.servers.some((server) => server.kind === kind);
  }

  /** Whether there is a server that has not been asked for it yet. */
  mayGet(artifact: Artifact): boolean {
    return this.nextServer(artifact) !== undefined;
  }

  /** Whether it is in the cache in the end. `name` is that of what it is for. */
  async fetch(artifact: Artifact | undefined, name: string, note?: Note, signal = this.signal): Promise<boolean> {
    if (!artifact || signal.aborted || !this.has(artifact.serverKind)) return false;
    if (isCached(artifact)) return true;
    if (!this.mayGet(artifact)) return false;
    return cached(this.coming, artifact.path, () => this.inTurn({ artifact, name, note, signal }));
  }

  forgetFailures(): void {
    this.problems.clear();
    this.failed.clear();
  }

  cancel(): void {
    this.aborter.abort();
    this.aborter = new AbortController();
    this.abortTransfers(() => true);
  }

  /** The program may exit before the transfers have noticed, so what they have written goes now. */
  private abortTransfers(isChosen: (url: string) => boolean): void {
    for (const [temporary, { url, aborter }] of this.transfers) {
      if (!isChosen(url)) continue;
      aborter.abort(new CancelledError());
      discard(temporary);
    }
  }

  private nextServer({ serverKind, route }: Artifact): SymbolServer | undefined {
    return this.servers.find(({ kind, url }) => kind === serverKind && !this.failed.has(url + route));
  }

  private async inTurn(request: Request): Promise<boolean> {
    const { artifact } = request;
    await new Promise<void>((resolve) => (this.freeTurns-- > 0 ? resolve() : this.queue.push(resolve)));
    try {
      for (let server = this.nextServer(artifact); server; server = this.nextServer(artifact)) {
        if (await this.ask(server, request)) return true;
        this.failed.add(server.url + artifact.route);
      }
      return false;
    } finally {
      this.coming.delete(artifact.path);
      this.ended = this.coming.size > 0 ? this.ended + 1 : 0;
      this.report();
      this.freeTurns++;
      this.queue.shift()?.();
    }
  }

  private async ask(server: SymbolServer, { artifact, name, note, signal }: Request): Promise<boolean> {
    const { environment, problems } = this;
    const url = server.url + artifact.route;
    const obstacle = signal.aborted ? "downloads were cancelled" : problems.get(server.url);
    note?.(url, obstacle ? `not asked, as ${obstacle}` : "being downloaded");
    if (obstacle) return false;
    try {
      const isThere = await this.download(server, artifact);
      note?.(url, isThere ? "downloaded" : "not there");
      if (!isThere) return false;
    } catch (error) {
      const isOurs = error instanceof HaltpointError;
      const problem = isOurs ? error.message : `it cannot be written to ${artifact.path}: ${fileErrorCause(error)}`;
      note?.(url, error instanceof CancelledError ? "cancelled" : problem);
      if (error instanceof CancelledError) return false;
      if (!(error instanceof ServerDownError)) environment.warn(`Not using ${url}, for ${name}: ${problem}.`);
      else if (!problems.has(server.url)) {
        problems.set(server.url, problem);
        environment.warn(`Giving up on the symbol server ${server.url}: ${problem}.`);
      }
      return false;
    }
    environment.onLanded(artifact, name, url);
    return true;
  }

  private async download(server: SymbolServer, { route, path, maxBytes, mismatch }: Artifact): Promise<boolean> {
    const folder = dirname(path);
    const temporary = join(folder, `.part-${process.pid}-${++temporaries}-${Math.random().toString(36).slice(2)}`);
    const state = { url: server.url, fraction: 0, aborter: new AbortController() };
    const { signal } = state.aborter;
    const limits = this.environment.limits();
    this.transfers.set(temporary, state);
    this.report();
    try {
      const isThere = await transfer(server, route, {
        ...limits,
        servers: this.servers,
        maxBytes: Math.min(maxBytes, limits.maxBytes || maxBytes),
        signal,
        open() {
          signal.throwIfAborted();
          mkdirSync(encodeBytes(folder), { recursive: true, mode: 0o700 });
          return createWriteStream("", { fd: openSync(encodeBytes(temporary), "wx", 0o400) });
        },
        onProgress: (fraction) => {
          state.fraction = fraction;
          this.report();
        },
      });
      signal.throwIfAborted();
      if (!isThere) return false;
      const problem = mismatch(temporary);
      if (problem) throw new HaltpointError(problem);
      renameSync(encodeBytes(temporary), encodeBytes(path));
      return true;
    } finally {
      this.transfers.delete(temporary);
      discard(temporary);
    }
  }

  private report(): void {
    const { coming, ended, transfers } = this;
    const done = [...transfers.values()].reduce((sum, { fraction }) => sum + fraction, ended);
    this.environment.onProgress(coming.size === 0 ? 1 : Math.min(done / (ended + coming.size), 0.99));
  }
}

function discard(path: string): void {
  try {
    rmSync(encodeBytes(path));
  } catch {
    // It has its final name, or was never made.
  }
}
