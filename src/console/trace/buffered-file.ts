import { closeSync, openSync } from "node:fs";
import { fileErrorCause, HaltpointError } from "../../base/errors.js";
import { encodeBytes } from "../../base/text.js";
import { STDOUT, writeAll } from "../output.js";

const BUFFERED_CHARACTERS = 1 << 16;

/** A write for each event would cost more than tracing it. */
export class BufferedFile {
  readonly descriptor: number;
  private pending = "";
  private hasFailed = false;

  /** Without a path, it is standard output. `onFailure` is called once, if a write fails. */
  constructor(
    readonly path: string | undefined,
    private readonly onFailure: (file: BufferedFile) => void,
  ) {
    try {
      this.descriptor = path === undefined ? STDOUT : openSync(encodeBytes(path), "w");
    } catch (error) {
      throw new HaltpointError(`Cannot write ${path}: ${fileErrorCause(error)}.`);
    }
  }

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= BUFFERED_CHARACTERS) this.flush();
  }

  flush(): void {
    const text = this.pending;
    this.pending = "";
    if (this.hasFailed || writeAll(this.descriptor, text)) return;
    this.hasFailed = true;
    this.onFailure(this);
  }

  close(): void {
    this.flush();
    if (this.path !== undefined) closeSync(this.descriptor);
  }
}
