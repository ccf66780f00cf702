import { spawn, spawnSync } from "node:child_process";
import { onTestFinished } from "vitest";
import { asOptions, EXECUTABLE } from "./cli.js";
import { until } from "./sessions.js";

export const AGENT = `${process.execPath} ${EXECUTABLE} agent`;
export const hexOf = (text) => Buffer.from(text).toString("hex");

/** A child that is ended after the test, with what it has written. */
export function started(command, args, options = {}) {
  const child = spawn(command, args, options);
  const state = {
    child,
    stdout: "",
    stderr: "",
    ended: new Promise((done) => child.on("close", (code, signal) => done(code ?? signal))),
  };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (chunk) => {
      state[name] += chunk.toString("latin1");
    });
  child.stdin.on("error", () => undefined);
  onTestFinished(() => void child.kill("SIGKILL"));
  return state;
}

export const startAgent = (args, options?) => started(process.execPath, [EXECUTABLE, "agent", ...args], options);

export async function listeningAgent(address, args) {
  const agent = startAgent(["--listen", address, ...args]);
  return { agent, address: await until("the address", () => /^Listening on (.*)\n/m.exec(agent.stderr)?.[1]) };
}

/** What a debugger prints, and then what it and the program write to standard error. */
function transcript(tool, args) {
  const { stdout, stderr } = spawnSync(tool, args, { encoding: "utf8", timeout: 60_000, killSignal: "SIGKILL" });
  return stdout + stderr;
}

export const runGdb = (commands, ...program) =>
  transcript("gdb", [
    ...["-q", "-nx", "-batch", "-iex", "set auto-load off", "-iex", "set debuginfod enabled off"],
    // The C library's debug information takes most of a run to load.
    ...["-iex", "set debug-file-directory", "-iex", "set sysroot /"],
    ...asOptions(commands),
    ...(program.length > 0 ? ["--args", ...program] : []),
  ]);

export const runLldb = (commands, program) =>
  transcript("lldb-19", [
    ...["-b", "-x", "-O", "settings set symbols.enable-external-lookup false"],
    ...commands.flatMap((command) => ["-o", command]),
    program,
  ]);

export function frame(payload) {
  const sum = Buffer.from(payload, "latin1").reduce((total, byte) => total + byte, 0);
  return `$${payload}#${(sum % 256).toString(16).padStart(2, "0")}`;
}

/** A client that sends packets as they are given, for what no debugger would do on request. */
export class Wire {
  received = "";
  private readonly replies: string[] = [];
  private readonly waiters: ((reply: string) => void)[] = [];

  constructor(
    input,
    private readonly output,
  ) {
    let rest = "";
    input.on("data", (chunk) => {
      this.received += chunk.toString("latin1");
      rest = (rest + chunk.toString("latin1")).replace(/[+-]*\$([^#]*)#../g, (_, body) => {
        this.replies.push(body.replace(/(.)\*(.)/gs, (_, byte, count) => byte.repeat(count.charCodeAt(0) - 28)));
        return "";
      });
      while (this.replies.length > 0 && this.waiters.length > 0) this.waiters.shift()(this.replies.shift());
    });
  }

  write(text) {
    this.output.write(text, "latin1");
  }

  next(): Promise<string> {
    return new Promise((done) => (this.replies.length > 0 ? done(this.replies.shift()) : this.waiters.push(done)));
  }

  ask(packet) {
    this.write(frame(packet));
    return this.next();
  }

  /** In one write. */
  askAll(packets) {
    this.write(packets.map(frame).join(""));
    return Promise.all(packets.map(() => this.next()));
  }
}

export function wiredAgent(args, options?) {
  const agent = startAgent(["--stdio", ...args], options);
  return { agent, wire: new Wire(agent.child.stdout, agent.child.stdin) };
}
