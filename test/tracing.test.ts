import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished } from "vitest";
import { EXECUTABLE, haltpoint } from "./support/cli.js";
import { BUILDS, hooked, launched, replacements, stripped } from "./support/hooked.js";
import { compile, OLD_GO, run, scratchFolder } from "./support/programs.js";
import { attachTo, startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("clang", "strip");

function brief({ kind, depth, function: name, args, value, why }) {
  const details = {
    call: `(${args?.map(({ text }) => text).join(", ") ?? "..."})`,
    return: value ? ` = ${value.text}` : " returned",
    abandon: ` ${why}`,
  };
  return `${" ".repeat(depth)}${name}${details[kind]}`;
}

async function traced(path, args, locations, options = {}) {
  const { session, finish } = await launched(path, ...args);
  const events = [];
  const trace = session.trace(locations, { onEvent: (event) => events.push(event), ...options });
  const output = await finish();
  return { events, lines: events.map(brief), trace, output };
}

const trace = (...args) => haltpoint(["trace", ...args]);
const recordsOf = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

function* fibLines(n, depth = 0) {
  const fib = (k) => (k < 2 ? k : fib(k - 1) + fib(k - 2));
  yield `${" ".repeat(depth)}fib(${n})`;
  if (n >= 2) for (const inner of [n - 1, n - 2]) yield* fibLines(inner, depth + 1);
  yield `${" ".repeat(depth)}fib = ${fib(n)}`;
}

describe.each(BUILDS)("%s %s", (compiler, level) => {
  const program = () => hooked(compiler, level);

  test("a recursion is recorded in full, nearly all of it with no stop", async () => {
    const { lines, events, trace } = await traced(program(), ["fib", 22], "fib");
    expect(lines.join("\n")).toBe([...fibLines(22)].join("\n"));
    expect(trace.traps).toBeLessThan(200);
    expect(events.every((event, index) => index === 0 || event.time >= events[index - 1].time)).toBe(true);
  });

  test("long jumps and loops at an entry are told from returns and calls, by compiled code too", async () => {
    const leaps = await traced(program(), ["leap", 200], /^(guarded|through|leap)$/);
    const round = (n, end) => [
      `guarded(${n})`,
      ` through(${n})`,
      `  leap(${n})`,
      `  leap ${end}`,
      ` through ${end}`,
      `guarded = ${n}`,
    ];
    expect(leaps.lines).toEqual(
      Array(100)
        .fill([...round(0, "returned"), ...round(1, "unwound")])
        .flat(),
    );
    const loops = await traced(program(), ["loop", 200], "drain", { onEvent: undefined });
    expect(loops.trace.counts()).toEqual([{ function: "drain", module: "hooked", calls: 200 }]);
  });

  test("exceptions unwind traced calls, and the program is none the wiser", async () => {
    const path = compile("hooked.cpp", { compiler: compiler === "gcc" ? "g++" : "clang++", flags: [level] });
    const { lines, output } = await traced(path, [100], /^(attempt|relay|fail)$/);
    const round = (n) => [
      ...[`attempt(${n})`, ` relay(${n})`, `  fail(${n})`],
      ...(n % 2 ? ["  fail unwound", " relay unwound"] : [`  fail = ${n}`, ` relay = ${n + 1}`]),
      `attempt = ${n}`,
    ];
    // Optimised, `relay` may be given a result that nobody reads.
    const settled = (all) => all.map((line) => (level === "-O2" ? line.replace(/(relay|attempt) = .*/, "$1") : line));
    expect(settled(lines)).toEqual(settled(Array.from({ length: 100 }, (_, n) => round(n)).flat()));
    expect(output).toBe(run(path, ["100"]));
  });
});

test.each(["threads", "timer"])(
  "with %s and a full buffer, no event is lost, repeated or out of order",
  async (mode) => {
    const [threads, rounds] = [6, 60_000];
    const { session, finish } = await launched(hooked("gcc", "-O2"), mode, threads, rounds);
    const next = new Map();
    let [wrong, ticks] = [0, 0];
    const trace = session.trace(["scale", "tick"], {
      onEvent({ kind, function: name, thread, args, value }) {
        ticks += Number(name === "tick" && kind === "return");
        if (name === "tick") return;
        const { step = 0, id = args?.[0].text } = next.get(thread) ?? {};
        const [seen, expected] =
          kind === "call"
            ? [`${args[0].text} ${args[1].text}`, `${id} ${step / 2}`]
            : [value.text, `${id * 1000003 + (step - 1) / 2}`];
        wrong += Number(seen !== expected);
        next.set(thread, { step: step + 1, id });
      },
    });
    const output = await finish();
    expect([wrong, ...[...next.values()].map(({ step }) => step)]).toEqual([0, ...Array(threads).fill(2 * rounds)]);
    expect(output).toContain(`ticks ${ticks}\n`);
    // Any signal may turn a jump back into a trap for a while, and how many come depends on the machine.
    if (mode === "threads") expect(trace.traps).toBeLessThan(1000);
  },
);

test("counts are exact across threads, and take a few stops", async () => {
  const { trace, output } = await traced(hooked("gcc", "-O2"), ["timer", 4, 2_000_000], ["scale", "tick"], {
    onEvent: undefined,
  });
  const calls = Object.fromEntries(trace.counts().map((count) => [count.function, count.calls]));
  expect(calls).toEqual({ scale: 8_000_000, tick: Number(/ticks (\d+)/.exec(output)[1]) });
  expect(trace.traps).toBeLessThan(500 + 20 * calls.tick);
});

test("compiled code records the same values as a look at the thread gives", async () => {
  const path = hooked("gcc", "-O2");
  const functions = /^(add|mix|many|largest|halve|measure)$/;
  const { lines, trace } = await traced(path, ["kinds", 100], functions, { onlyScalars: true });
  const once = [
    ...[
      "add(1, 2)",
      "add = 3",
      "mix(97 'a', 0.5, -7, 0.25, BLUE, true)",
      "mix = 93.75",
      "many(1, 2, 3, 4, 5, 6, 7, 8)",
      "many = 8820",
    ],
    ...[
      "halve({...})",
      "halve = {...}",
      "largest(18446744073709551615)",
      "largest = 18446744073709551614",
      "measure(ADDRESS)",
      "measure = 4",
    ],
  ];
  expect(lines.map((line) => line.replace(/0x\w+/, "ADDRESS"))).toEqual(Array(100).fill(once).flat());
  expect(trace.traps).toBeLessThan(lines.length / 4);
});

test("callees are followed to a depth, through pointers and into the C library, and only below what is traced", async () => {
  const path = hooked("gcc", "-O2");
  const plain = async (depth) =>
    (await traced(path, ["dispatch"], "dispatch", { depth })).lines.map((line) => line.replace(/0x\w+ /, ""));
  expect(await plain(1)).toEqual([
    "dispatch(1)",
    " first(1)",
    " first = 6",
    ' measure("abc")',
    " measure = 3",
    "dispatch = 9",
  ]);
  expect(await plain(2)).toEqual([
    ...["dispatch(1)", " first(1)", "  middle(2)", "  middle = 6", " first = 6"],
    ...[' measure("abc")', '  strlen("abc")', "  strlen = 3", " measure = 3", "dispatch = 9"],
  ]);
});

test("a trace of a running process can be stopped, and leaves it nothing after a detach", async () => {
  const { child, pid, log, ended } = await startFree(hooked("gcc", "-O2"), ["serve"]);
  const maps = () => readFileSync(`/proc/${pid}/maps`, "utf8").replace(/^.*\[heap\]\n/m, "");
  const before = maps();
  const session = await attachTo(pid);
  const results = [];
  const trace = session.trace("add", { onEvent: ({ value }) => value && results.push(Number(value.text)) });
  session.resume();
  const numbers = Array.from({ length: 100 }, (_, index) => index);
  child.stdin.write(`${numbers.join("\n")}\n`);
  await until("the events", () => results.length === 100);
  expect(maps()).not.toBe(before);
  trace.stop();
  child.stdin.write("500\n");
  await until("the answer", () => log.stdout.includes("add 501"));
  await session.close();
  expect(maps()).toBe(before);
  child.stdin.end("600\n");
  expect(await ended).toBe(0);
  expect(results).toEqual(numbers.map((number) => number + 1));
});

testWith("go", OLD_GO).each(["go", OLD_GO])(
  "%s: each goroutine has its own tree, through moved stacks and a panic",
  async (compiler) => {
    const { events, output } = await traced(compile("hooked.go", { compiler }), [], ["main.deep", "careful", "divide"]);
    expect(output).toBe("5 1\n-1 2\n[5050 5050 5050 5050]\n");
    const trees = [...new Set(events.map(({ goroutine }) => goroutine))].map((id) =>
      events.filter(({ goroutine }) => goroutine === id).map(brief),
    );
    expect(trees[0].slice(2, 6)).toEqual([
      "main.careful(0)",
      ' main.divide("", 6, 0)',
      " main.divide unwound",
      "main.careful = -1",
    ]);
    const levels = Array.from({ length: 101 }, (_, depth) => [" ".repeat(depth), 100 - depth]);
    const deep = [
      ...levels.map(([indent, n]) => `${indent}main.deep(${n})`),
      ...levels.reverse().map(([indent, n]) => `${indent}main.deep = ${(n * (n + 1)) / 2}`),
    ];
    expect(trees.slice(1)).toEqual(Array(4).fill(deep));
    // No jump goes in while another goroutine is under it, so how soon one does is certain only with one goroutine first.
    const warmed = await traced(compile("hooked.go", { compiler }), ["warm"], ["main.deep", "careful", "divide"]);
    expect(warmed.events).toHaveLength(events.length + deep.length);
    expect(warmed.trace.traps).toBeLessThan(events.length / 3);
  },
);

test("the command prints a tree, and leaves with the program's status", () => {
  const output = join(scratchFolder(), "tree");
  expect(trace("*", "-o", output, "--", hooked(), "tail")).toMatchObject({
    status: 0,
    stdout: "first 6\n",
    stderr: "",
  });
  const text = readFileSync(output, "utf8")
    .replace(/^ *~?[\d.]+ [num]?s/gm, "     TIME")
    .replace(/0x\w+/, "ADDRESS");
  expect(text.split("\n")).toEqual([
    " DURATION  THREAD  CALL",
    "                1  main(argc=2, argv=ADDRESS) {",
    "                1    first(n=1) {",
    "                1      middle(n=2) {",
    "     TIME       1        last(n=3) = 6",
    "     TIME       1      } middle = 6",
    "     TIME       1    } first = 6",
    "     TIME       1  } main = 0",
    "",
  ]);
  const crash = trace("read_through", "nothing*", "--", compile("faulting.c"), "null");
  expect(crash.status).toBe(139);
  expect(crash.stdout).toContain("read_through(pointer=0x0) did not return");
  expect(crash.stderr).toMatch(/was ended by SIGSEGV\.\nWarning: No function matched nothing\*\./);
});

test("--json gives calls, returns, counts and the program's output, for libraries that come later and stripped code", () => {
  const records = recordsOf(trace("--json", "triple", "--", hooked(), "plugin", replacements()).stdout);
  expect(records).toMatchObject([
    ...[1, 2].flatMap((n) => [
      { event: "call", function: "triple", thread: 1, args: [{ name: "n", type: "int", text: `${n}` }] },
      { event: "return", function: "triple", thread: 1, value: { type: "int", text: `${3 * n}` } },
    ]),
    { event: "output", stream: "stdout", text: "triple 3\ntriple 6\n" },
  ]);
  const counts = recordsOf(trace("--json", "--count", "-f", "add", "--", hooked(), "fork").stdout).filter(
    ({ event }) => event === "count",
  );
  expect(counts).toMatchObject([{ function: "add", calls: 42 }]);
  const [call] = recordsOf(
    trace("--json", "--signature", "int add(int x, int y)", "--", stripped(hooked()), "adds", "1").stdout,
  );
  expect(call.args.map(({ name, text }) => name + text)).toEqual(["x0", "y10"]);
});

test("--chrome writes begin and end events that nest, with the durations that the program's clock saw", () => {
  const file = join(scratchFolder(), "trace.json");
  const script =
    "import time\nfor _ in range(3):\n  start = time.monotonic(); time.sleep(0.05); print(time.monotonic() - start)";
  const { status, stdout } = trace(
    "--chrome",
    file,
    "time_sleep",
    "clock_nanosleep",
    "--",
    "python3.11-dbg",
    "-S",
    "-c",
    script,
  );
  expect(status).toBe(0);
  const events = JSON.parse(readFileSync(file, "utf8")).traceEvents.filter(({ ph }) => ph !== "M");
  expect(events.map(({ ph, name }) => ph + name)).toEqual(
    Array(3).fill(["Btime_sleep", "Bclock_nanosleep", "Eclock_nanosleep", "Etime_sleep"]).flat(),
  );
  for (const [round, outside] of stdout.trim().split("\n").entries()) {
    const microseconds = events[4 * round + 3].ts - events[4 * round].ts;
    expect(microseconds).toBeGreaterThan(49_900);
    expect(microseconds).toBeLessThan(outside * 1e6 + 100);
  }
});

test("an attached process is let go at Ctrl-C, with its totals", async () => {
  const { child, pid, log, ended } = await startFree(hooked(), ["serve"]);
  const tracer = spawn(process.execPath, [EXECUTABLE, "trace", "--count", "add", "-p", `${pid}`]);
  onTestFinished(() => void tracer.kill());
  let text = "";
  tracer.stdout.on("data", (chunk) => {
    text += chunk;
  });
  const status = () => readFileSync(`/proc/${pid}/status`, "utf8");
  await until("the attach", () => status().includes(`TracerPid:\t${tracer.pid}`));
  // Stopped or not, it answers only once the trace is in place.
  await until(
    "the stop or the resume",
    () =>
      /State:\tS/.test(status()) &&
      readFileSync(`/proc/${pid}/status`, "utf8").match(/^voluntary_ctxt_switches:\t(\d+)/m)[1] > 2,
  );
  child.stdin.write(`${"1\n".repeat(49)}7\n`);
  await until("the answers", () => log.stdout.includes("add 8"));
  tracer.kill("SIGINT");
  expect(await new Promise((resolve) => tracer.on("close", resolve))).toBe(0);
  expect(text).toBe("CALLS  FUNCTION  MODULE\n   50  add       hooked\n   50  in all\n");
  child.stdin.end("1\n");
  expect(await ended).toBe(0);
});

test("a wrong call is refused with its cause, and no file is touched", () => {
  const output = join(scratchFolder(), "tree");
  const refusals = [
    [["add"], 2, "needs either -p PID, --connect ADDRESS, or -- and a program"],
    [["--", hooked()], 2, "needs a function's name or a pattern"],
    [["--dept", "1", "add", "--", hooked()], 2, "trace has no option --dept. Did you mean"],
    [["--depth", "x", "add", "--", hooked()], 2, "A depth is a whole number"],
    [["add", "--", "/nowhere/program"], 127, "/nowhere/program"],
    [["hooked.c:3", "--", hooked(), "tail"], 127, "is not a function"],
    [["--signature", "int (", "--", hooked(), "tail"], 127, "Expected"],
  ];
  for (const [args, status, message] of refusals) {
    const result = trace("-o", output, ...args);
    expect([result.status, result.stdout]).toEqual([status, ""]);
    expect(result.stderr).toContain(message);
  }
  expect(existsSync(output)).toBe(false);
  expect(trace("add", "-o", "/dev/full", "--", hooked(), "adds", "1")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Cannot write any more to /dev/full"),
  });
});
