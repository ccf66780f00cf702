import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import type { TraceCommandOptions } from "../console/trace/trace-command.js";

export const TRACE_USAGE = `Usage: haltpoint trace [OPTIONS] PATTERN... -- PROGRAM [ARG...]
       haltpoint trace [OPTIONS] PATTERN... -p PID
       haltpoint trace [OPTIONS] PATTERN... --connect ADDRESS

Prints the calls of some functions as a tree, with arguments, results and durations.
A PATTERN is a function's name, or has * or ? in it, and may start with MODULE!.
'*' alone means all of the program's own functions.

  --count            Give totals instead.
  --depth N          Trace what they call too, to N levels.
  --signature DECL   Trace a function without debug information, by a C declaration.
  --scalars          Show pointers as addresses and structs as {...}, so that no call stops.
  -f, --follow       Trace child processes too.
  -o FILE            Write to a file.
  --chrome FILE      Write Trace Event JSON, for Perfetto, in place of the tree.
  --json             Write one JSON object a line, and nothing else.
  -s PATH            Look for symbols in this folder, file or ids.txt. Repeatable.
  --sysroot DIR      Where the files of the stub's machine are.

Exit status: the program's; 0 after detaching; 127 if it cannot be traced; 2 for a wrong call.`;

const FLAGS = ["--count", "--scalars", "--follow", "--json", "--no-init"];
const VALUED = ["--depth", "--signature", "-o", "--chrome", "-s", "-p", "--connect", "--sysroot"];
const OTHER_SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({ "-f": "--follow", "-c": "--count", "--output": "-o", "--pid": "-p", "--args": "--" }),
);

function wholeNumber(text: string, what: string, least: number): number {
  if (!/^\d{1,9}$/.test(text) || Number(text) < least)
    throw new HaltpointError(`${what} is a whole number from ${least} up, not "${text}".`);
  return Number(text);
}

/** Undefined if help is wanted. */
export function parseTraceCall(words: readonly string[]): TraceCommandOptions | undefined {
  const rest = [...words];
  const patterns: string[] = [];
  const given = new Map<string, string[]>();
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, attached] = /^(--[\w-]+)=(.*)$/s.exec(word) ?? [word, word];
    const option = OTHER_SPELLINGS.get(name) ?? name;
    if (option === "--") break;
    if (option === "--help" || option === "-h") return undefined;
    if (FLAGS.includes(option) && attached === undefined) given.set(option, []);
    else if (VALUED.includes(option)) {
      const value = attached ?? rest.shift();
      if (value === undefined) throw new HaltpointError(`${option} needs a value.`);
      given.set(option, [...(given.get(option) ?? []), value]);
    } else if (word.startsWith("-"))
      throw new HaltpointError(`trace has no option ${word}.${suggestion(name, [...FLAGS, ...VALUED])}`);
    else patterns.push(word);
  }
  const last = (option: string): string | undefined => given.get(option)?.at(-1);
  const [pid, signatures] = [last("-p"), given.get("--signature") ?? []];
  const address = last("--connect");
  if ([pid, address, rest[0]].filter((each) => each !== undefined).length !== 1)
    throw new HaltpointError(
      "trace needs either -p PID, --connect ADDRESS, or -- and a program, as in: haltpoint trace 'parse*' -- ./server",
    );
  if (patterns.length + signatures.length === 0)
    throw new HaltpointError("trace needs a function's name or a pattern, such as '*'.");
  const local = pid === undefined ? { program: rest[0], args: rest.slice(1) } : { pid: wholeNumber(pid, "A pid", 1) };
  return {
    patterns,
    signatures,
    target: address === undefined ? local : { address },
    depth: wholeNumber(last("--depth") ?? "0", "A depth", 0),
    counts: given.has("--count"),
    onlyScalars: given.has("--scalars"),
    followsChildren: given.has("--follow"),
    json: given.has("--json"),
    output: last("-o"),
    chrome: last("--chrome"),
    symbolPaths: given.get("-s") ?? [],
    sysroot: last("--sysroot"),
  };
}
