import { basename } from "node:path";
import { describe, expect } from "vitest";
import { succeed } from "./support/cli.js";
import { delveAt, EVERYTHING, plainData } from "./support/delve.js";
import { at, compile, lineOf, OLD_GO, UNOPTIMISED_GO } from "./support/programs.js";
import { debug, expectAsPrinted, runTo, stepsTo, stopAt, stopsToExit, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

/** `%#v` puts no space after a colon, and repeats the type for a nil and for each element. */
const spelling = (text) =>
  text
    .replaceAll(": ", ":")
    .replace(":[]int{", ":{")
    .replace(/^.*\(nil\)$/, "nil");
const line = (marker) => lineOf("flow.go", marker);

for (const compiler of ["go", OLD_GO]) {
  describe(compiler === "go" ? "current Go" : "Go 1.19", () => {
    const test = testWith(compiler);
    const build = { compiler, flags: UNOPTIMISED_GO };

    test("values and expressions read as %#v prints them", async () => {
      const { session, frame, log } = await stopAt("values.go", "values", build);
      expectAsPrinted(frame, log, 59, spelling);
      const keys = Array.from({ length: 3000 }, (_, n) => BigInt(n));
      expect(frame.evaluate("squares").toJS()).toEqual(new Map(keys.filter((n) => n % 3n).map((n) => [n, n * n])));
      expect(frame.evaluate("growing").toJS()).toEqual(new Map(keys.slice(0, 105).map((n) => [n, -n])));
      expect(variablesOf(frame)).toMatchObject({
        channel: "chan int (cap 4) {4, 5, 6}",
        closed: expect.stringContaining("closed"),
        ring: expect.stringContaining("<cycle>"),
        moment: "2024-02-29T13:14:15.0000005Z",
        next: expect.stringContaining("main.counter.func1"),
        shadowed: "1",
      });
      expect(() => frame.evaluate("counter(1)")).toThrow(/Go functions cannot be called/);
      expect(() => frame.evaluate("boxed.(string)")).toThrow("int");
      const shadows = (await runTo(session, "values.go", "shadow"))
        .variables()
        .filter(({ name }) => name === "shadowed");
      expect(shadows.map(({ value, isShadowed }) => [value.text, isShadowed])).toEqual([
        ["1", true],
        ['"inner"', false],
      ]);
      expect(variablesOf(await runTo(session, "values.go", "closure"))).toEqual({ count: "12", step: "2" });
      expectAsPrinted(await runTo(session, "values.go", "generic"), log, 1, spelling);
    });

    test("goroutines have the states and stacks that the runtime itself reports", async () => {
      const { session, log } = await stopAt("flow.go", "goroutines", { ...build, args: ["goroutines"] });
      const reported = log.stdout.trim().split("\n\n").slice(1);
      expect(reported).toHaveLength(7);
      for (const text of reported) {
        const [, id, reason] = /^goroutine (\d+) \[(.*)\]/.exec(text);
        const goroutine = session.process.goroutines().find((each) => each.id === Number(id));
        const places = [...goroutine.frames(), goroutine.createdAt].map(({ file, line }) => `${file}:${line}`);
        const wanted = [...text.matchAll(/^\t(\S+)/gm)].map(([, place]) => place);
        expect(goroutine.waitReason).toBe(reason);
        expect(wanted.filter((place) => place.includes("flow.go") && !places.includes(place))).toEqual([]);
      }
    });

    test("a parked goroutine has variables and deferred calls, and can be stepped", async () => {
      const { session } = await stopAt("flow.go", "goroutines", { ...build, args: ["goroutines"] });
      const workers = session.process.goroutines().filter(({ userFrame }) => userFrame.function === "main.worker");
      expect(workers.map(({ userFrame }) => userFrame.evaluate("id").toNumber()).sort()).toEqual([
        100, 101, 102, 103, 104,
      ]);
      const chosen = workers[3];
      expect(chosen.deferredCalls().map(({ deferredAt }) => deferredAt.line)).toEqual([
        line("defer-second"),
        line("defer-first"),
      ]);
      const { frame, thread } = await chosen.userFrame.next();
      expect([frame.line, thread.goroutine.id]).toEqual([line("received"), chosen.id]);
    });

    test("next follows one goroutine among many, across threads and stack growth", async () => {
      let { stop } = await stopAt("flow.go", "wander", { ...build, args: ["crowd"], condition: "id == 3" });
      const { id } = stop.thread.goroutine;
      for (let step = 1; step <= 6; step++) {
        stop = await stop.thread.next();
        expect([stop.frame.line, stop.thread.goroutine.id]).toEqual([line(`wander-${step}`), id]);
      }
      expect(stop.frame.evaluate("total").text).toBe("1500503");
    });

    test("a watch on a local moves with its goroutine's stack, and ends with its frame", async () => {
      const { session } = await stopAt("flow.go", "wander-1", { ...build, args: ["crowd"], condition: "id == 3" });
      const before = session.evaluate("total").address;
      const watch = session.watch("total");
      const stop = await session.continue();
      expect([stop.old.text, stop.new.text, stop.frame.evaluate("id").text]).toEqual(["3", "503", "3"]);
      expect(watch.addresses).toEqual([stop.frame.evaluate("total").address]);
      expect(watch.addresses).not.toEqual([before]);
      watch.enabled = false;
      expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
      expect(watch.isRemoved).toBe(true);
    });

    test("a watch misses no write when another goroutine's move is what shows that its stack has moved", async () => {
      const { session } = await stopAt("moving.go", "rounds", build);
      session.watch("total");
      const changes = await stopsToExit(session, (stop) => `${stop.old} ${stop.new}`);
      expect(changes).toEqual(Array.from({ length: 200 }, (_, round) => `${round} ${round + 1}`));
    });

    test("step passes through the library, stops in callbacks, and follows a recovered panic", async () => {
      const { stop } = await stopAt("flow.go", "start", build);
      const wanted = ["plain-sort", "sort", "less", "sprint", "string", "rescued", "rescued-fault", "end"].map(line);
      const lines = await stepsTo(stop, line("end"));
      expect([...new Set(lines)].filter((each) => wanted.includes(each))).toEqual(wanted);
    });

    test("arguments and results in registers are read in optimised code", async () => {
      const { session } = await debug(compile("flow.go", { compiler }), { args: ["results"] });
      session.break("main.several");
      const { frame } = await session.continue();
      const given = ["-3", '"text"', "0.5", "main.Point{X: 1, Y: 2}", "[2]int{8, 9}"];
      expect(frame.args().map(({ value }) => value.text)).toEqual(given);
      expect((await frame.finish()).returned.text).toBe(`(${given.join(", ")}, &errors.errorString{s: "e"})`);
    });

    test("unrecovered panics and fatal errors stop at the user's line, in the runtime's own words", async () => {
      for (const marker of ["fault", "panic", "fatal"]) {
        const { session, log } = await debug(compile("flow.go", build), { args: [marker] });
        const stops = await stopsToExit(session, ({ frame, exception }) => [frame.line, exception.message]);
        expect(stops).toEqual([[line(marker), /^(?:panic|fatal error): (.*)/.exec(log.stderr)[1]]]);
      }
    });

    test("a recovered panic stops only for catch panic", async () => {
      const { session } = await debug(compile("flow.go", build));
      expect(await stopsToExit(session, String)).toEqual([]);
      session.catch("panic");
      await session.launch({ stdout: "capture" });
      expect(await stopsToExit(session, ({ frame }) => frame.line)).toEqual([line("rescued-fault")]);
    });

    test("a stack goes from Go to C and back", async () => {
      const { session } = await debug(compile("cgo/main.go", build));
      session.break(at("cgo/main.go", "innermost"));
      const own = (await session.continue()).thread.frames().filter(({ isLibrary }) => !isLibrary);
      expect(own.map((frame) => frame.function)).toEqual(["main.inGo", "in_c", "main.inGo", "in_c", "main.main"]);
      expect([own[1], own[3]].map((frame) => frame.evaluate("kept").text)).toEqual(["5", "15"]);
    });
  });
}

const test = testWith("go", "dlv");
const flags = UNOPTIMISED_GO;

test("goroutines can be filtered, grouped and selected from the console", () => {
  const program = [compile("flow.go", { flags }), "goroutines"];
  const commands = [
    "goroutines --state 'chan receive' --user",
    "goroutines --user --group",
    "goroutine 1 print ready.noCopy",
  ];
  const [, , filtered, grouped] = succeed([`break ${at("flow.go", "goroutines")}`, "run", ...commands], program);
  expect(filtered.goroutines).toHaveLength(5);
  expect(grouped.text.match(/main\.worker/g)).toHaveLength(1);
});

test("values agree with Delve's", async () => {
  const { frame } = await stopAt("values.go", "values", { flags });
  const delve = await delveAt("values.go", "values", [compile("values.go", { flags })]);
  const { Variables } = await delve("ListLocalVars", { Scope: { GoroutineID: -1 }, Cfg: EVERYTHING });
  expect(Object.keys(variablesOf(frame)).sort()).toEqual(Variables.map(({ name }) => name).sort());
  const plain =
    "text nothing small ratio yes point degrees array names numbers points circle ages noAges squares growing bigs " +
    "byPoint shape boxed boxedText boxedMap pair escaped shadowed";
  for (const name of plain.split(" "))
    expect(frame.evaluate(name).toJS(), name).toEqual(plainData(Variables.find((each) => each.name === name)));
});

for (const [name, marker, ...args] of [
  ["flow.go", "goroutines", "goroutines"],
  ["flow.go", "string"],
  ["values.go", "generic"],
]) {
  for (const flags of [UNOPTIMISED_GO, []]) {
    test(`the stacks of all goroutines agree with Delve's, at ${marker} ${flags}`, async () => {
      const { session } = await stopAt(name, marker, { flags, args });
      const delve = await delveAt(name, marker, [compile(name, { flags }), ...args]);
      const theirs = [];
      for (const { id } of (await delve("ListGoroutines", {})).Goroutines)
        theirs.push((await delve("Stacktrace", { Id: id, Depth: 100 })).Locations);
      // In a parked goroutine's innermost frame Delve gives the line after the call, where Go and we give the call's.
      const place = ({ file, line }, index) =>
        basename(file) + (index === 0 && file.endsWith("/proc.go") ? "" : `:${line}`);
      // Ids, and how far the runtime's own goroutines have got, differ from run to run.
      const described = (stacks) =>
        stacks
          .map((frames) => frames.map(place).join(" "))
          .filter((text) => text.includes(name))
          .sort();
      expect(described(theirs)).not.toEqual([]);
      expect(described(session.process.goroutines().map((each) => each.frames()))).toEqual(described(theirs));
    });
  }
}
