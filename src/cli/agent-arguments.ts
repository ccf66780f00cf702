import type { Subject } from "../agent/agent.js";
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";

export const AGENT_USAGE = `Usage: haltpoint agent (--stdio | --listen ADDRESS) (-p PID | -- PROGRAM [ARG...])
       haltpoint agent (--stdio | --listen ADDRESS) --multi

Serves a process over the GDB remote protocol, to Haltpoint, gdb or LLDB. When the client
goes, a launched process is ended, and an attached one runs on.

  --stdio            Speak on standard input and output. The program writes to standard error.
  --listen ADDRESS   A port of this machine (0 picks one), HOST:PORT, or the path of a socket.
  --allow-remote     Allow an address that is not loopback. The protocol has no authentication.
  --multi            Need no process at first, and with --listen wait for further clients.
  -p PID             Attach to a running process.

Exit status: 0; 1 if it cannot listen, launch or attach; 2 for a wrong call.`;

export interface AgentOptions {
  /** Unset for standard input and output. */
  readonly listen: string | undefined;
  readonly allowsRemote: boolean;
  readonly isMulti: boolean;
  readonly subject: Subject | undefined;
}

const FLAGS = ["--stdio", "--allow-remote", "--multi"];
const VALUED = ["--listen", "-p"];

/** Undefined if help is wanted. */
export function parseAgentCall(words: readonly string[]): AgentOptions | undefined {
  const command = [...words];
  const given = new Map<string, string>();
  for (let word = command.shift(); word !== undefined && word !== "--"; word = command.shift()) {
    if (word === "--help" || word === "-h") return undefined;
    if (word.startsWith("--listen=")) given.set("--listen", word.slice("--listen=".length));
    else if (VALUED.includes(word)) given.set(word, command.shift() ?? "");
    else if (FLAGS.includes(word)) given.set(word, word);
    else if (word.startsWith("-"))
      throw new HaltpointError(`agent has no option ${word}.${suggestion(word, [...FLAGS, ...VALUED])}`);
    else throw new HaltpointError(`Unexpected "${word}". A program comes after --.`);
  }
  const empty = VALUED.find((option) => given.get(option) === "");
  if (empty) throw new HaltpointError(`${empty} needs a value.`);
  const [listen, pid, isMulti] = [given.get("--listen"), given.get("-p"), given.has("--multi")];
  if (given.has("--stdio") === (listen !== undefined))
    throw new HaltpointError("agent needs either --stdio or --listen ADDRESS.");
  if (pid !== undefined && !/^[1-9]\d{0,8}$/.test(pid))
    throw new HaltpointError(`A pid is a number above 0, not "${pid}".`);
  if (pid === undefined ? command.length === 0 && !isMulti : command.length > 0)
    throw new HaltpointError("agent needs either -p PID, or -- and a program, or --multi.");
  const subject = pid !== undefined ? { pid: Number(pid) } : command.length > 0 ? { command } : undefined;
  return { listen, allowsRemote: given.has("--allow-remote"), isMulti, subject };
}
