import { dirname } from "node:path";
import { expect } from "vitest";
import { succeed } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf, run } from "./support/programs.js";
import { debug, functionsOf, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const describeFrame = (frame) => `${frame.kind} ${frame.function} ${frame.line}`;

for (const [compiler, flags] of [
  ["gcc", ["-O2"]],
  ["gcc", ["-O2", "-gdwarf-4"]],
  ["gcc", ["-O2", "-gdwarf-2"]],
  ["gcc", ["-O2", "-flto"]],
  ["clang", ["-O2"]],
  ["clang", ["-O2", "-gdwarf-4"]],
]) {
  const options = { compiler, flags };
  const testBuild = (name, body) => testWith(compiler)(`${name}, ${compiler} ${flags.join(" ")}`, body);

  testBuild("inlined calls are frames with their own variables", async () => {
    const { thread, line } = await stopAt("optimised.c", "consume", options);
    const frames = thread.frames(4);
    expect(frames.map(describeFrame)).toEqual([
      `physical consume ${line("consume")}`,
      `inline inner ${line("inner")}`,
      `inline outer ${line("outer")}`,
      `physical nested ${line("nested")}`,
    ]);
    expect(new Set(frames.slice(1).map((frame) => frame.pc)).size).toBe(1);
    expect(frames[1].evaluate("n").text).toBe("6");
  });

  testBuild("a struct in pieces is available field by field", async () => {
    const { frame } = await stopAt("optimised.c", "pieces", options);
    expect(frame.evaluate("parts").text).toMatch(/^\{kept = 36, dropped = (<optimized out>|6), constant = 9\}$/);
    expect(frame.evaluate("parts.kept + parts.constant").text).toBe("45");
  });

  if (flags.includes("-flto")) continue;

  testBuild("an argument that is gone is recovered from the caller", async () => {
    const { frame } = await stopAt("optimised.c", "forgotten", options);
    expect(variablesOf(frame)).toEqual({ given: "1234" });
  });

  testBuild("functions that left by tail calls are shown", async () => {
    const { thread } = await stopAt("optimised.c", "last", options);
    expect(thread.frames(4).map((frame) => `${frame.kind} ${frame.function}`)).toEqual([
      "physical last",
      "tail-call middle",
      "tail-call first",
      "physical main",
    ]);
    expect(thread.frame(2).evaluate("n").text).toBe("20");
    expect((await thread.finish()).returned.text).toBe("41");
  });
}

test("a part that was optimised out is never invented", async () => {
  const { frame } = await stopAt("optimised.c", "pieces", { flags: ["-O2"] });
  expect(frame.evaluate("parts.dropped").absence).toBe("optimized out");
  expect(frame.evaluate("parts").toJS()).toEqual({ kept: 36n, dropped: undefined, constant: 9n });
  expect(() => frame.evaluate("parts.dropped + 1")).toThrow("optimized out");
});

test("a write to a caller's variable goes to where its register was saved", async () => {
  const { thread } = await stopAt("optimised.c", "consume", { flags: ["-O2", "-fno-ipa-ra"], condition: "value == 2" });
  thread.frame(1).evaluate("parts.kept = 1000");
  expect((await thread.frame(1).finish()).returned.text).toBe("1009");
});

test("a register that a call may overwrite is unavailable in the caller", async () => {
  const { thread } = await stopAt("recursion.c", "entry");
  expect(thread.frame(1).evaluate("$rax").text).toBe("<unavailable>");
  expect(thread.frame(1).evaluate("$rsp").toBigInt()).toBe(thread.top.address);
});

for (const mode of ["handler", "alternate"]) {
  test(`a stop in a signal handler shows the interrupted line and its callers (${mode})`, async () => {
    const { session } = await debug(compile("escapes.c"), { args: [mode] });
    const line = (marker) => lineOf("escapes.c", marker);
    session.break("handler");
    expect(await session.continue()).toMatchObject({ reason: "signal", signal: "SIGSEGV", address: 0n });
    const frames = (await session.continue()).thread.frames(4);
    expect(frames.map(describeFrame)).toEqual([
      `physical handler ${line("handler")}`,
      "signal undefined undefined",
      `physical fault ${line("fault")}`,
      `physical main ${line("call-fault")}`,
    ]);
  });
}

test("a call through a null pointer shows its callers", async () => {
  const { session } = await debug(compile("escapes.c"), { args: ["null"] });
  const stop = await session.continue();
  expect(stop.description).toContain("a call through a null pointer");
  expect(stop.thread.frames(3).map((frame) => frame.line)).toEqual([
    undefined,
    lineOf("escapes.c", "null-call"),
    lineOf("escapes.c", "call-null"),
  ]);
});

test("endless recursion: the top frames at once, and the outermost reachable", async () => {
  const { session } = await debug(compile("recursion.c"), { args: ["endless"] });
  const { thread, description } = await session.continue();
  expect(description).toContain("the stack has overflowed");
  const depth = thread.frame(1).evaluate("depth").toNumber();
  expect(depth).toBeGreaterThan(10_000);
  expect(thread.frame(depth + 2).function).toBe("main");
});

const UNWINDING = {
  "call-frame information": ["-O2"],
  ".debug_frame alone": ["-O2", "-fno-asynchronous-unwind-tables"],
  "frame pointers alone": ["-g0", "-fno-asynchronous-unwind-tables", "-fno-unwind-tables"],
};
for (const [name, flags] of Object.entries(UNWINDING)) {
  test(`main is found from every instruction, by ${name}`, async () => {
    const { session } = await debug(compile("optimised.c", { flags }));
    session.break("nested");
    const { thread } = await session.continue();
    let steps = 0;
    for (; thread.top.function !== "main"; steps++) {
      expect(functionsOf(thread).filter((each) => each === "nested" || each === "main")).toEqual(["nested", "main"]);
      await thread.stepInstruction();
    }
    expect(steps).toBeGreaterThan(8);
  });
}

for (const linker of ["bfd", "lld"]) {
  testWith(`ld.${linker}`)(
    `main is found from every instruction of a stub and the lazy loader (${linker})`,
    async () => {
      const folder = dirname(compilePlugin());
      const flags = [`-fuse-ld=${linker}`, "-Wl,-z,lazy", `-L${folder}`, "-lplugin", `-Wl,-rpath,${folder}`];
      const { thread } = await stopAt("linked.c", "first-call", { flags });
      const seen = new Set();
      while (thread.top.function !== "plugin_add") {
        seen.add(thread.top.function);
        expect(functionsOf(thread)).toContain("main");
        await thread.stepInstruction();
      }
      expect(seen).toContain("plugin_add@plt");
    },
  );
}

testWith("strip")("a stripped program unwinds, and start finds its main", () => {
  const path = compile("recursion.c", { output: "stripped" });
  const main = /^0*(\w+) T main$/m.exec(run("nm", [path]))[1];
  run("strip", [path, "-o", `${path}.stripped`]);
  const [started, stack, libs] = succeed(["start", "backtrace", "libs"], `${path}.stripped`);
  expect(BigInt(started.stop.frame.pc) - BigInt(libs.modules[0].start)).toBe(BigInt(`0x${main}`));
  expect(stack.frames.map((frame) => frame.module)).toContain("libc.so.6");
});

test("the console folds start-up frames, and JSON has them all", () => {
  const [, , folded, raw, counted, last] = succeed(
    [`break ${at("recursion.c", "call")}`, "run", "bt", "bt -r", "bt 1", "bt -1"],
    compile("recursion.c"),
  );
  expect(folded.text).toMatch(/^=> #0 +main \(argc=1, .*\n +start-up code \(-r shows it\)$/);
  expect(raw.text).toContain("_start");
  expect(folded.frames.at(-1).function).toBe("_start");
  expect(counted.frames).toHaveLength(1);
  expect(last.frames).toEqual(folded.frames.slice(-1));
});

test("a frame from an earlier stop says so, and a value from it keeps what it held", async () => {
  const { session, frame } = await stopAt("recursion.c", "recurse", { condition: "depth == 3" });
  const depth = frame.evaluate("depth");
  await session.thread.step();
  expect([frame.function, depth.text]).toEqual(["recurse", "3"]);
  expect(() => frame.evaluate("depth")).toThrow("earlier stop");
});

test("each thread has its own thread-local values, in the program and in a loaded library", async () => {
  const { session } = await stopAt("threads.c", "all-ready", { args: [compilePlugin()] });
  const valuesOf = (name) => session.threads.map((thread) => thread.top.evaluate(name).text);
  expect(valuesOf("own")).toEqual(["-1", "1", "2", "3"]);
  expect(valuesOf("plugin_local")).toEqual(["<unavailable>", "101", "102", "103"]);
});

test("a variable is optimized out exactly outside the ranges that sym-info gives", async () => {
  const { session } = await debug(compile("optimised.c", { flags: ["-O2"] }));
  session.break("main");
  let { frame } = await session.continue();
  const seen = new Set();
  for (let steps = 0; steps < 80; steps++, { frame } = await session.thread.stepInstruction()) {
    for (const { name, value, isShadowed } of frame.module === "optimised" ? frame.variables() : []) {
      const { locations } = session.process.symbols.lookUp(name, frame)[0];
      const covers = ({ range }) => range && range.start <= frame.pc && frame.pc < range.end;
      if (isShadowed || !locations[0]?.range) continue;
      if (!locations.some(covers)) expect(value.text).toBe("<optimized out>");
      else if (locations.find(covers).text.startsWith("in register")) expect(value.absence).not.toBe("optimized out");
      seen.add(locations.some(covers));
    }
  }
  expect(seen).toEqual(new Set([true, false]));
});
