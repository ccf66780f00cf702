import { dirname } from "node:path";
import { describe, expect } from "vitest";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf } from "./support/programs.js";
import { debug, functionsOf, stopAt } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

describe("the lines visited are gdb's", () => {
  const patterns = {
    step: ["step"],
    next: ["next"],
    until: ["until"],
    "a mixture": ["step", "step", "next", "step", "next", "next", "step"],
  };
  for (const compiler of ["gcc", "clang"]) {
    for (const [name, pattern] of Object.entries(patterns)) {
      testWith("gdb", compiler)(`${name}, ${compiler} -O0`, () => {
        const path = compile("flow.c", { compiler });
        const commands = Array.from({ length: 200 }, (_, index) => pattern[index % pattern.length]);
        const visits = ours(commands, path);
        expect(visits.length).toBeGreaterThan(12);
        const report = "python f = gdb.newest_frame(); print('@', f.name(), f.find_sal().line, hex(f.pc()))";
        const script = commands.slice(0, visits.length).flatMap((command) => [command, report]);
        expect(visits).toEqual(
          [...gdb(["break main", "run", ...script], path).matchAll(/^@ (.*)/gm)].map((match) => match[1]),
        );
      });
    }
  }

  /** The stops up to the end of main. */
  function ours(commands, path) {
    const stops = batch(["break main", "run", ...commands], path)
      .records.slice(2)
      .map((record) => record.stop?.frame);
    const inside = stops.slice(
      0,
      stops.findIndex((frame) => !frame?.file?.endsWith("flow.c")),
    );
    return inside.map((frame) => `${frame.function} ${frame.line} ${frame.pc}`);
  }
});

test("next stays in the same activation of a recursive function", async () => {
  const { thread, line } = await stopAt("recursion.c", "recurse", { condition: "depth == 3" });
  const { frame } = await thread.next();
  expect(frame.line).toBe(line("after-recurse"));
  expect(frame.evaluate("depth").toBigInt()).toBe(3n);
});

test("finish and until are not fooled by recursion, and advance counts it", async () => {
  const { thread, frame, line } = await stopAt("recursion.c", "recurse", { condition: "depth == 4" });
  const reached = await frame.until(`${line("after-recurse")}`);
  expect([reached.frame.line, reached.frame.evaluate("depth").text]).toEqual([line("after-recurse"), "4"]);
  const finished = await thread.finish();
  expect([finished.returned.text, finished.frame.evaluate("depth").text]).toEqual(["10", "5"]);
  const other = await stopAt("recursion.c", "recurse", { condition: "depth == 4" });
  const deepest = await other.frame.until(`${line("after-recurse")}`, { inAnyFrame: true });
  expect(deepest.frame.evaluate("depth").text).toBe("1");
});

test("finish and next work from an outer frame", async () => {
  const { thread, line } = await stopAt("recursion.c", "entry", { condition: "depth == 0" });
  const stepped = await thread.frame(2).next();
  expect([stepped.frame.line, stepped.frame.evaluate("depth").text]).toEqual([line("after-recurse"), "2"]);
  expect((await thread.frame(1).finish()).returned.text).toBe("6");
});

for (const compiler of ["gcc", "clang"]) {
  testWith(compiler)(`finish shows each class of result, ${compiler}`, async () => {
    const expected = {
      an_int: "-7",
      a_char: "120 'x'",
      a_bool: "true",
      an_int128: `${2n ** 70n}`,
      a_float: "1.5",
      a_double: "-2.25",
      a_long_double: "3.125",
      a_complex_float: "1 + 2i",
      a_complex_double: "3 + 4i",
      a_complex_long_double: "5 + 6i",
      two_ints: "{a = 1, b = 2}",
      two_longs: "{a = 3, b = 4}",
      floats: "{a = 0.5, b = 1.5, c = 2.5}",
      mixed: "{a = 0.25, b = 9}",
      mixed_other_way: "{a = 113 'q', b = 0.75}",
      int_and_float: "{a = 8, b = 8.5}",
      large: "{a = {5, 6, 7}}",
      extended: "{a = 9.5}",
      unaligned: "{a = 117 'u', b = 77}",
      fields: "{a = 5, b = -200}",
      either: "{a = 0, b = 0}",
      a_vector: "{1, 2, 3, 4}",
      nothing: undefined,
    };
    const { session } = await debug(compile("results.c", { compiler }));
    for (const name of Object.keys(expected)) session.break(`results.c:${name}`);
    const actual = {};
    for (let stop = await session.continue(); stop.reason !== "exit"; stop = await session.continue()) {
      actual[stop.frame.function] = (await stop.frame.finish()).returned?.text;
    }
    expect(actual).toEqual(expected);
  });

  for (const level of ["-O0", "-O2"]) {
    testWith(compiler)(`a line that starts with two nested inlined calls, ${compiler} ${level}`, async () => {
      const options = { compiler, flags: [level] };
      const { thread, frame, line } = await stopAt("optimised.c", "nested", options);
      expect([frame.function, frame.line]).toEqual(["nested", line("nested")]);
      const entered = await thread.step();
      expect([entered.frame.function, entered.frame.kind, entered.frame.line]).toEqual([
        "outer",
        "inline",
        line("outer"),
      ]);
      await thread.step();
      expect(functionsOf(thread).slice(0, 4)).toEqual(["inner", "outer", "nested", "main"]);
      expect((await thread.finish()).frame.function).toBe("outer");
      const again = await stopAt("optimised.c", "nested", options);
      const skipped = await again.thread.next();
      expect([skipped.frame.function, skipped.frame.line]).toEqual(["nested", line("after-nested")]);
    });
  }
}

describe("step enters a shared library on the first call and on the second", () => {
  for (const flags of [
    ["-Wl,-z,lazy"],
    ["-Wl,-z,now"],
    ["-fno-plt"],
    ["-fcf-protection=full", "-Wl,-z,ibtplt"],
    ["-fuse-ld=lld"],
  ]) {
    testWith(...(flags.includes("-fuse-ld=lld") ? ["ld.lld"] : []))(flags.join(" "), async () => {
      const folder = dirname(compilePlugin());
      const { thread, line } = await stopAt("linked.c", "first-call", {
        flags: [...flags, `-L${folder}`, "-lplugin", `-Wl,-rpath,${folder}`],
      });
      for (const argument of ["1", "2"]) {
        const { frame } = await thread.step();
        expect([frame.function, frame.line, frame.evaluate("n").text]).toEqual([
          "plugin_add",
          lineOf("plugin.c", "add"),
          argument,
        ]);
        await thread.finish();
        await thread.next();
      }
      await thread.top.until(`${line("strlen")}`);
      expect((await thread.step()).frame.function).toBe("main");
    });
  }
});

test("next goes over dlopen", async () => {
  const { thread, line } = await stopAt("loads.c", "open", { args: [compilePlugin()] });
  expect((await thread.next()).frame.line).toBe(line("opened"));
});

for (const flags of [[], ["-static"]]) {
  test(`next over a longjmp stops at the next line reached in this frame or an outer one ${flags}`, async () => {
    const inner = await stopAt("escapes.c", "jump-inside", { flags });
    expect((await inner.thread.next()).frame.line).toBe(inner.line("set"));
    const { thread, line } = await stopAt("escapes.c", "jump-out", { flags });
    const { frame } = await thread.next();
    expect(frame.function).toBe("main");
    expect(frame.line === line("set") ? (await thread.next()).frame.line : frame.line).toBe(line("landed"));
  });
}

testWith("g++")("next over a throw stops in the handler, unless that is in the callee", async () => {
  const { thread, line } = await stopAt("throws.cpp", "swallow");
  expect((await thread.next()).frame.line).toBe(line("throwing"));
  const { frame } = await thread.next();
  expect([frame.function, frame.line]).toEqual(["main", line("catch")]);
  expect((await thread.next()).frame.line).toBe(line("caught"));
});

test("a breakpoint inside a call that is stepped over stops the step, and stepping still works", async () => {
  const { session, thread, line } = await stopAt("flow.c", "in-loop");
  const breakpoint = session.break("classify", { temporary: true });
  expect(await thread.next()).toMatchObject({
    reason: "breakpoint",
    breakpoints: [breakpoint],
    frame: { function: "classify" },
  });
  expect((await thread.finish()).frame.line).toBe(line("in-loop"));
  expect((await session.continue()).code).toBe(0);
});

testWith("gdb")("stepi and nexti visit gdb's instructions", () => {
  const path = compile("flow.c");
  const commands = Array.from({ length: 60 }, (_, index) => (index % 3 ? "nexti 2" : "stepi 3"));
  const theirs = gdb(["break main", "run", ...commands.flatMap((command) => [command, "p/x $pc"])], path);
  const ours = succeed(["break main", "run", ...commands], path)
    .slice(2)
    .map((record) => record.stop.frame.pc);
  expect(ours).toEqual([...theirs.matchAll(/^\$\d+ = (\w+)/gm)].map((match) => match[1]));
});

test("stepping past the end of the program reports its exit", () => {
  const records = succeed([`break ${at("flow.c", "end")}`, "run", "next 1000"], compile("flow.c"));
  expect(records[2].stop).toMatchObject({ reason: "exit", code: 0 });
});
