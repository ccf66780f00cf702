import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { openDump } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { batch, gdb } from "./support/cli.js";
import { at, compile, LIBSTDCXX, scratchFolder } from "./support/programs.js";
import { functionsOf, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdb");
const CRASHER = "../../examples/print-queue.c";

function coreOf(path, commands = []) {
  const core = join(scratchFolder(), "core");
  gdb([...commands, "run", `gcore ${core}`], path);
  return core;
}

async function open(core, options?) {
  const session = await openDump(core, options);
  onTestFinished(() => session.close());
  return session;
}

const withoutAddresses = (values) => JSON.stringify(values).replace(/0x[\da-f]{5,}/g, "ADDRESS");

for (const [name, build, tool] of [
  ["shapes.cpp", LIBSTDCXX, "g++"],
  ["shapes.rs", {}, "rustc"],
]) {
  testWith("gdb", tool)(`a core of ${name} has the stack and the values of the live process`, async () => {
    const live = await stopAt(name, "built", build);
    const { lastStop } = await open(coreOf(compile(name, build), [`break ${at(name, "built")}`]));
    expect([lastStop.reason, functionsOf(lastStop.thread)]).toEqual(["pause", functionsOf(live.thread)]);
    expect(withoutAddresses(variablesOf(lastStop.frame))).toBe(withoutAddresses(variablesOf(live.frame)));
  });
}

test("a crash is explained, and the dump can be neither run nor changed", () => {
  const path = compile(CRASHER);
  const commands = [
    "backtrace",
    "continue",
    "next",
    "print queue->length = 9",
    'print puts("x")',
    "print queue->length",
    "run",
  ];
  const { records, events } = batch(commands, [], { flags: [path, coreOf(path)] });
  expect(events.find(({ event }) => event === "stop").stop).toMatchObject({ signal: "SIGSEGV", address: "0x10" });
  expect(records[0].frames.slice(0, 3).map((frame) => frame.function)).toEqual(["dequeue", "print_all", "main"]);
  expect(records.slice(1, 5).map(({ error }) => /A dump cannot \w+/.exec(error)?.[0].slice(14))).toEqual([
    "run",
    "run",
    "be",
    "run",
  ]);
  expect([records[5].value.text, records[6].stop.signal]).toEqual(["1", "SIGSEGV"]);
});

test("a program that was rebuilt is not used, and one that has moved is", async () => {
  const path = join(scratchFolder(), "program");
  copyFileSync(compile(CRASHER), path);
  const core = coreOf(path);
  copyFileSync(compile(CRASHER, { flags: ["-O1"] }), path);
  const { records, events } = batch(["backtrace"], [], { flags: ["--dump", core] });
  expect(events.find(({ event }) => event === "warning").text).toContain("another build");
  expect(records[0].frames[0].function).toBeNull();
  expect((await open(core, { program: compile(CRASHER) })).frame.function).toBe("dequeue");
});
