// The ways to debug a program, each of which starts it stopped and collects what it prints.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Session } from "haltpoint";
import { onTestFinished } from "vitest";
import { EXECUTABLE } from "./cli.js";
import { compile, ROOT, scratchFolder } from "./programs.js";
import { debug, until } from "./sessions.js";
import { testInWine } from "./wine/tests.js";
import { compileForWindows } from "./wine/toolchains.js";

export const RELAY = join(ROOT, "test/support/relay.mjs");
export const piped = (...words) => `| exec ${words.map((word) => `'${word}'`).join(" ")}`;
export const relayed = (options, ...command) => piped(process.execPath, RELAY, JSON.stringify(options), ...command);

/** All that the protocol has gained over the years, and that a stub may do without. */
export const PLAINEST = {
  lacks:
    "^(QStartNoAck|vCont|[Zz]0|X|P|qXfer:(threads|libraries|features|siginfo)|swbreak|hwbreak|vFile|Conditional|QPass)",
  packetSize: "1000",
};

export function newSession() {
  const session = new Session();
  onTestFinished(() => session.close());
  const log = { stdout: "", warnings: [] };
  session.on("output", ({ text }) => {
    log.stdout += text;
  });
  session.on("warning", ({ message }) => log.warnings.push(message));
  return { session, log };
}

export async function connectTo(address, program?, options?) {
  const opened = newSession();
  if (program) await opened.session.load(program);
  await opened.session.connect(address, { output: "capture", ...options });
  return opened;
}

async function underQemu(path, args) {
  const socket = join(scratchFolder(), "stub");
  const qemu = spawn("qemu-aarch64", ["-L", "/usr/aarch64-linux-gnu", "-g", socket, path, ...args], {
    cwd: join(socket, ".."),
  });
  onTestFinished(() => void qemu.kill("SIGKILL"));
  await until("QEMU to listen", () => existsSync(socket));
  const opened = await connectTo(socket, path);
  qemu.stdout.on("data", (chunk) => {
    opened.log.stdout += chunk;
  });
  return opened;
}

const through = (addressOf) => (path, args) => connectTo(addressOf(path, ...args), path);
const crossCompiled = (name) =>
  compile(name, { compiler: name.endsWith(".c") ? "aarch64-linux-gnu-gcc" : "aarch64-linux-gnu-g++" });

/** `lacks` names what the stub cannot do. */
export const BACK_ENDS = {
  local: { tools: ["g++"], build: compile, start: (path, args) => debug(path, { args }), lacks: [] },
  gdbserver: {
    tools: ["gdbserver"],
    build: compile,
    start: through((...command) => piped("gdbserver", "-", ...command)),
    lacks: [],
  },
  "a plain stub": {
    tools: ["gdbserver"],
    build: compile,
    start: through((...command) => relayed(PLAINEST, "gdbserver", "-", ...command)),
    lacks: ["threads", "siginfo", "thread-locals", "children", "silent signals"],
  },
  agent: {
    tools: [],
    build: compile,
    start: through((...command) => piped(process.execPath, EXECUTABLE, "agent", "--stdio", "--", ...command)),
    lacks: [],
  },
  "qemu-aarch64": {
    tools: ["qemu-aarch64", "aarch64-linux-gnu-g++"],
    build: crossCompiled,
    start: underQemu,
    lacks: ["threads", "siginfo", "watchpoints", "interrupts", "children", "silent signals"],
  },
};

const underWine = (toolchain) => ({
  tools: toolchain === "clang" ? ["clang++", "ld.lld"] : [],
  testWith: testInWine,
  build: (name) => compileForWindows(name, { toolchain, flags: ["-lpthread"] }),
  start: (path, args) => debug(path, { args }),
  lacks: ["signals", "silent signals", "children"],
});

export const WINDOWS_BACK_ENDS = { "Wine, with DWARF": underWine("mingw"), "Wine, with a PDB": underWine("clang") };
