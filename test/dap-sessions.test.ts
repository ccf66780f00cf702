// How a session starts and ends, whatever the client does.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished } from "vitest";
import { haltpoint, hasEnded, processState } from "./support/cli.js";
import { Editor, editAt, framed, openEditor, spawnAdapter } from "./support/dap.js";
import { compile, lineOf, scratchFolder } from "./support/programs.js";
import { startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const pidOf = (editor) => editor.eventsNamed("process").at(-1).systemProcessId;
const inHex = (text) => Buffer.from(text).toString("hex");

test("launch passes arguments, environment and folder exactly, and none of our descriptors", async () => {
  const cwd = scratchFolder();
  const editor = await openEditor({}, ["--no-init"], { env: { ...process.env, REMOVED: "1" } });
  await editor.ask("launch", {
    program: compile("probe.c"),
    args: ["two words", "$HOME"],
    cwd,
    env: { ADDED: "é", REMOVED: null },
    stopOnEntry: null,
  });
  await editor.ask("configurationDone");
  expect(await editor.event("exited")).toEqual({ exitCode: 3 });
  const lines = editor.printed().split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      `arg ${inHex("two words")}`,
      `arg ${inHex("$HOME")}`,
      `env ${inHex("ADDED=é")}`,
      `cwd ${inHex(cwd)}`,
    ]),
  );
  const descriptors = (text) => text.match(/^fd .*/gm);
  expect(descriptors(editor.printed())).toEqual(descriptors(spawnSync(compile("probe.c")).stdout.toString()));
  expect(editor.printed()).not.toContain(inHex("REMOVED"));
  expect(editor.printed("stderr")).toBe("to stderr\n");
});

test("a launch that fails says why, and another can follow", async () => {
  const editor = await openEditor();
  const program = compile("callable.c");
  const failures = [
    ["launch", {}, "program"],
    ["launch", { program: "/no/such/program" }, "/no/such/program"],
    ["launch", { program, args: 5 }, "args"],
    ["launch", { program, cwd: "/no/such/folder" }, "/no/such/folder"],
    ["launch", { program, console: "integratedTerminal" }, "cannot run a program in a terminal"],
    ["attach", {}, "needs a pid"],
    ["attach", { dump: "/no/such/core" }, "/no/such/core"],
    ["restart", {}, "Nothing has been launched"],
  ];
  for (const [command, args, cause] of failures) await expect(editor.ask(command, args)).rejects.toThrow(cause);
  await editor.ask("launch", { program });
  await expect(editor.ask("launch", { program })).rejects.toThrow("already");
  await editor.ask("configurationDone");
  expect(await editor.event("exited")).toEqual({ exitCode: 0 });
});

test("restart keeps breakpoints and is not taken for an end, and terminate lets the program leave by itself", async () => {
  const editor = await editAt("spinners.c", "count");
  const first = pidOf(editor);
  await editor.breakAt("spinners.c", "sleep");
  await editor.ask("restart");
  expect((await editor.stopped()).line).toBe(lineOf("spinners.c", "sleep"));
  expect([hasEnded(first), pidOf(editor) === first, editor.eventsNamed("terminated")]).toEqual([true, false, []]);
  await editor.breakAt("spinners.c");
  await editor.ask("terminate");
  expect([await editor.event("exited"), await editor.event("terminated")]).toEqual([{ exitCode: 5 }, {}]);
  await editor.ask("disconnect");
  expect(await editor.adapter.ended).toEqual([0, null]);
});

const ENDINGS = {
  disconnects: (editor) => editor.ask("disconnect"),
  "closes its pipe": (editor) => editor.adapter.child.stdin.end(),
  "ends the adapter": (editor) => editor.adapter.child.kill("SIGTERM"),
};

for (const [how, end] of Object.entries(ENDINGS)) {
  test(`a client that ${how} leaves no launched process, and an attached one running`, async () => {
    const launcher = await editAt("spinners.c", "count");
    await end(launcher);
    await launcher.adapter.ended;
    expect(hasEnded(pidOf(launcher))).toBe(true);

    const { pid, child, ended } = await startFree(compile("spinners.c"));
    const editor = await openEditor();
    await editor.ask("attach", { pid: `${pid}` });
    await editor.breakAt("spinners.c", "count");
    await editor.ask("configurationDone");
    expect((await editor.stopped()).reason).toBe("breakpoint");
    await end(editor);
    await editor.adapter.ended;
    expect(processState(pid)).toMatch(/[RS]/);
    child.kill("SIGTERM");
    expect(await ended).toBe(5);
  });
}

test("an attach can stop on entry, restart, and end its process on request", async () => {
  const { pid, ended } = await startFree(compile("spinners.c"));
  const editor = await openEditor();
  await editor.ask("attach", { pid, stopOnEntry: true });
  await editor.ask("configurationDone");
  expect(await editor.stopped()).toMatchObject({ reason: "entry", threads: { length: 2 } });
  await editor.ask("restart");
  expect((await editor.stopped()).reason).toBe("entry");
  await editor.ask("disconnect", { terminateDebuggee: true });
  expect(await ended).toBe("SIGKILL");
});

test("cancel ends a request that is waiting, and one that is queued behind it", async () => {
  const editor = await openEditor();
  const waiting = editor.ask("attach", { processName: `never-${process.pid}-${Date.now()}` });
  const queued = editor.ask("threads");
  for (const requestId of [3, 2]) editor.ask("cancel", { requestId });
  await expect(queued).rejects.toThrow("cancelled");
  await expect(waiting).rejects.toThrow("cancelled");
  expect(await editor.ask("threads")).toEqual({ threads: [] });
});

testWith("script")("runInTerminal gives the program a controlling terminal to read", async () => {
  const editor = await openEditor({ supportsRunInTerminalRequest: true });
  let [terminal, screen] = [undefined, ""];
  editor.handlers.runInTerminal = ({ args, cwd }) => {
    terminal = spawn("script", ["-qec", `exec ${args.map((word) => `'${word}'`).join(" ")}`, "/dev/null"], { cwd });
    terminal.stdout.on("data", (chunk) => {
      screen += chunk;
    });
    onTestFinished(() => void terminal.kill("SIGKILL"));
    return {};
  };
  await editor.ask("launch", { program: compile("interactive.c"), console: "integratedTerminal" });
  await editor.ask("configurationDone");
  await until("the prompt", () => screen.includes("ready, echo was on"));
  terminal.stdin.write("spin\n");
  await until("the answer", () => screen.includes("got 5 bytes, echo off"));
  terminal.stdin.write("\x03");
  expect(await editor.stopped()).toMatchObject({ reason: "pause", frame: { name: "main" } });
  expect((await editor.values()).line).toContain('"spin\\n"');
  await editor.ask("disconnect");
  await once(terminal, "exit");
  expect(editor.printed()).toBe("");
});

test("a terminal that is refused fails the launch, and its command then does nothing", async () => {
  const editor = await openEditor({ supportsRunInTerminalRequest: true });
  editor.handlers.runInTerminal = () => Promise.reject(new Error("no room"));
  await expect(editor.ask("launch", { program: compile("callable.c"), console: "externalTerminal" })).rejects.toThrow(
    "no room",
  );
  const [path, ...args] = editor.messages.find(({ command }) => command === "runInTerminal").arguments.args;
  expect(spawnSync(path, args, { encoding: "utf8" })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no longer waiting"),
  });
});

async function launchFamily(abilities, startDebugging) {
  const editor = await openEditor(abilities);
  editor.handlers.startDebugging = startDebugging;
  await editor.breakAt("family.c", "report");
  await editor.ask("launch", { type: "haltpoint", program: compile("family.c"), followChildren: true });
  await editor.ask("configurationDone");
  return editor;
}

test("without startDebugging, children are threads", async () => {
  const editor = await launchFamily({});
  const numbers = [];
  for (let stops = 0; stops < 3; stops++) {
    await (stops === 0 ? editor.stopped() : editor.move("continue"));
    numbers.push((await editor.values()).number);
    if (stops === 0) expect(editor.at.threads[0].name).toMatch(/^family \(\d+\): /);
  }
  expect([numbers.sort(), await editor.runToEnd()]).toEqual([["1", "13", "2"], 13]);
});

test("with startDebugging, each child has a session of its own, and misses no breakpoint", async () => {
  const children = [];
  const parent = await launchFamily({ supportsStartDebuggingRequest: true }, async ({ request, configuration }) => {
    const child = await openEditor();
    // One sends its breakpoints before its attach, and the other after.
    const steps = [() => child.breakAt("family.c", "report"), () => child.ask(request, configuration)];
    for (const step of children.push(child) === 1 ? steps : steps.reverse()) await step();
    await child.ask("configurationDone");
  });
  await until("both sessions", () => children.length === 2);
  const numbers = [];
  for (const child of children) {
    expect(await child.stopped()).toMatchObject({ threads: { length: 1 }, hitBreakpointIds: [1] });
    numbers.push(Number((await child.values()).number));
  }
  expect((await children[0].move("next")).line).toBe(lineOf("family.c", "report") + 1);
  expect(await children[0].runToEnd()).toBe(numbers[0]);
  expect([(await children[1].values()).number, parent.eventsNamed("stopped")]).toEqual([`${numbers[1]}`, []]);
  await children[1].ask("disconnect");
  await parent.stopped();
  expect([numbers.sort(), await parent.runToEnd()]).toEqual([[1, 2], 13]);
});

test("children whose sessions are refused run on", async () => {
  const parent = await launchFamily({ supportsStartDebuggingRequest: true }, () =>
    Promise.reject(new Error("not now")),
  );
  await parent.stopped();
  expect([(await parent.values()).number, parent.printed("console").match(/not now/g).length]).toEqual(["13", 2]);
});

test("bad messages and stale references get error responses, and the session goes on", async () => {
  const editor = await editAt("recursion.c", "entry");
  const [locals, { frame }] = [await editor.scope(), editor.at];
  const request = (fields) => framed({ seq: 9000, type: "request", ...fields });
  const inputs = [
    [framed('{"seq": 9000, "command": "next", '), "not JSON"],
    ...["null", "[]", "7", '{"type": "event"}'].map((text) => [framed(text), "A request is"]),
    [request({ command: "restartFrame" }), "not supported"],
    [request({ command: "__proto__" }), "not supported"],
    [request({ command: "variables", arguments: "text" }), "not valid"],
    [request({ command: "initialize" }), "already"],
    [request({ command: "evaluate", arguments: { expression: "x".repeat(33 << 20) } }), "the limit is"],
    ["Content-Length: many\r\n\r\n{}", "Content-Length"],
    ["x".repeat(5000), "header"],
  ];
  for (const [input, cause] of inputs) {
    const known = editor.messages.length;
    editor.output.write(input);
    await editor.ask("threads");
    expect(editor.messages.slice(known, -1), input.slice(0, 80)).toMatchObject([
      { success: false, message: expect.stringContaining(cause) },
    ]);
  }
  await editor.move("next");
  await expect(editor.open(locals)).rejects.toThrow("earlier stop");
  await expect(editor.ask("scopes", { frameId: frame.id })).rejects.toThrow("earlier stop");
  await expect(editor.ask("stackTrace", { threadId: 77 })).rejects.toThrow("no thread 77");
  expect((await editor.values()).depth).toBe("5");
});

test("any arguments to any request that only looks get an answer that fits the protocol", async () => {
  const editor = await editAt("types.c", "stop");
  const commands = [
    "stackTrace",
    "scopes",
    "variables",
    "completions",
    "disassemble",
    "readMemory",
    "source",
    "modules",
    "breakpointLocations",
    "gotoTargets",
    "stepInTargets",
    "dataBreakpointInfo",
    "exceptionInfo",
  ];
  const number = fc.oneof(fc.nat(8), fc.constantFrom(-1, 1.5, 2 ** 31, 2 ** 53, null));
  const text = fc.constantFrom(
    "",
    "square",
    "0x0",
    "0xffffffffffffffff",
    "p ",
    "\udcff",
    editor.at.frame.instructionPointerReference,
  );
  const numbers = [
    "threadId",
    "frameId",
    "variablesReference",
    "start",
    "count",
    "levels",
    "startFrame",
    "offset",
    "instructionOffset",
    "instructionCount",
    "line",
    "column",
    "sourceReference",
    "bytes",
  ];
  const args = fc.record({
    ...Object.fromEntries(numbers.map((name) => [name, number])),
    name: text,
    text,
    memoryReference: text,
    source: fc.record({ path: text }),
  });
  let answered = 0;
  const ask = async (command, given) =>
    void (await editor.ask(command, given).then(
      () => answered++,
      () => undefined,
    ));
  await fc.assert(fc.asyncProperty(fc.constantFrom(...commands), args, ask), { seed: 5, numRuns: 1500 });
  expect([answered > 150, editor.problems]).toEqual([true, []]);
});

test("messages are read however they are split", async () => {
  const editor = await openEditor();
  const bytes = Buffer.from(
    framed({ seq: 9000, type: "request", command: "evaluate", arguments: { expression: 'sizeof "é€"' } }),
  );
  for (const byte of bytes)
    await new Promise((resolve) => editor.output.write(Buffer.of(byte), () => setTimeout(resolve, 1)));
  expect((await until("the answer", () => editor.messages.find((each) => each.request_seq === 9000))).body.result).toBe(
    "6",
  );
});

test("the start-up file is run, and what its scripts print stays out of the protocol", async () => {
  const config = scratchFolder();
  mkdirSync(join(config, "haltpoint"));
  const script = `import { writeSync } from "node:fs";
    export default (session) => {
      console.log("noise");
      writeSync(1, "more noise");
      session.addFormatter({ type: "Pair", view: () => ({ summary: "a pair" }) });
    };`;
  writeFileSync(join(config, "mine.js"), script);
  writeFileSync(join(config, "haltpoint/init"), `script ${join(config, "mine.js")}\n`);
  const editor = await openEditor({}, [], { env: { ...process.env, XDG_CONFIG_HOME: config } });
  await editor.ask("launch", { program: compile("callable.c"), initCommands: ["mistake", "break twice"] });
  await editor.ask("configurationDone");
  await editor.stopped();
  expect([(await editor.evaluate("pair")).result, editor.adapter.stderr]).toEqual(["a pair", "noise\nmore noise"]);
  expect(editor.printed("console")).toContain('There is no command "mistake"');
});

async function listenOn(address) {
  const adapter = spawnAdapter(["--no-init", "--listen", address]);
  const bound = await until("the address", () => /^Listening on (.*)\n/.exec(adapter.stderr)?.[1]);
  const open = async () => {
    const socket = bound.startsWith("/") ? connect(bound) : connect(Number(bound.split(":")[1]), "127.0.0.1");
    onTestFinished(() => void socket.destroy());
    await once(socket, "connect");
    return socket;
  };
  return { adapter, bound, open };
}

test("--listen serves several clients on a port or a private socket, and one that vanishes costs only its own program", async () => {
  for (const address of ["0", join(scratchFolder(), "dap")]) {
    const { bound, open } = await listenOn(address);
    if (address === "0") expect(bound).toMatch(/^127\.0\.0\.1:\d+$/);
    else expect(statSync(bound).mode & 0o777).toBe(0o600);
    const editors = [];
    for (const socket of [await open(), await open()]) {
      const editor = await new Editor(socket, socket).begin();
      await editor.ask("launch", { program: compile("spinners.c"), stopOnEntry: true });
      await editor.ask("configurationDone");
      await editor.stopped();
      editors.push(editor);
    }
    editors[0].output.destroy();
    await until("its program to end", () => hasEnded(pidOf(editors[0])));
    expect((await editors[1].move("next")).reason).toBe("step");
  }
});

test("--listen does not take a web page's request for a client's, and refuses other machines unless told", async () => {
  const { open } = await listenOn("0");
  const socket = await open();
  const chunks = [];
  socket.on("data", (chunk) => chunks.push(chunk));
  socket.write(`POST / HTTP/1.1\r\nHost: localhost\r\n${framed({ seq: 1, type: "request", command: "initialize" })}`);
  await once(socket, "end");
  expect(chunks).toEqual([]);
  expect(haltpoint(["dap", "--listen", "0.0.0.0:0"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--allow-remote"),
  });
  expect(haltpoint(["dap", "--listen"]).status).toBe(2);
});
