import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { attach, CancelledError, launch } from "haltpoint";
import { expect } from "vitest";
import { batch, haltpoint, hasEnded } from "./support/cli.js";
import { hooked, launched } from "./support/hooked.js";
import { compile, ROOT, run, scratchFolder } from "./support/programs.js";
import { until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("date");
const example = (name) => join(ROOT, "examples", name);
const LIBRARY = JSON.stringify(join(ROOT, "dist/index.js"));

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

test("a breakpoint's callback sees each hit, may be asynchronous, and stops the program by giving true", async () => {
  const { session, finish } = await launched(hooked(), "adds", 6);
  const seen = [];
  const breakpoint = session.break("add", {
    condition: "a != 1",
    async onHit({ frame, breakpoint: own }) {
      await sleep(1);
      const a = frame.evaluate("a").toNumber();
      seen.push([a, own.hits, frame.caller.function]);
      frame.evaluate("b").assign(100);
      if (a === 4) throw new Error("four");
      return a === 2;
    },
  });
  expect(await session.continue()).toMatchObject({ reason: "breakpoint", breakpoints: [breakpoint], notes: [] });
  expect((await session.continue()).notes).toEqual(["The callback of breakpoint 1 threw: four"]);
  breakpoint.onHit = () => false;
  expect(await finish()).toBe("add 100\nadd 11\nadd 102\nadd 103\nadd 104\nadd 15\n");
  expect(seen).toEqual([0, 2, 3, 4].map((a, index) => [a, index + 1, "main"]));
});

test("a watchpoint's callback has the old and the new value", async () => {
  const { session, finish } = await launched(hooked(), "adds", 3);
  const changes = [];
  session.watch("runs", { onHit: (hit) => changes.push(`${hit.old} ${hit.new}`) });
  await finish();
  expect(changes).toEqual(["0 1", "1 2", "2 3"]);
});

test("values are iterated and assigned from JavaScript data, and what does not fit changes nothing", async () => {
  const { session, finish } = await launched(hooked(), "kinds");
  session.break("reverse", { temporary: true });
  const given = (await session.continue()).frame.evaluate("given");
  expect([...given.field("items")].map((item) => item.toNumber())).toEqual([1, 2, 3, 4, 5]);
  expect(() => [...given]).toThrow("A value of type struct wide has no elements.");
  expect(() => given.assign({ items: [0, 0, 0, 0, 0, 0] })).toThrow("There is no element 5");
  expect(() => given.assign({ items: [9], itmes: 1 })).toThrow('There is no member named "itmes"');
  expect(() => given.assign(undefined)).toThrow("cannot be made from undefined");
  given.assign({ items: [7, 8] });
  expect(given.reread().toJS()).toEqual({ items: [7n, 8n, 3n, 4n, 5n] });
  session.break("measure", { temporary: true });
  const text = (await session.continue()).frame.evaluate("text");
  expect(() => text.assign("words")).toThrow("process.storeText()");
  text.assign(session.process.storeText("sixsix"));
  expect(await finish()).toMatch(/reverse 105 107\n.*measure 6\n/s);
});

test("an abort pauses the program, and the session goes on", async () => {
  const { session } = await launched(hooked(), "fib", 90);
  await expect(session.continue({ signal: AbortSignal.abort() })).rejects.toThrow(CancelledError);
  session.break("fib", { temporary: true });
  const { frame } = await session.continue();
  for (const wait of [(signal) => frame.finish({ signal }), (signal) => session.continue({ signal })]) {
    await expect(wait(AbortSignal.timeout(20))).rejects.toThrow(CancelledError);
    expect([session.thread.state, session.frame.function]).toEqual(["stopped", "fib"]);
  }
  expect((await session.thread.next({ signal: new AbortController().signal }).catch((error) => error)).reason).toBe(
    "step",
  );
  await expect(launch(hooked(), { signal: AbortSignal.abort() })).rejects.toThrow(CancelledError);
  await expect(attach(`no-such-${process.pid}-program`, { signal: AbortSignal.timeout(20) })).rejects.toThrow(
    CancelledError,
  );
});

const HOST = `
  import { execFile } from "node:child_process";
  import { readdirSync } from "node:fs";
  import { promisify } from "node:util";
  import { isMainThread, Worker } from "node:worker_threads";
  const resources = () => process.getActiveResourcesInfo().filter((each) => !/Req|Promise/.test(each));
  const state = () => [resources(), process.eventNames().map(String), readdirSync("/proc/self/task").length];
  if (isMainThread && process.argv[3] === "worker") new Worker(new URL(import.meta.url), { argv: process.argv.slice(2) });
  else {
    const before = JSON.stringify(state());
    const { launch } = await import(${LIBRARY});
    const isQuiet = JSON.stringify(state()) === before;
    const listeners = () => ["SIGCHLD", "SIGINT", "SIGTERM"].map((name) => process.listenerCount(name)).join();
    const program = await launch(process.argv[2], { args: ["fib", "15"], stdout: "capture" });
    const hook = program.hook("fib", { leave() {} });
    const children = [1, 2, 3, 4].map((code) => promisify(execFile)("sh", ["-c", "exit " + code]).catch((error) => error.code));
    const { code } = await program.continue();
    await program.close();
    console.log(JSON.stringify({ isQuiet, code, hits: hook.hits, children: await Promise.all(children), listeners: listeners() }));
  }`;

test.each(["main", "worker"])(
  "in a host's %s thread, importing starts nothing, and its children and signals are its own",
  (where) => {
    const output = run(process.execPath, [join(folderWith({ "host.mjs": HOST }), "host.mjs"), hooked(), where]);
    expect(JSON.parse(output)).toEqual({
      isQuiet: true,
      code: 0,
      hits: 1973,
      children: [1, 2, 3, 4],
      listeners: "0,0,0",
    });
  },
);

test("haltpoint script runs TypeScript from a bare folder, and `await using` ends the program", () => {
  const cwd = folderWith({
    "main.ts": `\ufeffimport { start } from "./lib/start.mjs";\r
      interface Seen { pid: number }\r
      let seen: Seen;\r
      { await using program = await start(process.argv[2]); seen = program.process; }\r
      console.log(seen.pid, seen.state, process.argv.slice(3).join("|"));\r
      setTimeout(() => { process.exitCode = 5; }, 10);`,
    "lib/start.mjs": 'import { launch } from "haltpoint"; export const start = (path) => launch(path);',
  });
  const { stdout, status } = haltpoint(["script", "main.ts", hooked(), "--json", "a b"], { cwd });
  expect([stdout.replace(/^\d+ /, ""), status]).toEqual(["exited --json|a b\n", 5]);
  expect(hasEnded(Number.parseInt(stdout, 10))).toBe(true);
});

test("a script's failure is given by its own line, and leaves no process", async () => {
  const cwd = folderWith({
    "fails.ts": `import { launch } from "haltpoint";
      const program = await launch(process.argv[2]);
      using hook = program.hook("add", { enter: look });
      console.log(program.process.pid);
      program.evaluate("nothing_here");
      function look() {}`,
    "broken.ts": "\nconst = 1;",
    "stuck.js": "await new Promise(() => {});",
  });
  const failed = haltpoint(["script", "fails.ts", hooked()], { cwd });
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(/nothing_here.*\n +at .*fails\.ts:5:\d+\n$/);
  // It is the kernel that kills it, as its debugger exits, and nobody is left to wait for that.
  expect(failed.stdout).toMatch(/^\d+\n$/);
  await until("the program to end", () => hasEnded(Number(failed.stdout)));
  const outcome = (file) => haltpoint(["script", file], { cwd });
  expect(outcome("broken.ts")).toMatchObject({ status: 1, stderr: expect.stringContaining("broken.ts:2:") });
  expect(outcome("stuck.js")).toMatchObject({ status: 13, stderr: expect.stringContaining("can never happen") });
  expect(outcome("missing.ts")).toMatchObject({
    status: 1,
    stderr: "Cannot read missing.ts: no such file or folder.\n",
  });
});

test("a script adds commands and hooks to the console, and nothing in the folder is loaded unasked", () => {
  const cwd = folderWith({
    "extra.ts": `export default (session, console) => {
      session.hook("enqueue", { enter: (call) => console.print("\\x1b[31m" + call.function) });
      console.addCommand({ name: "twice", summary: "Twice.", run: async (args) => (await console.run(args)).repeat(2) });
      console.addCommand({ name: "broken", summary: "Fails.", run() { null.x; } });
    };`,
    "taken.ts": 'export default (_, console) => console.addCommand({ name: "print", summary: "", run() {} });',
    ...Object.fromEntries(
      ["haltpoint.config.ts", ".haltpoint", ".haltpointrc", "init", ".gdbinit", "babel.config.js"].map((name) => [
        name,
        "echo loaded; throw 1",
      ]),
    ),
  });
  const commands = [
    `script ${example("commands.ts")}`,
    "script extra.ts",
    "break dequeue",
    "run",
    "length queue->head",
    "twice print 6 * 7",
    "help length",
    "broken",
    "script taken.ts",
  ];
  const { records, events } = batch(commands, compile(example("print-queue.c")), { cwd });
  const jobs = events.filter(({ event }) => event === "message");
  expect(new Set(jobs.map(({ text }) => text))).toEqual(new Set(["\\033[31menqueue"]));
  expect(records.slice(4).map(({ text, error }) => text ?? error)).toEqual([
    `${jobs.length} nodes.`,
    "$1 = 42$1 = 42",
    expect.stringContaining("Count the nodes of a list"),
    expect.stringContaining("broken failed: Cannot read properties of null"),
    "taken.ts failed: print is a built-in command.",
  ]);
  const env = { ...process.env, XDG_CONFIG_HOME: scratchFolder(), XDG_STATE_HOME: scratchFolder() };
  expect(haltpoint(["--batch", "-ex", "echo alone"], { cwd, env })).toMatchObject({ stdout: "alone\n", stderr: "" });
});

function script(name, ...args) {
  const { stdout, stderr, status } = haltpoint(["script", example(`scripts/${name}.ts`), ...args]);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

const wordTree = () => compile(example("word-tree.c"));
const lineWith = (text) =>
  readFileSync(example("word-tree.c"), "utf8")
    .split("\n")
    .findIndex((line) => line.includes(text)) + 1;

test("the example makes the hundredth malloc fail", () => {
  // Each word takes two: one for its node, and one in strdup.
  const words = Array.from({ length: 60 }, (_, index) => `w${index}`);
  expect(script("fail-malloc", wordTree(), ...words)).toMatch(/^Failing malloc\(4\) in \w*strdup\nStopped in /);
  expect(script("fail-malloc", wordTree(), ...words.slice(0, 49))).toBe("Exit 0\n");
});

test("the example lists what was never freed", () => {
  const stack = `new_node:${lineWith("strdup")} < insert:${lineWith("return new_node")}`;
  const main = `main:${lineWith("argv[i]")}`;
  expect(script("leaks", wordTree(), "pear", "fig", "fig").split("\n")).toEqual([
    `5 bytes in 1 blocks: ${stack} < ${main}`,
    `4 bytes in 1 blocks: ${stack} < insert:${lineWith("tree->left = insert")} < ${main}`,
    "",
  ]);
});

test("the example finds the insert that breaks a tree's order", () => {
  expect(script("tree-invariant", wordTree(), "fig", "pear", "apple")).toBe("Always in order.\n");
  expect(script("tree-invariant", wordTree(), "plum", "fig", "pear")).toBe(
    "Out of order after inserting pear: fig plum pear\n",
  );
});

test("the example fakes the clock of a stripped program", () => {
  expect(script("fake-clock", "2001-02-03T04:05:06Z", "date", "-u", "+%FT%TZ")).toBe("2001-02-03T04:05:06Z\n");
});
