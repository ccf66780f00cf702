import { execFile, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { Session } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { asOptions, batch, EXECUTABLE, processState, succeed } from "./support/cli.js";
import { compile, run, scratchFolder } from "./support/programs.js";
import { attachTo, startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const startCrowd = (path = compile("hazards.c")) => startFree(path, ["crowd"]);

/** A copy under a name that no other process has. */
function uniqueCopy() {
  const name = `hp${randomBytes(5).toString("hex")}`;
  const path = join(scratchFolder(), name);
  copyFileSync(compile("hazards.c"), path);
  return { name, path };
}

async function expectUnharmed({ pid, ended, log }) {
  succeed(["set var done = 1"], [], { flags: ["-p", `${pid}`] });
  expect(await ended).toBe(0);
  expect(log.stdout).toBe("ready\nfailures 0, signals 0\n");
}

test("attach finds a process by name, and threads with the same calls are grouped", async () => {
  const { name, path } = uniqueCopy();
  const crowd = await startCrowd(path);
  const [listed, attached, , , stacks, { threads }] = succeed([
    `ps ${name}`,
    `attach ${name}`,
    "break mix if own == 15",
    "continue",
    "thread * backtrace",
    "thread",
    "detach",
  ]);
  expect([listed.processes.map(({ pid }) => pid), attached.process.pid]).toEqual([[crowd.pid], crowd.pid]);
  expect(threads.map((thread) => thread.name)).toContain("spinner-15");
  expect(stacks.groups.flat().sort((a, b) => a - b)).toEqual(threads.map(({ id }) => id));
  for (const group of stacks.groups)
    expect(new Set(group.map((id) => `${stacks.threads[id - 1].frames.map(({ pc }) => pc)}`)).size).toBe(1);
  await expectUnharmed(crowd);
});

test("a filter attaches to a process that starts later", async () => {
  const { name, path } = uniqueCopy();
  const session = new Session();
  onTestFinished(() => session.close());
  session.addFilter(name);
  session.break("mix");
  const stopping = session.continue();
  const crowd = await startCrowd(path);
  const { process, frame } = await stopping;
  expect([process.pid, frame.function]).toEqual([crowd.pid, "mix"]);
  await session.close();
  await expectUnharmed(crowd);
});

test("attach waits for a name that no process has yet", async () => {
  const { name, path } = uniqueCopy();
  const session = new Session();
  onTestFinished(() => session.close());
  const child = spawn("sh", ["-c", `read go; exec ${path} crowd >/dev/null`]);
  onTestFinished(() => void child.kill("SIGKILL"));
  const attaching = session.attach(name);
  child.stdin.end("\n");
  expect(await attaching).toMatchObject({ pid: child.pid, state: "stopped" });
  expect(session.filters).toEqual([]);
});

for (const signal of ["SIGTERM", "SIGHUP"]) {
  test(`on ${signal}, an attached process is restored and runs on`, async () => {
    const crowd = await startCrowd();
    const commands = [
      "break mix if i < 0",
      "watch --method=guard failures",
      "hbreak landmark",
      "echo ready",
      "continue",
    ];
    const debuggerArgs = [EXECUTABLE, "--batch", "--no-init", "-p", `${crowd.pid}`, ...asOptions(commands)];
    const { child, ended } = await startFree(process.execPath, debuggerArgs);
    child.kill(signal);
    await ended;
    await expectUnharmed(crowd);
  });
}

test("a script that throws restores what it had attached to", async () => {
  const crowd = await startCrowd();
  const script = `import { attach } from "haltpoint";
    const session = await attach(${crowd.pid});
    session.break("mix");
    await session.continue();
    throw new Error("oops");`;
  expect(() => run(process.execPath, ["--input-type=module", "-e", script])).toThrow("oops");
  await expectUnharmed(crowd);
});

test("a script's own child can be debugged to its end, and the script still gets its exit", async () => {
  const { pid, ended } = await startCrowd();
  const session = await attachTo(pid);
  session.evaluate("done = 1");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(await ended).toBe(0);
});

test("a process that job control has stopped can be debugged, and is left stopped", async () => {
  const crowd = await startCrowd();
  crowd.child.kill("SIGSTOP");
  await until("it to stop", () => processState(crowd.pid) === "T");
  const records = succeed(["print mix(2, 3)", "tbreak mix", "continue", "stepi"], [], {
    flags: ["-p", `${crowd.pid}`],
  });
  expect([records[0].value.text, records[2].stop.frame.function]).toEqual(["65", "mix"]);
  await until("it to stop again", () => processState(crowd.pid) === "T");
  const session = await attachTo(crowd.pid);
  session.evaluate("done = 1");
  await session.close();
  crowd.child.kill("SIGCONT");
  expect(await crowd.ended).toBe(0);
  expect(crowd.log.stdout).toBe("ready\nfailures 0, signals 1\n");
});

test("run after attach lets the process go, and starts its program anew", async () => {
  const crowd = await startCrowd();
  const [, { stop }] = succeed(["break landmark", "run leave"], [], { flags: ["-p", `${crowd.pid}`] });
  expect(stop.frame.function).toBe("landmark");
  await expectUnharmed(crowd);
});

test("a dead pid and a traced process are refused with the reason", async () => {
  const crowd = await startCrowd();
  const session = await attachTo(crowd.pid);
  const { records } = batch([`attach ${crowd.pid}`, "attach 4194305"]);
  expect(records[0].error).toContain(`${process.pid}`);
  expect(records[1].error).toMatch(/no such process/);
  await session.close();
  await expectUnharmed(crowd);
});

/** Runs the console as a container might, with one system call refused. */
const confined = (call, args) =>
  spawnSync(compile("refuse.c"), [call, process.execPath, EXECUTABLE, "--batch", "--no-init", ...args], {
    encoding: "utf8",
  });

test("where ptrace is forbidden, attach says what to do, and the process is unharmed", async () => {
  const crowd = await startCrowd();
  const { status, stderr } = confined("ptrace", ["-p", `${crowd.pid}`]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^Cannot attach.*(seccomp|SYS_PTRACE).*\n$/)]);
  await expectUnharmed(crowd);
});

test("where personality is refused, the program runs with a warning", () => {
  const { stdout, stderr } = confined("personality", ["-ex", "break twice", "-ex", "run", compile("callable.c")]);
  expect(stderr).toContain("Cannot turn off address randomisation");
  expect(stdout).toContain("Breakpoint 1, twice (n=5)");
});

function startServer(command, args) {
  const server = spawn(command, args, { stdio: "ignore" });
  onTestFinished(() => void server.kill("SIGKILL"));
  return server.pid;
}

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Stops a server inside a request, detaches, and expects that request and the next to be served. */
async function stopInRequest(pid, port, location, request, answer) {
  const listening = `0100007F:${port.toString(16).toUpperCase().padStart(4, "0")} 00000000:0000 0A`;
  await until("the server to listen", () => readFileSync("/proc/net/tcp", "latin1").includes(listening));
  expect(await request()).toBe(answer);
  const session = await attachTo(pid);
  session.break(location);
  const [stopping, held] = [session.continue(), request()];
  expect((await stopping).frame.function).toBe(location);
  session.process.detach();
  expect([await held, await request()]).toEqual([answer, answer]);
}

testWith("redis-server", "redis-cli")("redis serves on after a stop in a request", async () => {
  const port = await freePort();
  const pid = startServer("redis-server", [
    "--port",
    `${port}`,
    "--bind",
    "127.0.0.1",
    "--save",
    "",
    "--dir",
    scratchFolder(),
  ]);
  const ping = async () =>
    (await promisify(execFile)("redis-cli", ["-h", "127.0.0.1", "-p", `${port}`, "ping"])).stdout;
  await stopInRequest(pid, port, "pingCommand", ping, "PONG\n");
});

testWith("/usr/sbin/nginx")("nginx serves on after a stop in a request", async () => {
  const [port, folder] = [await freePort(), scratchFolder()];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${folder};`)
    .join(" ");
  const http = `access_log off; ${temporary} server { listen 127.0.0.1:${port}; return 200 hello; }`;
  writeFileSync(join(folder, "conf"), `daemon off; master_process off; pid ${folder}/pid; events {} http { ${http} }`);
  const pid = startServer("/usr/sbin/nginx", ["-p", folder, "-e", "stderr", "-c", join(folder, "conf")]);
  await stopInRequest(
    pid,
    port,
    "ngx_http_process_request",
    async () => (await fetch(`http://127.0.0.1:${port}/`)).text(),
    "hello",
  );
});
