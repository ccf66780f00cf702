// Asks the servers in turn for each file. A file gets its name in the cache only once it is whole and has been checked.
import { createWriteStream, mkdirSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { CancelledError, fileErrorCause, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { encodeBytes } from "../../base/text.js";
import type { Artifact } from "./artifacts.js";
import type { SymbolServer } from "./server.js";
import { ServerDownError, transfer } from "./transfer.js";

export interface DownloadEnvironment {
  limits(): { readonly timeout: number; readonly maxTime: number };
  warn(message: string): void;
  /** A server has been heard from. */
  onProgress(): void;
  onLanded(artifact: Artifact, name: string, url: string): void;
}

/** Is told what came of each address, and again when that changes. */
export type Note = (url: string, outcome: string) => void;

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

/** For one list of servers. None is asked for the same thing twice. */
export class Downloader {
  /** Why each server that has been given up on was. */
  readonly problems = new Map<SymbolServer, string>();
  private readonly results = new Map<string, Promise<boolean>>();
  private readonly transfers = new Map<string, { fraction: number; aborter: AbortController }>();
  private readonly queue: (() => void)[] = [];
  private freeTurns = AT_ONCE;
  private isClosed = false;

  constructor(
    readonly servers: readonly SymbolServer[],
    private readonly environment: DownloadEnvironment,
  ) {}

  /** How many files' worth has come of those that are on their way. */
  get partlyDone(): number {
    return [...this.transfers.values()].reduce((sum, { fraction }) => sum + fraction, 0);
  }

  has(kind: SymbolServer["kind"]): boolean {
    return this.servers.some((server) => server.kind === kind);
  }

  wasAskedFor({ path }: Artifact): boolean {
    return this.results.has(path);
  }

  /** Whether it is in the cache in the end. `name` is that of what it is for. */
  async fetch(artifact: Artifact | undefined, name: string, note?: Note): Promise<boolean> {
    if (!artifact || !this.has(artifact.serverKind)) return false;
    return cached(this.results, artifact.path, async () => isCached(artifact) || this.inTurn(artifact, name, note));
  }

  /** The program may exit before the transfers have noticed, so what they have written goes now. */
  close(): void {
    this.isClosed = true;
    for (const [temporary, { aborter }] of this.transfers) {
      aborter.abort(new CancelledError());
      discard(temporary);
    }
  }

  private async inTurn(artifact: Artifact, name: string, note?: Note): Promise<boolean> {
    const servers = this.servers.filter(({ kind }) => kind === artifact.serverKind);
    note?.(servers[0].url + artifact.route, "waiting for its turn");
    if (this.freeTurns > 0) this.freeTurns--;
    else await new Promise<void>((resolve) => this.queue.push(resolve));
    try {
      for (const server of servers) if (await this.ask(server, artifact, name, note)) return true;
      return false;
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.freeTurns++;
    }
  }

  private async ask(server: SymbolServer, artifact: Artifact, name: string, note?: Note): Promise<boolean> {
    const { environment, problems } = this;
    const url = server.url + artifact.route;
    const obstacle = this.isClosed ? "the list of servers has changed" : problems.get(server);
    note?.(url, obstacle ? `not asked, as ${obstacle}` : "being downloaded");
    if (obstacle) return false;
    try {
      const isThere = await this.download(server, artifact);
      note?.(url, isThere ? "downloaded" : "not there");
      if (!isThere) return false;
    } catch (error) {
      const isOurs = error instanceof HaltpointError;
      const problem = isOurs ? error.message : `it cannot be written to ${artifact.path}: ${fileErrorCause(error)}`;
      note?.(url, this.isClosed ? "cancelled" : problem);
      if (this.isClosed) return false;
      if (!(error instanceof ServerDownError)) environment.warn(`Not using ${url}, for ${name}: ${problem}.`);
      else if (!problems.has(server)) {
        problems.set(server, problem);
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
    const state = { fraction: 0, aborter: new AbortController() };
    const { signal } = state.aborter;
    this.transfers.set(temporary, state);
    try {
      const isThere = await transfer(server, route, {
        ...this.environment.limits(),
        servers: this.servers,
        maxBytes,
        signal,
        open() {
          signal.throwIfAborted();
          mkdirSync(encodeBytes(folder), { recursive: true, mode: 0o700 });
          return createWriteStream("", { fd: openSync(encodeBytes(temporary), "wx", 0o400) });
        },
        onProgress: (fraction) => {
          state.fraction = fraction;
          this.environment.onProgress();
        },
      });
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
}

function discard(path: string): void {
  try {
    rmSync(encodeBytes(path));
  } catch {
    // It has its final name, or was never made.
  }
}
