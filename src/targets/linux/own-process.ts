// Node decodes its own arguments and environment as UTF-8, which loses bytes that are not. The kernel still has them.
import { encodeBytes } from "../../base/text.js";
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
