import { isUtf8 } from "node:buffer";
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileErrorCause, HaltpointError } from "./errors.js";
import { LIMITS } from "./limits.js";
import { encodeBytes } from "./text.js";

/**
 * Reads a file that a person saved, in whichever encoding and with whichever line ends their editor chose.
 * With `isUnicode`, a legacy encoding is refused and not guessed at.
 */
export function readLines(path: string, { isUnicode = false } = {}): string[] {
  let bytes: Buffer;
  try {
    const status = statSync(encodeBytes(path));
    if (status.size > LIMITS.textFileBytes) throw new Error(`it is larger than ${LIMITS.textFileBytes >> 20} MiB`);
    if (status.isCharacterDevice() && path !== "/dev/null") throw new Error("it is a device");
    bytes = readFileSync(encodeBytes(path));
    if (isUnicode && !utf16Order(bytes) && !isUtf8(bytes)) throw new Error("it is not in UTF-8 or UTF-16");
  } catch (error) {
    throw new HaltpointError(`Cannot read ${path}: ${fileErrorCause(error)}.`);
  }
  const lines = decodeText(bytes).split(/\r\n|\r|\n/);
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

/** The file is replaced only once the new one is whole. */
export function writeWhole(path: string, text: string, mode = 0o666): void {
  const temporary = encodeBytes(`${path}.${process.pid}.tmp`);
  try {
    writeFileSync(temporary, text, { flag: "wx", mode, flush: true });
    renameSync(temporary, encodeBytes(path));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall !== "open") rmSync(temporary, { force: true });
    throw new HaltpointError(`Cannot write ${path}: ${fileErrorCause(error)}.`);
  }
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. What is neither is taken as Latin-1. */
export function decodeText(bytes: Buffer): string {
  const order = utf16Order(bytes);
  let text: string;
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    text = (order === "big" ? units.swap16() : units).toString("utf16le");
  } else {
    text = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
  }
  return text.replace(/^\ufeff+/, "");
}

export function utf16Order(bytes: Buffer): "little" | "big" | undefined {
  if (bytes.length < 2) return undefined;
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "little";
  if (first === 0xfe && second === 0xff) return "big";
  // Without a mark, the first character of code or commands is ASCII, so one of its two bytes is zero.
  if (first !== 0 && second === 0) return "little";
  return first === 0 && second !== 0 ? "big" : undefined;
}
