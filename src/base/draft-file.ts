import { closeSync, fsync, openSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { SparseFile } from "./sparse-file.js";
import { decodeBytes, encodeBytes } from "./text.js";

let drafts = 0;

/** A large private file that takes its name only once it is whole. Its errors are those of `node:fs`. */
export class DraftFile {
  readonly contents: SparseFile;
  private readonly destination: string;
  private readonly temporary: Buffer;

  constructor(path: string) {
    const existing = statSync(encodeBytes(path), { throwIfNoEntry: false });
    // Renaming would replace a device or a pipe, and not write to it.
    if (existing && !existing.isFile())
      throw new Error(existing.isDirectory() ? "it is a folder" : "it is not a regular file");
    this.destination = existing ? decodeBytes(realpathSync.native(encodeBytes(path), "buffer")) : path;
    this.temporary = encodeBytes(join(dirname(this.destination), `.haltpoint-${process.pid}-${++drafts}.tmp`));
    this.contents = new SparseFile(openSync(this.temporary, "wx", 0o600));
    process.on("exit", this.remove);
  }

  /** Some file systems report a full disk only here. */
  flush(): Promise<void> {
    return promisify(fsync)(this.contents.descriptor);
  }

  publish(): void {
    renameSync(this.temporary, encodeBytes(this.destination));
  }

  /** Leaves nothing behind, unless it was published. */
  close(): void {
    process.off("exit", this.remove);
    this.remove();
    closeSync(this.contents.descriptor);
  }

  private readonly remove = (): void => rmSync(this.temporary, { force: true });
}
