// Unpacks a compressed dump into a sparse file that has no name, so that nothing is left behind however we end.
import { closeSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { asBuffer } from "../../../base/byte-reader.js";
import { type ByteSource, FileSource } from "../../../base/byte-source.js";
import { CancelledError, CorruptDataError, fileErrorCause, HaltpointError } from "../../../base/errors.js";
import { LIMITS } from "../../../base/limits.js";
import { SparseFile } from "../../../base/sparse-file.js";
import type { Decoder } from "./decoder.js";

export interface UnpackOptions {
  readonly signal?: AbortSignal;
  /** If it is told anything, its last fraction is 1. */
  progress?(fraction: number): void;
  warn(message: string): void;
}

const SLICE_MS = 10;
const DUMP_MAGICS = ["\x7fELF", "MDMP"];
const MAGIC_SIZE = 4;

function openNameless(folder: string): number {
  const own = mkdtempSync(join(folder, "haltpoint-"));
  try {
    return openSync(join(own, "dump"), "wx+", 0o600);
  } finally {
    rmSync(own, { recursive: true });
  }
}

/** Gives why it could not all be unpacked, if so. */
async function fill(file: SparseFile, source: ByteSource, decode: Decoder, { signal, progress }: UnpackOptions) {
  let size = 0;
  let magic = "";
  let deadline = performance.now() + SLICE_MS;
  let problem: string | undefined;
  const write = (bytes: Uint8Array): void => {
    if (signal?.aborted) throw new CancelledError();
    if (size < MAGIC_SIZE) magic += asBuffer(bytes).toString("latin1", 0, MAGIC_SIZE - size);
    if (!DUMP_MAGICS.some((known) => known.startsWith(magic)))
      throw new CorruptDataError("what it holds is neither a core file nor a minidump");
    if (size + bytes.length > LIMITS.unpackedDumpBytes)
      throw new CorruptDataError(`it holds more than the limit of ${LIMITS.unpackedDumpBytes / 2 ** 30} GB`);
    file.write(size, bytes);
    size += bytes.length;
  };
  const pause = async (position: number): Promise<void> => {
    if (performance.now() < deadline) return;
    progress?.(Math.min(position / source.size, 0.99));
    await setImmediate();
    if (signal?.aborted) throw new CancelledError();
    deadline = performance.now() + SLICE_MS;
  };
  try {
    await decode({ source, write, pause });
  } catch (error) {
    if (!(error instanceof CorruptDataError) || size === 0) throw error;
    problem = `${error.message}. The ${size} bytes that came out are used as they are`;
  } finally {
    progress?.(1);
  }
  file.setSize(size);
  return problem;
}

export async function unpack(path: string, source: ByteSource, decode: Decoder, options: UnpackOptions) {
  // /tmp is often kept in memory.
  const folder = process.env.TMPDIR || (process.platform === "linux" ? "/var/tmp" : tmpdir());
  let descriptor: number | undefined;
  try {
    descriptor = openNameless(folder);
    const problem = await fill(new SparseFile(descriptor), source, decode, options);
    if (problem) options.warn(`${path} cannot be unpacked whole: ${problem}.`);
    return new FileSource(path, descriptor);
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    if (error instanceof CorruptDataError) throw new HaltpointError(`Cannot open ${path}: ${error.message}.`);
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new HaltpointError(
      `Cannot unpack ${path} in ${folder}: ${fileErrorCause(error)}. TMPDIR chooses the folder.`,
    );
  }
}
