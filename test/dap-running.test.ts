// Breakpoints and stepping, as an editor drives them.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { editAt, openEditor } from "./support/dap.js";
import {
  at,
  compile,
  compilePlugin,
  LIBSTDCXX,
  lineOf,
  run,
  scratchFolder,
  sourcePath,
  UNOPTIMISED_GO,
} from "./support/programs.js";
import { until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

test("breakpoints sent before or after launch are hit, and nothing runs before configurationDone", async () => {
  for (const isBefore of [true, false]) {
    const editor = await openEditor();
    const launch = () => editor.ask("launch", { program: compile("callable.c") });
    if (!isBefore) await launch();
    const [sent] = await editor.breakAt("callable.c", "twice");
    expect(sent.verified).toBe(!isBefore);
    if (isBefore) await launch();
    if (isBefore)
      expect(await editor.event("breakpoint")).toMatchObject({ breakpoint: { id: sent.id, verified: true } });
    const { threads } = await editor.ask("threads");
    expect((await editor.ask("stackTrace", { threadId: threads[0].id })).stackFrames).toMatchObject([
      { name: expect.stringMatching(/_start|^0x/) },
    ]);
    await editor.ask("configurationDone");
    expect(await editor.stopped()).toMatchObject({
      reason: "breakpoint",
      hitBreakpointIds: [sent.id],
      allThreadsStopped: true,
    });
    expect([await editor.runToEnd(), editor.printed()]).toEqual([0, "result 110\n"]);
  }
});

test("requests that are sent all at once keep their order", async () => {
  const editor = await openEditor();
  await Promise.all([
    editor.ask("configurationDone"),
    editor.breakAt("callable.c", "add"),
    editor.ask("launch", { program: compile("callable.c") }),
  ]);
  expect((await editor.stopped()).line).toBe(lineOf("callable.c", "add"));
});

test("a megabyte of multi-byte output arrives whole before the exit", async () => {
  const editor = await openEditor();
  await editor.ask("launch", { program: compile("chatter.c") });
  await editor.ask("configurationDone");
  await editor.event("terminated");
  expect(editor.printed() === "aé€😀".repeat(100_000)).toBe(true);
  const isAfterExit = (_, index) => index > editor.messages.findIndex(({ event }) => event === "exited");
  expect(editor.messages.filter(isAfterExit).map(({ event }) => event)).toEqual(["terminated"]);
});

test("conditions, hit conditions and log messages work, and a bad one fails alone", async () => {
  const editor = await openEditor();
  await editor.ask("launch", { program: compile("recursion.c") });
  const results = await editor.breakAt(
    "recursion.c",
    { marker: "entry", logMessage: "at {depth}" },
    { marker: "recurse", condition: "depth == 2" },
    { marker: "after-recurse", hitCondition: ">= 5" },
    { marker: "call", condition: "nonsense > 1" },
    { marker: "call", line: 900 },
  );
  expect(results.map(({ verified, message }) => verified || message)).toEqual([
    true,
    true,
    true,
    expect.stringContaining("nonsense"),
    expect.stringContaining("No line 900"),
  ]);
  await editor.ask("configurationDone");
  await editor.stopped();
  expect([await editor.values(), editor.printed("console")]).toMatchObject([
    { depth: "2" },
    "at 5\nat 4\nat 3\nat 2\n",
  ]);
  await editor.move("continue");
  expect([editor.at.line, (await editor.values()).depth]).toEqual([lineOf("recursion.c", "after-recurse"), "5"]);
});

test("a breakpoint that is sent again keeps its id and its count", async () => {
  const editor = await editAt("recursion.c", "call");
  const third = { marker: "entry", hitCondition: "3" };
  const [first] = await editor.breakAt("recursion.c", third, { marker: "recurse", condition: "depth == 4" });
  await editor.move("continue");
  expect(await editor.breakAt("recursion.c", third)).toEqual([first]);
  await editor.move("continue");
  expect((await editor.values()).depth).toBe("3");
});

test("a breakpoint in a library is verified by event each time that it is loaded", async () => {
  const editor = await editAt("loads.c", "open", { args: [compilePlugin()] });
  const [pending] = await editor.breakAt("plugin.c", "add");
  expect(pending).toMatchObject({ verified: false, reason: "pending" });
  await editor.move("continue");
  await editor.move("continue");
  expect(editor.eventsNamed("breakpoint").map(({ breakpoint }) => [breakpoint.id, breakpoint.verified])).toEqual(
    [true, false, true].map((state) => [pending.id, state]),
  );
  const changes = editor.eventsNamed("module").filter(({ module }) => module.name === "libplugin.so");
  expect(changes.map(({ reason }) => reason)).toEqual(["new", "removed", "new"]);
  const { modules } = await editor.ask("modules");
  expect(modules.find(({ name }) => name === "libplugin.so")).toMatchObject({
    id: changes[2].module.id,
    symbolStatus: "DWARF found",
  });
});

test("function and instruction breakpoints say what they are", async () => {
  const editor = await editAt("callable.c", "nested");
  const { breakpoints } = await editor.ask("setFunctionBreakpoints", {
    breakpoints: [{ name: "/^plus_/" }, { name: "two words" }],
  });
  expect(breakpoints.map(({ verified }) => verified)).toEqual([true, false]);
  const { memoryReference } = await editor.evaluate("&twice");
  await editor.ask("setInstructionBreakpoints", {
    breakpoints: [{ instructionReference: memoryReference, offset: 1 }],
  });
  expect(await editor.move("continue")).toMatchObject({ reason: "function breakpoint", frame: { name: "plus_one" } });
  expect((await editor.move("continue")).reason).toBe("instruction breakpoint");
  expect(BigInt(editor.at.frame.instructionPointerReference)).toBe(BigInt(memoryReference) + 1n);
});

test("data breakpoints watch a variable, an expression and an address", async () => {
  const editor = await editAt("watched.c", "start");
  const { variablesReference } = await editor.scope("Statics");
  const infos = [
    await editor.ask("dataBreakpointInfo", { variablesReference, name: "counter" }),
    await editor.ask("dataBreakpointInfo", { frameId: editor.at.frame.id, name: "table.neighbour" }),
    await editor.ask("dataBreakpointInfo", {
      name: (await editor.evaluate("table.cells[700]")).memoryReference,
      asAddress: true,
      bytes: 4,
    }),
  ];
  expect(await editor.ask("dataBreakpointInfo", { name: "counter + 1" })).toMatchObject({ dataId: null });
  const { breakpoints } = await editor.ask("setDataBreakpoints", {
    breakpoints: infos.map(({ dataId }) => ({ dataId })),
  });
  for (const [index, value] of [5, 1, 42].entries()) {
    const description = expect.stringContaining(`New value = ${value}`);
    expect(await editor.move("continue")).toMatchObject({
      reason: "data breakpoint",
      hitBreakpointIds: [breakpoints[index].id],
      description,
    });
  }
});

test("a data breakpoint on a local is removed with its frame", async () => {
  const editor = await editAt("recursion.c", "after-recurse");
  const { dataId } = await editor.ask("dataBreakpointInfo", { ...(await editor.scope()), name: "below" });
  const { breakpoints } = await editor.ask("setDataBreakpoints", { breakpoints: [{ dataId, accessType: "read" }] });
  expect((await editor.move("continue")).description).toBe("below was read: 0");
  await editor.runToEnd();
  expect(await editor.event("breakpoint")).toMatchObject({ reason: "removed", breakpoint: { id: breakpoints[0].id } });
});

test("signals stop unless their filter is off, or names others", async () => {
  const stopsWith = async (filters) => {
    const editor = await editAt("watched.c", "start");
    await editor.ask("setExceptionBreakpoints", { filters: [] });
    await editor.ask("setExceptionBreakpoints", { filters: [], ...filters });
    await editor.ask("continue", { threadId: 1 });
    await until("a stop or the end", () => editor.eventsNamed("stopped")[1] ?? editor.eventsNamed("terminated")[0]);
    return editor.eventsNamed("stopped")[1] && editor.ask("exceptionInfo", { threadId: 1 });
  };
  expect(await stopsWith({ filters: ["signals"] })).toMatchObject({ exceptionId: "SIGSEGV" });
  expect(await stopsWith({})).toBeUndefined();
  expect(await stopsWith({ filterOptions: [{ filterId: "signals", condition: "SIGBUS, usr1" }] })).toBeUndefined();
});

testWith("readelf")("breakpointLocations are the lines of the line table", async () => {
  const editor = await editAt("flow.c", "start");
  const rows = run("readelf", ["--debug-dump=decodedline", compile("flow.c")]).matchAll(/^flow\.c +(\d+) .*x$/gm);
  const lines = [...new Set([...rows].map(([, line]) => Number(line)))].filter((line) => line >= 10 && line <= 40);
  const { breakpoints } = await editor.ask("breakpointLocations", {
    source: { path: sourcePath("flow.c") },
    line: 10,
    endLine: 40,
  });
  expect(breakpoints.map(({ line }) => line)).toEqual(lines.sort((a, b) => a - b));
});

test("steps by line and by instruction, into a chosen call, and out with the result", async () => {
  const editor = await editAt("callable.c", "nested");
  const pc = () => BigInt(editor.at.frame.instructionPointerReference);
  const { instructions } = await editor.ask("disassemble", { memoryReference: `${pc()}`, instructionCount: 3 });
  await editor.move("stepIn", { granularity: "instruction" });
  expect(pc()).toBe(BigInt(instructions[1].address));
  const { targets } = await editor.ask("stepInTargets", { frameId: editor.at.frame.id });
  expect(targets.map(({ label }) => label)).toEqual(["plus_one", "twice"]);
  await editor.move("next", { granularity: "instruction" });
  expect(pc()).toBe(BigInt(instructions[2].address));
  await expect(editor.ask("stepIn", { threadId: 1, targetId: targets[1].id })).rejects.toThrow("earlier stop");
  const [{ id }] = (await editor.ask("stepInTargets", { frameId: editor.at.frame.id })).targets;
  expect(await editor.move("stepIn", { targetId: id })).toMatchObject({ reason: "step", frame: { name: "twice" } });
  await editor.move("stepOut");
  expect((await editor.values())["(returned)"]).toBe("10");
  expect((await editor.move("next")).line).toBe(lineOf("callable.c", "add"));
  expect(await editor.values()).toEqual({ result: "10" });
  expect(editor.eventsNamed("continued")).toEqual([]);
});

test("goto skips a line, and will not leave the function", async () => {
  const editor = await editAt("callable.c", "add");
  const targetAt = async (marker) =>
    (
      await editor.ask("gotoTargets", {
        source: { path: sourcePath("callable.c") },
        line: lineOf("callable.c", marker),
      })
    ).targets[0].id;
  await expect(editor.ask("goto", { threadId: 1, targetId: await targetAt("twice") })).rejects.toThrow("outside main");
  expect(await editor.move("goto", { targetId: await targetAt("print") })).toMatchObject({
    reason: "goto",
    line: lineOf("callable.c", "print"),
  });
  await editor.runToEnd();
  expect(editor.printed()).toBe("result 10\n");
});

test("one thread can be stepped and run while the other stays, and pause stops all", async () => {
  const editor = await editAt("spinners.c", "count", { condition: "index == 1 && counts[0] > 0" });
  const count = async (index) => (await editor.ask("evaluate", { expression: `counts[${index}]` })).result;
  const [still, { threadId }] = [await count(0), editor.at];
  const { stackFrames } = await editor.ask("stackTrace", { threadId: 1 });
  for (let steps = 0; steps < 6; steps++) await editor.move("next", { singleThread: true });
  expect(await editor.ask("continue", { threadId, singleThread: true })).toEqual({ allThreadsContinued: false });
  for (const before = await count(1); (await count(1)) === before; );
  expect([
    await count(0),
    await editor.values(
      "Locals",
      stackFrames.find(({ name }) => name === "count"),
    ),
  ]).toEqual([still, { index: "0x0" }]);
  await expect(editor.ask("stackTrace", { threadId })).rejects.toThrow("running");
  await editor.ask("continue", { threadId: 1 });
  for (const command of ["continue", "next", "stepOut"])
    await expect(editor.ask(command, { threadId })).rejects.toThrow("running");
  expect(await editor.move("pause")).toMatchObject({
    reason: "pause",
    threadId,
    allThreadsStopped: true,
    frame: { name: "count" },
  });
});

test("stops use the client's spelling of a path, and only the intended file binds", async () => {
  const folder = scratchFolder();
  const real = join(folder, "real");
  for (const name of ["a", "b"]) {
    mkdirSync(join(real, name), { recursive: true });
    writeFileSync(join(real, name, "util.c"), `int from_${name}(void) {\n  return 1;\n}\n`);
  }
  writeFileSync(
    join(real, "main.c"),
    "int from_a(void), from_b(void);\nint main(void) { return from_a() - from_b(); }\n",
  );
  run("gcc", ["-g", "main.c", "a/util.c", "b/util.c", "-o", "program"], { cwd: real });
  const link = join(folder, "café $(link):1");
  symlinkSync(real, link);
  for (const [abilities, spell, line] of [
    [{}, String, 2],
    [{ pathFormat: "uri", linesStartAt1: false }, (path) => pathToFileURL(path).href, 1],
  ]) {
    const editor = await openEditor(abilities);
    await editor.ask("setBreakpoints", { source: { path: spell(join(link, "b/util.c")) }, breakpoints: [{ line }] });
    await editor.ask("launch", { program: join(real, "program") });
    await editor.ask("configurationDone");
    expect((await editor.stopped()).frames.slice(0, 2)).toMatchObject([
      { name: "from_b", line, source: { path: spell(join(link, "b/util.c")) } },
      { source: { path: spell(join(link, "main.c")) } },
    ]);
    expect(await editor.runToEnd()).toBe(0);
  }
});

test("a source whose path is not UTF-8 is served by reference", async () => {
  const cwd = scratchFolder();
  run("sh", ["-c", `f=$(printf 'a\\377.c'); cp '${sourcePath("recursion.c")}' "$f"; gcc -g "$f" -o program`], { cwd });
  const editor = await openEditor();
  await editor.ask("launch", { program: "program", cwd, stopOnEntry: true });
  await editor.ask("configurationDone");
  const { reason, frame } = await editor.stopped();
  expect([reason, frame.name, frame.source.name, frame.source.path]).toEqual(["entry", "main", "a\\377.c", undefined]);
  expect((await editor.ask("source", { sourceReference: frame.source.sourceReference })).content).toContain(
    "// @after-recurse",
  );
  await editor.ask("setBreakpoints", { source: frame.source, breakpoints: [{ line: lineOf("recursion.c", "entry") }] });
  expect((await editor.move("continue")).frame.name).toBe("recurse");
});

test("code without source is shown as a listing that can be stepped and broken in", async () => {
  const editor = await openEditor();
  await editor.ask("launch", { program: compile("callable.c", { flags: ["-g0"] }), stopOnEntry: true });
  await editor.ask("configurationDone");
  const { frame } = await editor.stopped();
  const lines = (await editor.ask("source", { source: frame.source, sourceReference: 0 })).content.split("\n");
  expect(lines[frame.line - 1]).toContain(frame.instructionPointerReference);
  const line = lines.findIndex((text) => text.includes("<twice>")) + 1;
  await editor.ask("setBreakpoints", { source: frame.source, breakpoints: [{ line }] });
  expect((await editor.move("continue")).line).toBe(line);
  expect((await editor.move("stepIn", { granularity: "instruction" })).frame).toMatchObject({ name: "twice", line: 1 });
});

test("the debug console takes commands, and its breakpoints and moves show in the editor", async () => {
  const editor = await editAt("callable.c", "nested");
  expect(await editor.type("break twice if n == 5")).toContain("Breakpoint");
  const { reason, breakpoint } = await editor.event("breakpoint");
  expect([reason, breakpoint]).toMatchObject([
    "new",
    { verified: true, line: lineOf("callable.c", "twice"), source: { path: sourcePath("callable.c") } },
  ]);
  expect((await editor.breakAt("callable.c", "twice"))[0].id).toBe(breakpoint.id);
  expect(await editor.type("info breakpoints")).toContain("n == 5");
  expect(await editor.type("continue")).toContain("twice (n=5)");
  expect([await editor.event("continued"), await editor.stopped()]).toMatchObject([
    { threadId: 1 },
    { hitBreakpointIds: [breakpoint.id] },
  ]);
  // `n` is a variable here, and so is not `next`.
  expect([
    await editor.type("n"),
    await editor.type("n * 2"),
    await editor.type("p -n"),
    await editor.type("twice(n)"),
  ]).toEqual(["5", "10", "$1 = -5", "10"]);
  await editor.type("return 1");
  expect(await editor.stopped()).toMatchObject({ reason: "goto", frame: { name: "main" } });
  await editor.type("delete");
  expect(await editor.event("breakpoint")).toMatchObject({ reason: "removed", breakpoint: { id: breakpoint.id } });
  await expect(editor.type("list nowhere.c:1")).rejects.toThrow("nowhere.c");
  await editor.type(`tbreak ${at("callable.c", "add")}\nrun`);
  expect((await editor.stopped()).line).toBe(lineOf("callable.c", "add"));
  expect(editor.eventsNamed("terminated")).toEqual([]);
  expect(await editor.runToEnd()).toBe(0);
});

test("a console command that runs the program can be paused", async () => {
  const editor = await editAt("spinners.c", "count");
  const typed = editor.type("`continue");
  expect((await editor.move("pause")).reason).toBe("pause");
  expect(await typed).toContain("Paused");
});

testWith("g++")("C++: a whole run, with an exception of one type", async () => {
  const editor = await editAt("classes.cpp", "lambda", LIBSTDCXX);
  expect(await editor.values()).toMatchObject({ n: "2", factor: "5", total: "6" });
  const filterOptions = [{ filterId: "throw", condition: "std::out_of_range" }, { filterId: "other" }];
  const { breakpoints } = await editor.ask("setExceptionBreakpoints", { filters: ["signals"], filterOptions });
  expect(breakpoints.map(({ verified }) => verified)).toEqual([true, true, false]);
  expect(await editor.move("continue")).toMatchObject({
    reason: "exception",
    text: "std::out_of_range",
    line: lineOf("classes.cpp", "throw-library"),
  });
  expect(editor.at.frames[0].presentationHint).toBe("subtle");
  const info = await editor.ask("exceptionInfo", { threadId: 1 });
  expect(info).toMatchObject({
    exceptionId: "std::out_of_range",
    details: { message: expect.stringContaining("_M_range_check") },
  });
  await editor.ask("setExceptionBreakpoints", {
    filters: [],
    filterOptions: [{ filterId: "catch", condition: "Custom" }],
  });
  await editor.move("continue");
  const { details } = await editor.ask("exceptionInfo", { threadId: 1 });
  expect((await editor.evaluate(`${details.evaluateName}.code`)).result).toBe("42");
  await editor.ask("setExceptionBreakpoints", { filters: [] });
  expect(await editor.runToEnd()).toBe(0);
});

testWith("rustc")("Rust: a whole run, with steps and a panic", async () => {
  const editor = await editAt("flow.rs", "map");
  expect((await editor.values()).numbers).toBe("[3, 1, 2]");
  await editor.move("stepIn");
  expect((await editor.move("stepIn")).line).toBe(lineOf("flow.rs", "closure"));
  await editor.ask("restart", { arguments: { program: compile("flow.rs"), args: ["panic"] } });
  expect(await editor.stopped()).toMatchObject({ reason: "exception", line: lineOf("flow.rs", "panic") });
  expect((await editor.ask("exceptionInfo", { threadId: 1 })).details.message).toContain("the index is 7");
  expect(await editor.runToEnd()).toBe(101);
});

testWith("go")("Go: goroutines are threads, and a parked one can be read and stepped", async () => {
  const editor = await editAt("flow.go", "goroutines", { flags: UNOPTIMISED_GO, args: ["goroutines"] });
  const workers = editor.at.threads.filter(({ name }) => name.includes("main.worker (chan receive)"));
  expect([editor.at.threads.length, workers.length]).toEqual([8, 5]);
  const threadId = workers[2].id;
  const { stackFrames } = await editor.ask("stackTrace", { threadId });
  const frame = stackFrames.find(({ presentationHint }) => presentationHint !== "subtle");
  const { id } = await editor.values("Locals", frame);
  expect(await editor.move("next", { threadId })).toMatchObject({ threadId, line: lineOf("flow.go", "received") });
  expect(await editor.values()).toMatchObject({ id, job: '""' });
  expect(await editor.runToEnd()).toBe(0);
});

test("with stopOnTestFailure, a failure in a child stops at its line", async () => {
  const editor = await openEditor();
  await editor.ask("launch", {
    program: "sh",
    args: ["-c", `${compile("suites/cmake/asserts.c")}; exit 9`],
    stopOnTestFailure: true,
  });
  await editor.ask("configurationDone");
  expect(await editor.stopped()).toMatchObject({
    reason: "exception",
    line: lineOf("suites/cmake/asserts.c", "assert"),
  });
  expect(await editor.runToEnd()).toBe(9);
});

test("a source that has moved is named in its frame, and found through sourceMap", async () => {
  const folder = dirname(sourcePath("callable.c"));
  const program = compile("callable.c", { flags: [`-fdebug-prefix-map=${folder}=/built/elsewhere`] });
  const entryWith = async (sourceMap) => {
    const editor = await openEditor();
    await editor.ask("launch", { program, sourceMap, stopOnEntry: true });
    await editor.ask("configurationDone");
    return { ...(await editor.stopped()).frame, said: editor.printed("console") };
  };
  expect(await entryWith()).toMatchObject({
    name: `main at ${at("callable.c", "nested")}`,
    said: expect.stringContaining("/built/elsewhere/callable.c"),
  });
  expect(await entryWith({ "/built/elsewhere": folder })).toMatchObject({
    name: "main",
    source: { path: sourcePath("callable.c") },
    said: "",
  });
});
