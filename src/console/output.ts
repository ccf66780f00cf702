// Writes straight to the descriptors. Node's streams would buffer, so that our text and the target's could change places.
import { fstatSync, writeSync } from "node:fs";
import { loadDependency } from "../base/require.js";

export const STDOUT = 1;
export const STDERR = 2;

/** The number of /dev/null on Linux. */
const NULL_DEVICE = 0x103;

const pause = new Int32Array(new SharedArrayBuffer(4));

const isWindowsConsole = (descriptor: number): boolean =>
  process.platform === "win32" && (descriptor === STDOUT || descriptor === STDERR) && isatty(descriptor);

/** Gives false if nobody reads the descriptor any more. */
export function writeAll(descriptor: number, text: string): boolean {
  // A Windows console takes bytes to be in its code page. Node's stream gives it characters, and at once.
  if (isWindowsConsole(descriptor)) {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return true;
  }
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return false;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
  return true;
}

/** `node:tty` brings all of Node's networking with it, which a run on pipes and files can do without. */
export function isatty(descriptor: number): boolean {
  // On Windows a console or the null device may have no status.
  if (process.platform === "win32") return loadDependency<typeof import("node:tty")>("node:tty").isatty(descriptor);
  const status = fstatSync(descriptor);
  if (!status.isCharacterDevice() || (process.platform === "linux" && status.rdev === NULL_DEVICE)) return false;
  return loadDependency<typeof import("node:tty")>("node:tty").isatty(descriptor);
}

/** Follows no-color.org. */
export function wantsColour(descriptor: number): boolean {
  return !process.env.NO_COLOR && process.env.TERM !== "dumb" && isatty(descriptor);
}
