import { describe, expect } from "vitest";
import { succeed } from "./support/cli.js";
import { at, compile, LIBCXX, LIBSTDCXX, lineOf, run } from "./support/programs.js";
import { debug, expectAsPrinted, runTo, stepsTo, stopAt, stopsToExit, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const TOOLCHAINS = { "gcc with libstdc++": LIBSTDCXX, "clang with libc++": LIBCXX };

for (const [title, build] of Object.entries(TOOLCHAINS)) {
  describe(title, () => {
    const test = testWith(build.compiler);

    test("the library's types read as the program prints them, without running its code", async () => {
      const { frame, log } = await stopAt("containers.cpp", "values", build);
      expectAsPrinted(frame, log, 110);
      expect(frame.evaluate("function").text).toBe("twice");
      expect(frame.evaluate("lambda").text).toMatch(/^main.*(lambda|\$_)/);
      expect(frame.evaluate("ages").toJS()).toEqual(
        new Map([
          ["ann", 31n],
          ["bo", 4n],
          ["cy", 77n],
        ]),
      );
      expect(frame.evaluate("nested").toJS()[2]).toEqual([
        { x: 3n, y: 4n },
        { x: 5n, y: 6n },
      ]);
      expect(frame.evaluate("words").at(1).toJS()).toBe("two");
      expect(() => frame.evaluate('ages["nobody"]')).toThrow('There is no key "nobody"');
      expect(frame.evaluate("ages.size()").text).toBe("3");
      expect(() => frame.evaluate("numbers[5]")).toThrow("the length is 5");
      expect(() => frame.evaluate("*absent")).toThrow("nullopt");
    });

    test("garbage, a ring and 50 million elements get short answers", async () => {
      const { frame } = await stopAt("containers.cpp", "garbage", build);
      const names = Object.keys(variablesOf(frame)).filter((name) => name.startsWith("bad_"));
      expect(names).toHaveLength(10);
      for (const name of names) expect(frame.evaluate(`*${name}`).text, name).toMatch(/^<invalid: .{5,60}>$/);
      expect(frame.evaluate("ring").text).toMatch(/-> \{id = 1, next = .*<cycle>\}$/);
      expect(frame.evaluate("*looped").text).toMatch(/^\{(1, 2, 3, ){1,2}<invalid: its links form a cycle>\}$/);
      expect(frame.evaluate("huge").text).toMatch(/^size=50000000 \{0.{0,60} more\}$/);
      expect(frame.evaluate("huge").format({ skip: 49_999_998 })).toMatch(/0, 1\}$/);
    });

    test("names, casts, overloads and calls follow C++'s rules", async () => {
      const { session, frame, log } = await stopAt("classes.cpp", "main", build);
      expectAsPrinted(frame, log, 55);
      expect(frame.evaluate("*coloured").text).toMatch(/shapes::Square.*side = 3/);
      expect(frame.evaluate("*to_local").text).toMatch(/extra = 8/);
      expect(() => frame.evaluate("diamond.side")).toThrow(/Left.*Right/);
      expect(() => frame.evaluate("square.refuse()")).toThrow(/too long/);
      expectAsPrinted(await runTo(session, "classes.cpp", "method"), log, 14);
      const lambda = await runTo(session, "classes.cpp", "lambda");
      expectAsPrinted(lambda, log, 6);
      expect(variablesOf(lambda)).toMatchObject({ n: "2", factor: "5" });
      expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
    });

    test("a breakpoint can name one overload", async () => {
      const { session } = await debug(compile("classes.cpp", build));
      expect(session.break("pick(double)").places.map(({ line }) => line)).toEqual([
        lineOf("classes.cpp", "pick-double"),
      ]);
      expect(session.break("pick").places).toHaveLength(5);
      expect(session.break("Square::scaled").places).toHaveLength(2);
    });

    test("catch throw and catch catch stop in the user's frame, for a type and those derived from it", async () => {
      const line = (marker) => lineOf("classes.cpp", marker);
      const caught = async (kind, names) => {
        const { session } = await debug(compile("classes.cpp", build));
        session.catch(kind, names);
        return stopsToExit(session, ({ exception, frame }) => [exception.type, frame.line]);
      };
      expect(await caught("throw", ["int"])).toEqual([["int", line("throw-int")]]);
      expect(await caught("throw", ["std::exception"])).toEqual([
        ["std::out_of_range", line("throw-library")],
        ["std::out_of_range", line("rethrow")],
        ["Custom", line("throw-custom")],
        ["Custom", line("rethrow")],
      ]);
      // clang gives the start of a handler the line on which the `try` ends.
      const handler = build === LIBCXX ? line("rethrow") + 1 : line("catch-int");
      expect(await caught("catch", ["int"])).toEqual([["int", handler]]);
    });

    test("step passes through the library, and stops in what it calls back", async () => {
      const { stop, line } = await stopAt("callbacks.cpp", "start", build);
      const lines = await stepsTo(stop, line("end"));
      const markers = [
        "plain-sort",
        "for-each",
        "visit",
        "call-stored",
        "stored",
        "reset",
        "destructor",
        "qsort",
        "compare",
      ];
      expect([...new Set(lines)].filter((each) => markers.map(line).includes(each))).toEqual(markers.map(line));
      expect(Math.max(...lines)).toBe(line("end"));
    });

    test("step and next run an inlined sort of 300,000 numbers at full speed", async () => {
      for (const move of ["step", "next"]) {
        const { stop, line } = await stopAt("callbacks.cpp", "start", { ...build, flags: [...build.flags, "-O2"] });
        const lines = await stepsTo(stop, line("qsort"), move);
        expect(lines.at(-1)).toBe(line("qsort"));
        expect(lines.includes(line("stored"))).toBe(move === "step");
      }
    });
  });
}

const test = testWith("g++");

test("library frames fold in a backtrace, and -r shows them", () => {
  const commands = [`break ${at("callbacks.cpp", "stored")}`, "run", "backtrace", "backtrace -r"];
  const [, , folded, raw] = succeed(commands, compile("callbacks.cpp", LIBSTDCXX));
  expect(folded.text).toMatch(/#1-3 3 library frames.*\n.*std::function<.*operator\(\).*\n.*#5 +main /);
  expect(raw.text).toContain("__invoke_impl");
  expect(folded.frames).toEqual(raw.frames);
});

test("a condition can look into containers", async () => {
  const condition = 'ages["bo"] == 4 && words[1] == "two" && numbers.size() == 5';
  const { stop } = await stopAt("containers.cpp", "values", { ...LIBSTDCXX, condition });
  expect(stop.notes).toEqual([]);
});

test("set language overrides the frame's, and special names work in any", async () => {
  const { session, frame } = await stopAt("containers.cpp", "values", LIBSTDCXX);
  expect(() => frame.evaluate("300 as u8")).toThrow();
  for (const language of ["c", "c++", "go", "rust"]) {
    session.settings.set("language", language);
    expect(frame.evaluate("$reg(rip)").toBigInt()).toBe(frame.pc);
    expect(frame.evaluate("$(numbers)[2]").text).toBe("4");
  }
  expect(frame.evaluate("300 as u8").text).toBe("44");
  expect(session.resolve("$main")).toEqual(session.resolve("main"));
  expect(session.resolve("$elf(_Z5twicei)")[0].function).toBe("twice");
  expect(session.resolve("$plt(memset)")[0].function).toBe("memset@plt");
});

testWith(
  "g++",
  "nm",
  "c++filt",
)("linker names are demangled with the function's own name, as c++filt has it, and no result type", async () => {
  const { session } = await stopAt("containers.cpp", "values", LIBSTDCXX);
  const { symbols } = session.process;
  const table = run("c++filt", ["--no-params"], { input: run("nm", ["--defined-only", session.process.path]) });
  const withoutArguments = (text) => (/<[^<>]*>/.test(text) ? withoutArguments(text.replace(/<[^<>]*>/g, "")) : text);
  const ownName = (text) =>
    /(operator[-+*=<>!]*|\w+)(\(\)|\[\])?$/.exec(
      withoutArguments(text.replace(/\[abi:\w+\]|(?<=operator)(<=>|<<|->|<|>)/g, "")).trim(),
    )?.[1];
  const all = [...table.matchAll(/^(\w+) W (.*)$/gm)].map(([, address, name]) => [
    name,
    symbols.nameAt(BigInt(`0x${address}`) + symbols.modules[0].bias),
  ]);
  // The demangler cannot read some expressions in templates. Those names stay as the linker has them.
  const names = all.filter(([, ours]) => !ours.startsWith("_Z"));
  expect(names.length / all.length).toBeGreaterThan(0.98);
  expect(names.filter(([theirs, ours]) => ownName(ours) !== ownName(theirs)).slice(0, 5)).toEqual([]);
  const calls = session.process
    .disassemble(symbols.functionRanges(session.frame.pc)[0])
    .map(({ reference }) => reference);
  expect(calls.filter((text) => /<<char|_Z.*@got/.test(text ?? ""))).toEqual([]);
});
