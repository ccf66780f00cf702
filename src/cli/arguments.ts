// gdb's `-ex` and `--args` are not options that a standard parser takes, so this is our own.
import { existsSync } from "node:fs";
import { HaltpointError, messageOf } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { encodeBytes } from "../base/text.js";
import type { ConsoleOptions } from "../console/console.js";
import type { CrashCommandOptions } from "../console/crash/crash-command.js";
import type { TraceCommandOptions } from "../console/trace/trace-command.js";
import { AGENT_USAGE, type AgentOptions, parseAgentCall } from "./agent-arguments.js";
import { CRASH_USAGE, parseCrashCall } from "./crash-arguments.js";
import { parseTraceCall, TRACE_USAGE } from "./trace-arguments.js";

export const USAGE = `Usage: haltpoint [OPTIONS] [PROGRAM [DUMP | PID]]
       haltpoint [OPTIONS] -- PROGRAM [ARG...]
       haltpoint --host [USER@]HOST [OPTIONS] (PROGRAM | -- PROGRAM [ARG...] | -p PID)
       haltpoint test [OPTIONS] [--breakpoint LOCATION]... -- COMMAND [ARG...]
       haltpoint ui [OPTIONS] [--port N] [--no-open] [--session NAME] [--adapter COMMAND] [-- PROGRAM [ARG...]]
       haltpoint dap [--listen ADDRESS [--allow-remote]] [--no-init]
       haltpoint trace [OPTIONS] PATTERN... (-p PID | -- PROGRAM [ARG...])
       haltpoint crash [--json] [-s PATH]... [--sysroot DIR] (DUMP | FOLDER) [PROGRAM]
       haltpoint agent (--stdio | --listen ADDRESS) (-p PID | --multi | -- PROGRAM [ARG...])
       haltpoint script FILE [ARG...]
       haltpoint doctor

  -ex COMMAND   Run a command. Repeatable, in order with -x.
  -x FILE       Run a file of commands.
  --batch       Run them and leave, ending what was launched and detaching from the rest.
  -p PID        Attach to a running process.
  --dump FILE   Open a core file or a minidump.
  --connect ADDRESS
                Connect to a stub: HOST:PORT, a socket's path, or '| COMMAND'. PROGRAM is a
                local copy. With --extended, \`run\` and -p go through the stub.
  --host [USER@]HOST
                Debug on that machine, through ssh. PROGRAM is a path there.
  --sysroot DIR Where the files of a dump's or a stub's machine are.
  --json        Write one JSON object a line, and nothing else.
  --no-init     Read no start-up file and no saved history.
  -s PATH       Look for symbols in this folder, file or ids.txt. Repeatable.
  --args        The same as --.
  --help, --version

\`test\` runs a command that runs tests, and stops where one fails. Its -ex commands
run at the first stop, and with --batch it prints each failure's stack and variables.

\`ui\` serves the browser view, prints its address and opens it. --adapter puts it over
another debugger, and --config JSON adds to what that one is launched with.

\`dap\` serves an editor on standard input and output; with --listen, on a port of
this machine, HOST:PORT or the path of a socket.

\`trace\` prints the calls of some functions; see haltpoint trace --help.

\`crash\` explains a core file or a minidump, or groups a folder of them by their stacks.

\`agent\` serves a process to a debugger elsewhere; see haltpoint agent --help.

\`script\` runs a TypeScript or JavaScript file, in any folder, that imports "haltpoint".

Exit status: 0; 1 if a batch command failed; 2 for a wrong call. With test, the command's own.`;

export interface DapCall {
  readonly kind: "dap";
  readonly listen: string | undefined;
  readonly allowsRemote: boolean;
  readonly init: boolean;
}

export interface UiCall
  extends Pick<
    ConsoleOptions,
    "program" | "pid" | "dump" | "args" | "script" | "symbolPaths" | "init" | "remote" | "sysroot"
  > {
  readonly kind: "ui";
  readonly port: number;
  readonly opens: boolean;
  readonly session: string | undefined;
  readonly adapter: string | undefined;
  /** For another debugger's launch. */
  readonly configuration: Readonly<Record<string, unknown>>;
}

export type Call =
  | UiCall
  | DapCall
  | { readonly kind: "help"; readonly text: string }
  | { readonly kind: "version" }
  | { readonly kind: "script"; readonly file: string; readonly args: readonly string[] }
  | ({ readonly kind: "trace" } & TraceCommandOptions)
  | ({ readonly kind: "crash" } & CrashCommandOptions)
  | ({ readonly kind: "agent" } & AgentOptions)
  | { readonly kind: "doctor"; readonly json: boolean }
  | ({ readonly kind: "console" } & ConsoleOptions);

const HELP = { kind: "help", text: USAGE } as const;
const REMOTE_OPTIONS = ["--connect", "--host", "--sysroot"];
const OPTIONS = [
  ...REMOTE_OPTIONS,
  "--extended",
  "-ex",
  "-x",
  "-s",
  "-p",
  "--dump",
  "--batch",
  "--json",
  "--no-init",
  "--args",
  "--help",
  "--version",
];
const UI_OPTIONS = ["--port", "--no-open", "--session", "--adapter", "--config"];
const GDB_SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "-batch": "--batch",
    "-nx": "--no-init",
    "--nx": "--no-init",
    "-args": "--args",
    "--ex": "-ex",
    "--pid": "-p",
    "-c": "--dump",
    "--core": "--dump",
    "-h": "--help",
  }),
);

function parseDapCall(given: readonly string[]): DapCall {
  const words = given.flatMap((word) =>
    word.startsWith("--listen=") ? ["--listen", word.slice("--listen=".length)] : word,
  );
  const at = words.indexOf("--listen");
  const [, listen] = at < 0 ? [] : words.splice(at, 2);
  if (at >= 0 && !listen) throw new HaltpointError("--listen needs an address.");
  const unknown = words.find((word) => word !== "--no-init" && word !== "--allow-remote");
  if (unknown !== undefined)
    throw new HaltpointError(`dap takes --listen, --allow-remote and --no-init, not "${unknown}".`);
  return { kind: "dap", listen, allowsRemote: words.includes("--allow-remote"), init: !words.includes("--no-init") };
}

export function parseCall(words: readonly string[]): Call {
  if (words[0] === "doctor") {
    const unknown = words.slice(1).find((word) => word !== "--json");
    if (unknown) throw new HaltpointError(`doctor takes only --json, not "${unknown}".`);
    return { kind: "doctor", json: words.length > 1 };
  }
  if (words[0] === "dap") return words.includes("--help") ? HELP : parseDapCall(words.slice(1));
  if (words[0] === "trace") {
    const options = parseTraceCall(words.slice(1));
    return options ? { kind: "trace", ...options } : { kind: "help", text: TRACE_USAGE };
  }
  if (words[0] === "crash") {
    const options = parseCrashCall(words.slice(1));
    return options ? { kind: "crash", ...options } : { kind: "help", text: CRASH_USAGE };
  }
  if (words[0] === "script") {
    const [, file, ...args] = words;
    if (file === undefined) throw new HaltpointError("script needs a file to run.");
    return file === "--help" ? HELP : { kind: "script", file, args };
  }
  if (words[0] === "agent") {
    const options = parseAgentCall(words.slice(1));
    return options ? { kind: "agent", ...options } : { kind: "help", text: AGENT_USAGE };
  }
  const [isTest, isUi] = [words[0] === "test", words[0] === "ui"];
  const rest = words.slice(isTest || isUi ? 1 : 0);
  const forUi = new Map<string, string>();
  const forRemote = new Map<string, string>();
  const breakpoints: string[] = [];
  const flags = new Set<string>();
  const [script, symbolPaths, positionals] = [[] as ConsoleOptions["script"][number][], [] as string[], [] as string[]];
  let pid: string | undefined;
  let dump: string | undefined;
  const takeValue = (option: string): string => {
    if (rest.length === 0) throw new HaltpointError(`${option} needs a value.`);
    return rest.shift() ?? "";
  };
  for (let given = rest.shift(); given !== undefined; given = rest.shift()) {
    const word = GDB_SPELLINGS.get(given) ?? given;
    if (word === "--help" || word === "--version") return word === "--help" ? HELP : { kind: "version" };
    if (word === "--" || word === "--args") {
      positionals.push(takeValue(word));
      break;
    }
    if (word === "-ex") script.push({ command: takeValue(word) });
    else if (word === "-x") script.push({ file: takeValue(word) });
    else if (word === "-p") pid = takeValue(word);
    else if (word === "--dump") dump = takeValue(word);
    else if (REMOTE_OPTIONS.includes(word)) forRemote.set(word, takeValue(word));
    else if (word === "--breakpoint" && isTest) breakpoints.push(takeValue(word));
    else if (isUi && UI_OPTIONS.includes(word)) forUi.set(word, word === "--no-open" ? "" : takeValue(word));
    else if (word === "-s") symbolPaths.push(takeValue(word));
    else if (OPTIONS.includes(word) || word === "-q" || word === "--quiet") flags.add(word);
    else if (word.startsWith("-")) throw new HaltpointError(`There is no option ${word}.${suggestion(word, OPTIONS)}`);
    else positionals.push(word);
    // The rest is the test command's own.
    if (isTest && positionals.length > 0) break;
  }
  if (isTest && (positionals.length === 0 || (pid ?? dump) !== undefined))
    throw new HaltpointError("test needs a command to run, as in: haltpoint test -- cargo test");
  if (pid === undefined && /^\d+$/.test(positionals[1] ?? "")) [pid] = positionals.splice(1, 1);
  if (pid !== undefined && !/^[1-9]\d*$/.test(pid))
    throw new HaltpointError(`A pid is a number above 0, not "${pid}".`);
  const namesDump = positionals.length === 2 && rest.length === 0 && existsSync(encodeBytes(positionals[1]));
  if (namesDump && (pid ?? dump) === undefined) dump = positionals.pop();
  if (pid !== undefined && dump !== undefined) throw new HaltpointError("Give a pid or a dump, not both.");
  if (positionals.length > 1)
    throw new HaltpointError(`Unexpected "${positionals[1]}". To pass arguments, write: haltpoint -- PROGRAM ARG...`);
  const remote = remoteOptions(forRemote, flags.has("--extended"));
  if (remote && (isTest || dump !== undefined))
    throw new HaltpointError(`${isTest ? "test" : "A dump"} cannot be used with --connect or --host.`);
  if (remote && !remote.extended && (pid !== undefined || rest.length > 0))
    throw new HaltpointError("The stub has its process already. To give it a pid or arguments, add --extended.");
  const [batch, json, init] = [flags.has("--batch"), flags.has("--json"), !flags.has("--no-init")];
  const common = {
    program: positionals[0],
    pid: pid === undefined ? pid : Number(pid),
    dump,
    args: rest,
    script,
    symbolPaths,
    init,
    remote,
    sysroot: forRemote.get("--sysroot"),
  };
  if (isUi && (batch || json))
    throw new HaltpointError("ui has no --batch or --json. The graph commands work in the console.");
  if (forUi.has("--adapter") && forRemote.size > 0)
    throw new HaltpointError("Another debugger is told of stubs and sysroots by --config.");
  if (isUi) return { kind: "ui", ...common, ...uiOptions(forUi) };
  return { kind: "console", ...common, test: isTest ? { breakpoints } : undefined, batch, json };
}

function remoteOptions(given: ReadonlyMap<string, string>, extended: boolean): ConsoleOptions["remote"] {
  const [address, host] = [given.get("--connect"), given.get("--host")];
  if (address !== undefined && host !== undefined) throw new HaltpointError("Give --connect or --host, not both.");
  if (host !== undefined) return { address: { host }, extended: true };
  if (address === undefined && extended) throw new HaltpointError("--extended is for use with --connect.");
  return address === undefined ? undefined : { address, extended };
}

function uiOptions(
  given: ReadonlyMap<string, string>,
): Pick<UiCall, "port" | "opens" | "session" | "adapter" | "configuration"> {
  const port = given.get("--port") ?? "0";
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535)
    throw new HaltpointError(`A port is a number up to 65535, not "${port}".`);
  if (given.has("--config") && !given.has("--adapter")) throw new HaltpointError("--config is for use with --adapter.");
  let configuration: UiCall["configuration"];
  try {
    configuration = Object(JSON.parse(given.get("--config") ?? "{}"));
  } catch (error) {
    throw new HaltpointError(`--config takes a JSON object. ${messageOf(error)}.`);
  }
  return {
    port: Number(port),
    opens: !given.has("--no-open"),
    session: given.get("--session"),
    adapter: given.get("--adapter"),
    configuration,
  };
}
