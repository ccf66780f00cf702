import { read, readSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { decodeText } from "../base/text-file.js";

const NEWLINE = 10;
const RETRY_MS = 10;

/** Reads commands from a pipe or a file a byte at a time, so that what follows a `run` is left for the target. */
export class PipedInput {
  private readonly byte = Buffer.alloc(1);
  private isUtf16Little = false;

  /** Undefined at the end of input. */
  async read(): Promise<string | undefined> {
    const bytes: number[] = [];
    // Only the wait for a line to start lets the event loop run; the rest of a line comes with its start.
    for (
      let byte = await this.waitForByte();
      byte !== undefined;
      byte = this.nextByte() ?? (await this.waitForByte())
    ) {
      bytes.push(byte);
      if (bytes.length === 2)
        this.isUtf16Little ||= (bytes[0] === 0xff && byte === 0xfe) || (bytes[0] !== 0 && byte === 0);
      const isLineEnd = this.isUtf16Little
        ? bytes.length % 2 === 0 && byte === 0 && bytes.at(-2) === NEWLINE
        : byte === NEWLINE;
      if (isLineEnd) break;
    }
    return bytes.length === 0 ? undefined : decodeText(Buffer.from(bytes)).replace(/\r?\n$/, "");
  }

  private nextByte(): number | undefined {
    try {
      return readSync(0, this.byte) === 1 ? this.byte[0] : undefined;
    } catch {
      return undefined;
    }
  }

  private async waitForByte(): Promise<number | undefined> {
    for (;;) {
      try {
        const { bytesRead } = await promisify(read)(0, this.byte, 0, 1, null);
        return bytesRead === 1 ? this.byte[0] : undefined;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return undefined;
        await setTimeout(RETRY_MS);
      }
    }
  }
}
