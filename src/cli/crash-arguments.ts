import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import type { CrashCommandOptions } from "../console/crash/crash-command.js";

export const CRASH_USAGE = `Usage: haltpoint crash [OPTIONS] DUMP [PROGRAM]
       haltpoint crash [OPTIONS] FOLDER [PROGRAM]

Explains the crash in a core file or a minidump: the reason, the source and the
instruction, the stack with its variables, the other threads, and missing symbols.
Given a folder, it groups the dumps in it by their stacks.
PROGRAM is needed only if the program is not where it ran from.

  --json          Write one JSON object, and nothing else.
  -s PATH         Look for symbols in this folder, file or ids.txt. Repeatable.
  --sysroot DIR   Where the files of the dump's machine are.

Exit status: 0; 1 if no dump could be read; 2 for a wrong call.`;

const OPTIONS = ["--json", "--no-init", "--help", "-s", "--sysroot"];

/** Undefined if help is wanted. */
export function parseCrashCall(words: readonly string[]): CrashCommandOptions | undefined {
  const rest = [...words];
  const files: string[] = [];
  const symbolPaths: string[] = [];
  let json = false;
  let sysroot: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--help" || word === "-h") return undefined;
    if (word === "--") files.push(...rest.splice(0));
    else if (word === "--json") json = true;
    else if (word === "-s" || word === "--sysroot") {
      const path = rest.shift();
      if (path === undefined) throw new HaltpointError(`${word} needs a value.`);
      if (word === "-s") symbolPaths.push(path);
      else sysroot = path;
    } else if (!word.startsWith("-")) files.push(word);
    else if (word !== "--no-init") throw new HaltpointError(`crash has no option ${word}.${suggestion(word, OPTIONS)}`);
  }
  const [path, program] = files;
  if (path === undefined) throw new HaltpointError("crash needs a dump, or a folder of dumps.");
  if (files.length > 2)
    throw new HaltpointError("crash takes one dump and at most one program. For several dumps, give their folder.");
  return { path, program, json, symbolPaths, sysroot };
}
