// Stubs and dumps in the console, an editor, the browser and the library. All of them run as if this were not Linux.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { piped, RELAY } from "./support/back-ends.js";
import { openPage, serveUi, soon } from "./support/browser.js";
import { batch, haltpoint } from "./support/cli.js";
import { openEditor } from "./support/dap.js";
import { gcoreOf } from "./support/dumps.js";
import { windowsDump } from "./support/minidumps.js";
import { at, compile, lineOf, ROOT, run, scratchFolder } from "./support/programs.js";
import { until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const env = { ...process.env, NODE_OPTIONS: `--require ${join(ROOT, "test/support/other-system.cjs")}` };
const withStub = testWith("gdbserver");
/** Its debug information is compressed, which on Linux is read through koffi. */
const journey = () => compile("journey.c", { flags: ["-gz"] });
const crashed = (program = journey()) => gcoreOf([program, "signals"], ["handle all nostop", "handle SIGSEGV stop"]);

/** A socket that starts gdbserver for one client. `cut` ends that gdbserver's connection. */
async function listeningStub(path, ...command) {
  // Without --once, it would go on reading its closed pipe.
  const relay = spawn(process.execPath, [
    RELAY,
    JSON.stringify({ listen: path }),
    "gdbserver",
    "--once",
    "-",
    ...command,
  ]);
  const ended = once(relay, "exit");
  const cut = async () => {
    relay.kill("SIGKILL");
    await ended;
  };
  onTestFinished(cut);
  await once(relay.stdout, "data");
  return { cut };
}

test("debugging on this machine says that it needs Linux", () => {
  const { records } = batch(["run", "attach 99999999", "attach none", "filter none", "ps"], journey(), { env });
  expect(records.map(({ error }) => error)).toEqual(Array(5).fill(expect.stringMatching(/needs Linux.*darwin/)));
});

withStub("--connect works in the console and for a trace", () => {
  const flags = ["--connect", piped("gdbserver", "-", journey(), "values")];
  const commands = [`break ${at("journey.c", "second")}`, "continue", "print total", "run", "continue"];
  const { records, output } = batch(commands, [], { flags, env });
  expect([records[2].value.text, records[4].stop.code]).toEqual(["42", 3]);
  expect(records[3].error).toContain("only its one process");
  expect(output).toContain("own => 7");
  const traced = haltpoint(["trace", "--json", "--count", "descend", ...flags], { env });
  expect(traced.stdout).toMatch(/"function":"descend".*"calls":6/);
  expect(traced.status).toBe(3);
});

testWith("gdb")("a packed core is explained with --sysroot, and opened by the console and the library", () => {
  const [program, sysroot] = [join(scratchFolder(), "journey"), scratchFolder()];
  mkdirSync(join(sysroot, dirname(program)), { recursive: true });
  for (const path of [program, join(sysroot, program)]) copyFileSync(journey(), path);
  const core = join(sysroot, "core.gz");
  writeFileSync(core, gzipSync(readFileSync(crashed(program)), { level: 1 }));
  rmSync(program);
  const line = lineOf("journey.c", "fault");
  const { threads } = JSON.parse(haltpoint(["crash", "--json", "--sysroot", sysroot, core], { env }).stdout);
  expect(threads[0].frames[0].line).toBe(line);
  const { records } = batch(["backtrace"], [], { flags: ["--sysroot", sysroot, "--dump", core], env });
  expect(records[0].frames[0].line).toBe(line);
  const script = `import { openDump } from "haltpoint";
    const session = await openDump(process.argv[1], { sysroot: process.argv[2] });
    console.log(session.frame.line);
    await session.close();`;
  expect(run(process.execPath, ["--input-type=module", "-e", script, core, sysroot], { env, cwd: ROOT })).toBe(
    `${line}\n`,
  );
});

test("a minidump is explained", () => {
  const { stdout } = haltpoint(["crash", windowsDump(scratchFolder()).dump], { env });
  expect(stdout).toContain("ACCESS_VIOLATION");
});

withStub("an editor connects, hears why the connection was lost, and connects again with its breakpoints", async () => {
  const socket = join(scratchFolder(), "stub");
  const stub = await listeningStub(socket, journey(), "spin");
  const editor = await openEditor({}, ["--no-init"], { env });
  await expect(editor.ask("attach", { connect: `${socket}.none` })).rejects.toThrow("Cannot connect");
  await editor.ask("attach", { connect: socket, program: journey(), stopOnEntry: true });
  await editor.breakAt("journey.c", "second");
  await editor.ask("configurationDone");
  expect(await editor.stopped()).toMatchObject({ reason: "entry", line: lineOf("journey.c", "main") });
  expect((await editor.event("process")).isLocalProcess).toBe(false);
  await stub.cut();
  await editor.event("terminated");
  expect(editor.printed("console")).toContain(`Lost the connection to ${socket}: the other side`);

  await editor.ask("restart", { arguments: { connect: piped("gdbserver", "-", journey(), "values") } });
  expect((await editor.stopped()).line).toBe(lineOf("journey.c", "second"));
  expect((await editor.evaluate("total")).result).toBe("42");
  await until("its output", () => editor.printed("stderr").includes("own => 7"));
  const again = {
    request: "launch",
    connect: piped("gdbserver", "--multi", "-"),
    program: journey(),
    args: ["values"],
  };
  await editor.ask("restart", { arguments: again });
  expect((await editor.stopped()).line).toBe(lineOf("journey.c", "second"));
  expect(editor.eventsNamed("terminated")).toHaveLength(1);
});

testWith("gdb")("an editor opens a core and a minidump, with the reasons for their crashes", async () => {
  const editor = await openEditor({}, ["--no-init"], { env });
  await editor.ask("attach", { dump: crashed() });
  await editor.ask("configurationDone");
  const stop = await editor.stopped();
  expect(stop).toMatchObject({ reason: "exception", text: "SIGSEGV", line: lineOf("journey.c", "fault") });
  expect((await editor.ask("exceptionInfo", { threadId: stop.threadId })).description).toMatch(/null pointer/i);
  expect((await editor.evaluate("own")).result).toBe("7");
  await expect(editor.ask("continue", { threadId: stop.threadId })).rejects.toThrow(/dump/);
  await editor.ask("restart", { arguments: { dump: windowsDump(scratchFolder()).dump } });
  expect(await editor.stopped()).toMatchObject({
    reason: "exception",
    description: expect.stringMatching(/ACCESS_VIOLATION/),
  });
});

testWith(
  "gdbserver",
  "gdb",
  "chromium",
)("the page works over a stub, outlives it, and opens dumps", async () => {
  const socket = join(scratchFolder(), "stub");
  const stub = await listeningStub(socket, journey(), "values");
  const view = await openPage((await serveUi(["--connect", socket], { env })).address);
  await soon(view.currentLine).toContain("@main");
  await view.command(`break ${at("journey.c", "second")}`);
  await view.page.locator(".console .result").waitFor();
  await stub.cut();
  await soon(view.status).toContain(`Lost the connection to ${socket}`);

  const choose = async (mode, fields, verb) => {
    await view.page.locator("button.target").click();
    await view.button(mode).first().click();
    await view.fill(fields, verb);
  };
  await choose("Connect", { Address: piped("gdbserver", "-", journey(), "values") }, "Connect");
  await soon(view.status).toBe("Stopped at the start");
  await view.move("F5");
  await soon(view.currentLine).toContain("@second");
  await view.move("F10");
  await soon(view.currentLine).toContain("@sort");
  await view.display("first");
  expect(await view.texts("first")).toContain("1");
  await soon(() => view.terminal()).toContain("own => 7");

  await choose("Open a dump", { Dump: crashed() }, "Open");
  await soon(view.status).toMatch(/null pointer/i);
  await soon(view.currentLine).toContain("@fault");
  await choose("Open a dump", { Dump: windowsDump(scratchFolder()).dump }, "Open");
  await soon(view.status).toContain("ACCESS_VIOLATION");
});
