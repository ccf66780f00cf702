// Commands that change the run, and breakpoints that do more than stop.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, lineOf, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const program = () => compile("callable.c");
const timer = () => [compile("hazards.c"), "timer"];
const QUIET = "handle SIG36 nostop noprint";

testWith("gdb")("calls give what they give in gdb", () => {
  const calls = [
    "twice(-21)",
    "scale(1.5, 3)",
    "eight(1,2,3,4,5,6,7,8)",
    'last_letter("abc")',
    "swapped(pair).x",
    "swapped(pair).y",
    "reversed(big).items[1]",
    "total(3, 1.5, 2.0, 4.0)",
  ];
  const commands = ["start", ...calls.map((call) => `print ${call}`)];
  const expected = [...gdb(commands, program()).matchAll(/^\$\d+ = (.*)$/gm)].map((match) => match[1]);
  expect(
    succeed(commands, program())
      .slice(1)
      .map(({ value }) => value.text),
  ).toEqual(expected);
});

test("a call that faults or takes too long is undone", () => {
  const { records, output } = batch(
    ["start", "regs", "print fetch(0)", "set call-timeout = 100", "print forever()", "regs", "continue"],
    program(),
  );
  expect(records[2].error).toContain("SIGSEGV");
  expect(records[4].error).toContain("100");
  expect(records[5].registers).toEqual(records[1].registers);
  expect(output).toBe("result 110\n");
});

test("a condition may call a function, and a register can be written", () => {
  const { records, output } = batch(
    ["break twice if plus_one(n) == 6", "run", "finish", "set var $rax = 1", "continue"],
    program(),
  );
  expect([records[1].stop.reason, output]).toEqual(["breakpoint", "result 101\n"]);
});

test("return and jump change what the program computes", () => {
  expect(batch(["break twice", "run", "return 7", "continue"], program()).output).toBe("result 107\n");
  expect(
    batch([`break ${at("callable.c", "add")}`, "run", `jump ${lineOf("callable.c", "print")}`], program()).output,
  ).toBe("result 10\n");
  expect(batch(["start", "jump twice"], program()).records[1].error).toContain("outside main");
});

test("return stops in the caller, and not in an inlined call that comes next", () => {
  const [, , { frame }] = succeed(["break callee", "run", "return"], compile("inlined-after.c"));
  expect(frame.function).toBe("main");
});

test("steps chooses a call on the line, and skip passes one over", () => {
  const [, listed, entered] = succeed(["start", "steps", "steps 2"], program());
  expect(listed.calls.map((call) => call.function)).toEqual(["plus_one", "twice"]);
  expect(entered.stop.frame.function).toBe("twice");
  expect(succeed(["start", "skip plus_*", "step"], program())[2].stop.frame.function).toBe("twice");
});

test("stack-data marks variables and return addresses", () => {
  const [, , { words }, { threads }, { handles }] = succeed(
    ["break twice", "run", "stack-data", "stack-usage", "handles"],
    program(),
  );
  expect(words.flatMap(({ marks }) => marks)).toEqual(
    expect.arrayContaining(["#0 twice: n", "#1 main: result", "#0 twice: return address"]),
  );
  expect(words.find(({ marks }) => marks.includes("#0 twice: return address")).pointsTo).toMatch(/^main\+/);
  expect(threads[0].used).toBeLessThanOrEqual(threads[0].touched);
  expect(handles.slice(0, 3).map(({ descriptor }) => descriptor)).toEqual([0, 1, 2]);
});

test("log points and hit conditions work without a stop", () => {
  const { events, records } = batch([QUIET, "log --hit-condition '% 1000' mix i is {i}, {{ok}}", "run"], timer());
  expect(events.filter(({ event }) => event === "log").map(({ text }) => text)).toEqual(
    [999, 1999, 2999].map((i) => `i is ${i}, {ok}`),
  );
  expect(records[2].stop.reason).toBe("exit");
});

test("a command list may continue, any number of times", () => {
  const { events, records } = batch(
    [QUIET, "break mix if i % 10 == 0", "commands", "silent", "print i", "continue", "end", "run", "breakpoint"],
    timer(),
  );
  expect(events.filter(({ line }) => line === "print i").map(({ value }) => Number(value.text))).toEqual(
    Array.from({ length: 300 }, (_, index) => 10 * index),
  );
  expect(records.at(-1).breakpoints[0].hits).toBe(300);
});

test("commands of one's own take arguments, and cannot recurse for ever", () => {
  const { records } = batch(
    [
      "define both print $arg0; print $arg0 + $arg1",
      "both 2 3",
      "define loop loop",
      "loop",
      "define print echo",
      "define open",
    ],
    program(),
  );
  expect(records[1].text).toBe("$1 = 2\n$2 = 5");
  expect(records.slice(3).map(({ error }) => error)).toEqual(
    [/nested more than 64/, /built-in/, /has no `end`/].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("breakpoints come back whole from a file, and a damaged file adds none", () => {
  const file = join(scratchFolder(), "saved.json");
  const making = [
    "break --name first --stop thread --hit-condition '>= 2' twice if n > 1",
    "commands print n; continue",
    "watch pair",
    "rbreak ^s",
    "catch syscall write",
    "log main hello",
    "disable first",
  ];
  const { breakpoints } = succeed([...making, `save breakpoints ${file}`, "breakpoint"], program()).at(-1);
  expect(succeed([`load ${file}`], program())[0].breakpoints).toEqual(breakpoints);
  writeFileSync(`${file}.latin`, readFileSync(file, "utf8").replace("hello", "héllo"), "latin1");
  expect(batch([`load ${file}.latin`], program()).records[0].error).toContain("not in UTF-8");
  writeFileSync(file, readFileSync(file, "utf8").replace('"watch"', '"wotch"'));
  const { records } = batch([`load ${file}`, "breakpoint"], program());
  expect([records[0].error, records[1].breakpoints]).toEqual([expect.stringContaining("entry 2"), []]);
});

test("catchpoints stop at system calls, forks and loads", () => {
  const stops = (commands, target) => succeed(commands, target).flatMap(({ stop }) => stop?.caught ?? []);
  expect(stops(["catch syscall write", "run", "continue"], program())).toMatchObject([
    { name: "write" },
    { name: "write", result: "11" },
  ]);
  expect(stops(["catch fork", "run"], [compile("hazards.c"), "forks"])).toMatchObject([{ kind: "fork" }]);
  expect(stops(["catch exec", "run"], ["/bin/sh", "-c", "exec /bin/true"])[0].paths[0]).toMatch(/true$/);
  expect(stops(["catch load libc", "run"], program())[0].paths.join()).toContain("libc.so");
});

test("a signal can be given, sent and suppressed", () => {
  const traps = [compile("hazards.c"), "traps"];
  const handled = (...commands) => batch(["run", ...commands], traps).output;
  expect(handled("signal SIGUSR1", "continue", "continue")).toBe("signals 2\n");
  expect(handled("continue", "continue", "signal 0")).toBe("signals 0\n");
  expect(handled("handle SIGUSR1 nostop", "signal --send SIGUSR1", "continue", "continue")).toBe("signals 2\n");
});

test("hbreak leaves the code as it is, with a guard once the registers run out, and rbreak matches names", () => {
  const making = ["eight", "scale", "fetch", "plus_one", "twice"].map((name) => `hbreak ${name}`);
  const records = succeed(
    ["start", ...making, "continue", "continue", "delete", "rbreak ^(tw|plus)", "run", "continue"],
    program(),
  );
  expect(records.slice(1, 6).map(({ breakpoint }) => breakpoint.method)).toEqual([
    ...Array(4).fill("hardware"),
    "guard",
  ]);
  expect(records.flatMap(({ stop }) => stop?.frame.function ?? [])).toEqual([
    "main",
    "plus_one",
    "twice",
    "plus_one",
    "twice",
  ]);
});

test("a breakpoint can be for one thread or one process", () => {
  const hazards = compile("hazards.c");
  expect(succeed(["break mix thread 9", "run", "print own"], [hazards, "crowd"])[2].value.text).toBe("7");
  const commands = [
    "set follow-children = *",
    "break --stop process mix",
    "breakpoint set process = 2",
    "run",
    "process",
  ];
  expect(succeed(commands, [hazards, "forks"])[4].processes.map(({ id, state }) => `${id} ${state}`)).toEqual([
    "1 running",
    "2 stopped",
  ]);
});

test("mem-analyze names the memory that it shows", () => {
  const [, { words }] = succeed(["start", "mem-analyze -n 2 &big"], program());
  expect(words).toMatchObject([
    { value: "0x1", marks: ["big"] },
    { value: "0x2", marks: ["big+8"] },
  ]);
});

test("shell and edit run other programs, and a failure is one", () => {
  const { records } = batch(["!echo hello", "shell exit 3", "edit twice"], program(), {
    env: { ...process.env, VISUAL: "echo" },
  });
  expect(records.map(({ text, error }) => text ?? error)).toEqual([
    "hello",
    "The command exited with code 3.",
    expect.stringMatching(/^\+\d+ .*callable\.c$/),
  ]);
});
