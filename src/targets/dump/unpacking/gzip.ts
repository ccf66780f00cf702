import { readPart } from "../../../base/byte-source.js";
import { CorruptDataError } from "../../../base/errors.js";
import { loadDependency } from "../../../base/require.js";
import { ENDS_EARLY, type Unpacking } from "./decoder.js";

const CHUNK_SIZE = 1 << 18;
const TRAILER_SIZE = 8;

export async function unpackGzip({ source, write, pause }: Unpacking): Promise<void> {
  const stream = loadDependency<typeof import("node:zlib")>("node:zlib").createGunzip({ chunkSize: CHUNK_SIZE });
  stream.on("data", (bytes: Buffer) => {
    try {
      write(bytes);
    } catch (error) {
      stream.destroy(error as Error);
    }
  });
  let failure: NodeJS.ErrnoException | undefined;
  stream.on("error", (error) => {
    failure = error;
  });
  // A write that fails is never called back.
  let wake = (): void => {};
  const closed = new Promise<void>((resolve) => stream.on("close", resolve)).then(() => wake());
  try {
    for (let at = 0; at < source.size && !stream.destroyed; ) {
      // zlib drops the output of the step in which it fails, so the checksum is given to it alone.
      const size = Math.min(CHUNK_SIZE, source.size - at - TRAILER_SIZE);
      const chunk = readPart(source, at, size > 0 ? size : source.size - at);
      await new Promise<void>((resolve) => {
        wake = resolve;
        stream.write(chunk, () => resolve());
      });
      at += chunk.length;
      await pause(at);
    }
    stream.end();
    await closed;
  } finally {
    stream.destroy();
  }
  if (failure?.code?.startsWith("Z_"))
    throw new CorruptDataError(failure.code === "Z_BUF_ERROR" ? ENDS_EARLY : `it is damaged (${failure.message})`);
  if (failure) throw failure;
}
