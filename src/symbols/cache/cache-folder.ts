// The cache's folder, which any number of debuggers share without locks. A file appears whole, by a rename, and is
// never changed afterwards. Nothing is synced: a file that a crash leaves torn fails its checksums.
import { closeSync, lstatSync, mkdirSync, openSync, readdirSync, renameSync, unlinkSync, writevSync } from "node:fs";
import { join } from "node:path";

const OWN_FILE = /\.(part|writing)$/;
/** A file that has been in the writing for this long was left by a debugger that was killed. */
const ABANDONED_MS = 3_600_000;

export class CacheFolder {
  constructor(private readonly path: string) {}

  pathOf(name: string): string {
    return join(this.path, `${name}.part`);
  }

  /** Does nothing if the folder is read-only or the disk is full. */
  write(name: string, pieces: readonly Uint8Array[]): void {
    const temporary = join(this.path, `${name}.${process.pid}-${Math.random().toString(36).slice(2)}.writing`);
    try {
      // What it holds is as private as the programs that were debugged.
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      const descriptor = openSync(temporary, "wx", 0o600);
      try {
        if (writevSync(descriptor, pieces) !== totalLength(pieces)) throw new Error("The disk is full.");
      } finally {
        closeSync(descriptor);
      }
      renameSync(temporary, this.pathOf(name));
    } catch {
      ignoringFailure(() => unlinkSync(temporary));
    }
  }

  /** Removes the files that were used longest ago, until the rest fit. */
  trim(limit: number): void {
    const names = ignoringFailure(() => readdirSync(this.path))?.filter((name) => OWN_FILE.test(name)) ?? [];
    const files = names.flatMap((name) => {
      const status = ignoringFailure(() => lstatSync(join(this.path, name)));
      return status ? [{ path: join(this.path, name), size: status.size, used: status.mtimeMs }] : [];
    });
    let total = files.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size, used } of files.sort((a, b) => a.used - b.used)) {
      if (!(path.endsWith(".writing") ? Date.now() - used > ABANDONED_MS : total > limit)) continue;
      ignoringFailure(() => unlinkSync(path));
      total -= size;
    }
  }
}

export const totalLength = (pieces: readonly Uint8Array[]): number =>
  pieces.reduce((sum, { length }) => sum + length, 0);

/** Another debugger may remove a file at any moment. */
function ignoringFailure<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
