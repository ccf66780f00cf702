import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { batch } from "./support/cli.js";
import { gcoreOf, gdbOnCore, KERNEL_WRITES_CORES, kernelCoreOf, opened, savedOf } from "./support/dumps.js";
import { at, compile, compilePlugin, LIBSTDCXX, lineOf, scratchFolder, UNOPTIMISED_GO } from "./support/programs.js";
import { debug, functionsOf, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdb");
const CRASHER = "../../examples/print-queue.c";

const withoutAddresses = (values) => JSON.stringify(values).replace(/0x[\da-f]{5,}/g, "ADDRESS");

for (const [name, build, tool] of [
  ["shapes.cpp", LIBSTDCXX, "g++"],
  ["shapes.rs", {}, "rustc"],
]) {
  testWith("gdb", tool)(`a core of ${name} has the stack and the values of the live process`, async () => {
    const live = await stopAt(name, "built", build);
    const { stop } = await opened(gcoreOf(compile(name, build), [`break ${at(name, "built")}`]));
    expect([stop.reason, functionsOf(stop.thread)]).toEqual(["pause", functionsOf(live.thread)]);
    expect(withoutAddresses(variablesOf(stop.frame))).toBe(withoutAddresses(variablesOf(live.frame)));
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
  const { records, events } = batch(commands, [], { flags: [path, gcoreOf(path)] });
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
  const core = gcoreOf(path);
  copyFileSync(compile(CRASHER, { flags: ["-O1"] }), path);
  const { records, events } = batch(["backtrace"], [], { flags: ["--dump", core] });
  expect(events.find(({ event }) => event === "warning").text).toContain("another build");
  expect(records[0].frames[0].function).toBeNull();
  expect((await opened(core, { program: compile(CRASHER) })).session.frame.function).toBe("dequeue");
});

/** Runs a program to the signal that would end it. */
async function crashed([path, ...args]) {
  const { session } = await debug(path, { args });
  let stop = await session.continue();
  while (stop.reason === "exception") stop = await session.continue();
  expect(stop.reason).toBe("signal");
  return { session, stop };
}

const MAKERS = {
  gcore: (program) => gcoreOf(program),
  savedump: (_, session) => savedOf(session),
  "the kernel": kernelCoreOf,
};

const frameIn = (owner, name) => owner.frames().find((frame) => name.test(frame.function));
const placesOf = (owner) => owner.frames().map((frame) => `${frame.function}:${frame.line}`);
const lanes = (count) => Buffer.from(Float32Array.from({ length: count }, (_, index) => index + 1).buffer);
const hasAvx512 = /\bavx512f\b/.test(readFileSync("/proc/cpuinfo", "latin1"));

/** For each thread, the addresses that its physical frames are at. */
function pcsInGdb(program, core) {
  const listing = gdbOnCore(program, core, [
    "set backtrace past-main on",
    "set print frame-info location-and-address",
    "thread apply all backtrace",
  ]);
  const threads = listing.split(/^Thread \d+ /m).slice(1);
  const pcsOf = (text) => [...text.matchAll(/^#\d+ +(0x\w+)/gm)].map(([, pc]) => BigInt(pc));
  return new Map(threads.map((text) => [Number(/LWP (\d+)/.exec(text)[1]), [...new Set(pcsOf(text))]]));
}

function expectStacksAsInGdb(session, program, core) {
  const ours = session.threads.map((thread) => [thread.tid, [...new Set(thread.frames().map(({ pc }) => pc))]]);
  expect(new Map(ours)).toEqual(pcsInGdb(program, core));
}

for (const [maker, makeCore] of Object.entries(MAKERS)) {
  describe.skipIf(maker === "the kernel" && !KERNEL_WRITES_CORES)(`a core from ${maker}`, () => {
    const both = async (program) => {
      const live = await crashed(program);
      const core = await makeCore(program, live.session);
      const dump = await opened(core);
      expect([dump.warnings, dump.stop.signal, dump.stop.address]).toEqual([[], live.stop.signal, live.stop.address]);
      expect(placesOf(dump.stop.thread)).toEqual(placesOf(live.stop.thread));
      return { live, core, dump };
    };

    test("has every thread of a C program, with its thread-local variables and vector registers", async () => {
      const program = [compile("crashing.c"), compilePlugin()];
      const { live, core, dump } = await both(program);
      const { stop, session } = dump;
      expect([stop.signal, stop.address, stop.frame.line]).toEqual(["SIGSEGV", 0x1234n, lineOf("crashing.c", "crash")]);
      const valuesOf = (thread) =>
        ["id", "own", "plugin_local"].map((name) => frameIn(thread, /^work$/).evaluate(name).text).join();
      expect(session.threads.map(valuesOf)).toEqual(["0,0,100", "1,1,101", "2,2,102"]);
      expect(session.threads.map(placesOf)).toEqual(live.session.threads.map(placesOf));
      expectStacksAsInGdb(session, program[0], core);
      const bytesOf = (register) => Buffer.from(stop.thread.register(register).bytes());
      expect(bytesOf("ymm3")).toEqual(lanes(8));
      // Before version 14, gdb itself misreads these on AMD's CPUs, and writes what it read.
      if (hasAvx512 && maker !== "gcore") expect(["zmm3", "zmm20"].map(bytesOf)).toEqual([lanes(16), lanes(16)]);
    });

    for (const [name, build, tool] of [
      ["crashing.cpp", LIBSTDCXX, "g++"],
      ["crashing.rs", {}, "rustc"],
      ["crashing.go", { flags: UNOPTIMISED_GO }, "go"],
    ]) {
      testWith("gdb", tool)(`has the stack and the values of ${name}`, async () => {
        const program = compile(name, build);
        const { live, core, dump } = await both([program]);
        const [values, liveValues] = [dump, live].map(({ stop }) => frameIn(stop.thread, /\bdie$/));
        expect([dump.stop.signal, values.evaluate("numbers").toJS().map(Number)]).toEqual(["SIGABRT", [4, 5, 6]]);
        expect(values.evaluate("names").text).toMatch(/"one".*1/);
        expect(withoutAddresses(variablesOf(values))).toBe(withoutAddresses(variablesOf(liveValues)));
        if (tool !== "go") return expectStacksAsInGdb(dump.session, program, core);
        const receivers = ({ session }) =>
          session.process
            .goroutines()
            .flatMap((goroutine) => {
              const frame = frameIn(goroutine, /^main.receive$/);
              return frame ? [[frame.evaluate("id").text, goroutine.state, placesOf(goroutine)]] : [];
            })
            .sort();
        expect(receivers(dump).map(([id]) => id)).toEqual(["1", "2", "3"]);
        expect(receivers(dump)).toEqual(receivers(live));
      });
    }

    test("does not use a library that was rebuilt since", async () => {
      const library = join(scratchFolder(), "libplugin.so");
      copyFileSync(compilePlugin(), library);
      const program = [compile("crashing.c"), library];
      const live = await crashed(program);
      const core = await makeCore(program, live.session);
      await live.session.close();
      copyFileSync(compile("plugin.c", { flags: ["-shared", "-fPIC", "-O1"] }), library);
      const { session, warnings } = await opened(core);
      expect(warnings[0]).toContain("libplugin.so is another build");
      expect(() => session.evaluate("plugin_local")).toThrow("plugin_local");
      expect(session.evaluate("own").text).toBe("2");
    });
  });
}
