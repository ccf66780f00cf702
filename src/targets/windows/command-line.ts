// A Windows program gets one string, which its C library splits into arguments, and one block of variables.
import { HaltpointError } from "../../base/errors.js";
import { LONGEST_PATH } from "./win32.js";

/** Backslashes are special only before a quote. */
function quoted(argument: string): string {
  if (/^[^\s"*?]+$/.test(argument)) return argument;
  return `"${argument.replace(/(\\*)("|$)/g, (_, slashes, quote) => `${slashes}${slashes}${quote && `\\${quote}`}`)}"`;
}

const wide = (text: string): Buffer => Buffer.from(`${text}\0`, "utf16le");

function refuseZeros(texts: readonly string[], what: string): void {
  if (texts.some((text) => text.includes("\0")))
    throw new HaltpointError(`${what} cannot have a zero character in it.`);
}

export function commandLine(argv: readonly string[]): Buffer {
  const [name, ...args] = argv;
  refuseZeros(argv, "An argument");
  // The program's name is read by a rule of its own, which has no escapes.
  if (name.includes('"')) throw new HaltpointError("On Windows, a program's name cannot have a quote in it.");
  const line = [/^\S+$/.test(name) ? name : `"${name}"`, ...args.map(quoted)].join(" ");
  if (line.length >= LONGEST_PATH)
    throw new HaltpointError(`The command line has ${line.length} characters, and Windows allows ${LONGEST_PATH - 1}.`);
  return wide(line);
}

/** Names are the same in either case, so of two the later one counts. The system wants them sorted. */
export function environmentBlock(entries: readonly string[]): Buffer {
  refuseZeros(entries, "An environment variable");
  const byName = new Map(entries.map((entry) => [entry.slice(0, entry.indexOf("=", 1)).toUpperCase(), entry]));
  return wide(
    `${[...byName.keys()]
      .sort()
      .map((name) => byName.get(name))
      .join("\0")}\0`,
  );
}
