import { join } from "node:path";
import { lazy } from "../../base/lazy.js";
import { userFolder } from "../../base/user-folders.js";
import { CacheFolder, totalLength } from "./cache-folder.js";
import { FORMAT_VERSION, PartFile } from "./part-file.js";

/** A part's name, and the bytes of its file. */
export type PartWriter = () => { name: string; pieces: Uint8Array[] } | undefined;

/** Writing waits this long, so that it does not hold up the answer that the work was done for. */
const WRITE_DELAY_MS = 2000;

/** The caches with something unwritten, which a host that exits without closing its session would otherwise lose. */
const unwritten = new Set<IndexCache>();

function flushAll(): void {
  for (const cache of unwritten) cache.flush();
}

/** One session's use of the cache on disk. Nothing that goes wrong with that is ever an error. */
export class IndexCache {
  readonly lastWork = new Set<() => void>();
  private readonly pending = new Set<PartWriter>();
  private readonly opened = new Set<PartFile>();
  private timer: NodeJS.Timeout | undefined;

  /** `limit` gives the size of the cache in bytes; 0 means that it is not used. */
  constructor(private readonly limit: () => number) {}

  private readonly folder = lazy(() => {
    try {
      return new CacheFolder(join(userFolder("XDG_CACHE_HOME", ".cache"), "index"));
    } catch {
      // A user may have no home.
      return undefined;
    }
  });

  get isOn(): boolean {
    return this.limit() > 0;
  }

  open(name: string, accepts: (part: PartFile) => boolean): PartFile | undefined {
    const path = this.folder()?.pathOf(versioned(name));
    const part = path === undefined ? undefined : PartFile.open(path);
    if (!part) return undefined;
    this.opened.add(part);
    if (accepts(part)) {
      part.markUsed();
      return part;
    }
    part.close();
    this.opened.delete(part);
    return undefined;
  }

  /** The writer is called once, when there is time, however often it was scheduled. */
  schedule(writer: PartWriter): void {
    this.pending.add(writer);
    if (this.timer) return;
    this.timer = setTimeout(() => this.flush(), WRITE_DELAY_MS).unref();
    if (unwritten.size === 0) process.on("exit", flushAll);
    unwritten.add(this);
  }

  flush(): void {
    const writers = [...this.pending];
    this.pending.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
    if (unwritten.delete(this) && unwritten.size === 0) process.off("exit", flushAll);
    const folder = this.isOn && writers.length > 0 ? this.folder() : undefined;
    if (!folder) return;
    for (const writer of writers) {
      const part = writer();
      if (part && totalLength(part.pieces) <= this.limit()) folder.write(versioned(part.name), part.pieces);
    }
    folder.trim(this.limit());
  }

  close(): void {
    for (const work of this.isOn ? this.lastWork : []) work();
    this.lastWork.clear();
    this.flush();
    for (const part of this.opened) part.close();
    this.opened.clear();
  }
}

/** Two releases that are used side by side must not keep replacing each other's files. */
const versioned = (name: string): string => `${name}.v${FORMAT_VERSION}`;
