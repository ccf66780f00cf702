// Node decodes its own arguments and environment as UTF-8, which loses bytes that are not. The kernel still has them.
import { openSync } from "node:fs";
import { encodeBytes } from "../../base/text.js";
import { FCNTL, libc, SYS } from "./libc.js";
import { readProcList } from "./proc.js";

/** Gives back, for each string that Node has damaged, the one that it was. */
function repair(texts: readonly string[], procFile: string): string[] {
  if (!texts.some((text) => text.includes("\ufffd"))) return [...texts];
  const originals = readProcList(procFile);
  return texts.map((text) => {
    const index = originals.findIndex((original) => encodeBytes(original).toString() === text);
    return index < 0 ? text : originals.splice(index, 1)[0];
  });
}

export function ownArguments(): string[] {
  return repair(process.argv.slice(2), "self/cmdline");
}

/** As `NAME=value`. */
export function ownEnvironment(): string[] {
  return repair(
    Object.entries(process.env).map(([name, value]) => `${name}=${value}`),
    "self/environ",
  );
}

/**
 * Moves standard input and output to descriptors that no script and no child knows, and gives those. From then on,
 * standard input is empty, and what is written to standard output goes to standard error.
 */
export function takeStandardStreams(): { input: number; output: number } {
  const c = libc();
  const [input, output] = [0, 1].map((descriptor) => c.fcntl(descriptor, FCNTL.DUPFD_CLOEXEC, 3));
  c.syscall(SYS.dup2, openSync("/dev/null", "r"), 0, 0, 0);
  c.syscall(SYS.dup2, 2, 1, 0, 0);
  return { input, output };
}
