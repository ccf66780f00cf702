// One suite for every back end. What is expected comes from the programs' markers and from what they print.
import { describe, expect } from "vitest";
import { BACK_ENDS, WINDOWS_BACK_ENDS } from "./support/back-ends.js";
import { at, lineOf } from "./support/programs.js";
import { expectAsPrinted, functionsOf, runTo, stopsToExit, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const C = "journey.c";
const CPP = "journey.cpp";
const line = (marker) => lineOf(C, marker);
const printed = (log, text) =>
  until(
    () => `"${text}" in "${log.stdout}"`,
    () => log.stdout.includes(text),
  );

describe.each(Object.entries({ ...BACK_ENDS, ...WINDOWS_BACK_ENDS }))("%s", (_, backEnd) => {
  const { tools, build, start, lacks } = backEnd;
  const test = (backEnd.testWith ?? testWith)(...tools);
  const testIfItHas = (ability, name, body) => lacks.includes(ability) || test(name, body);
  const journey = (part) => start(build(C), [part]);

  test("values read as the program prints them, and can be changed", async () => {
    const { session, log } = await journey("values");
    const frame = await runTo(session, C, "values");
    await printed(log, "own => ");
    if (lacks.includes("thread-locals")) log.stdout = log.stdout.replace(/own => .*/, "");
    expectAsPrinted(frame, log, 4);
    expect(frame.evaluate("add(first.value, 5) + halve(3).x").text).toBe("7.5");
    (await runTo(session, C, "end")).evaluate("total = depth = 99");
    expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
    await printed(log, "total 99, 2.5, 99");
  });

  test("steps go into, over and out of calls, and give what they return", async () => {
    const { session } = await journey("values");
    const { thread } = await runTo(session, C, "values");
    const lines = [];
    const move = async (how) => {
      const stop = await thread[how]();
      lines.push(stop.frame.line);
      return stop.returned?.text;
    };
    const results = [];
    for (const how of ["step", "next", "finish", "next", "step", "finish", "next", "step"])
      results.push(await move(how));
    expect(lines).toEqual(["add", "sum", "values", "second", "halve", "second", "sort", "compare"].map(line));
    expect(results.filter(Boolean)).toEqual(["42", "{x = 2.5, y = -2.5}"]);
    expect(functionsOf(thread)).toEqual(expect.arrayContaining(["compare", "values", "main"]));
  });

  test("a recursive stack is whole, and next stays in its own activation", async () => {
    const { session } = await journey("values");
    const breakpoint = session.break(at(C, "descend"), { condition: "depth == 2" });
    const { thread } = await session.continue();
    const frames = thread.frames().slice(0, 6);
    expect(frames.map((frame) => frame.line)).toEqual([...Array(4).fill("descend"), "deep", "main"].map(line));
    expect(frames[5].isCalledByStartUp).toBe(true);
    expect(frames.slice(0, 4).map((frame) => frame.evaluate("depth").text)).toEqual(["2", "3", "4", "5"]);
    const { frame } = await thread.next();
    expect([frame.line, frame.evaluate("below").text, breakpoint.hits]).toEqual([line("ascend"), "2", 1]);
  });

  test("conditions and counts stop at the right hits, and a fault in one is reported", async () => {
    const { session, log } = await journey("values");
    session.break("visit", { condition: 'index > 200 && node->name == "last" && index % 20 == 1 && node->value < -5' });
    const counted = session.break("compare", { ignoreCount: 1000 });
    const stops = await stopsToExit(session, ({ frame, notes }) => [
      frame.evaluate("index").text,
      /0x18/.test(notes.join()),
    ]);
    expect(stops).toEqual([201, 221, 241, 250, 261, 281].map((index) => [String(index), index === 250]));
    expect(counted.hits).toBeGreaterThanOrEqual(2);
    await printed(log, `total ${42 + (299 * 300) / 2},`);
  });

  testIfItHas("signals", "a signal stops the program and reaches its handler, and so does a fault", async () => {
    const { session, log } = await journey("signals");
    session.break(at(C, "handler"));
    expect(await session.continue()).toMatchObject({ reason: "signal", signal: "SIGUSR1" });
    const { thread } = await session.continue();
    expect(thread.frames().filter(({ kind }) => kind === "signal")).toHaveLength(1);
    expect(thread.frames().find((frame) => frame.function === "signals").line).toBe(line("raise"));
    const fault = await session.continue();
    expect([fault.signal, fault.frame.line, fault.address]).toEqual([
      "SIGSEGV",
      line("fault"),
      lacks.includes("siginfo") ? undefined : 16n,
    ]);
    await printed(log, "handled 1 from itself");
    expect(await session.continue()).toMatchObject({ reason: "exit", signal: "SIGSEGV" });
  });

  testIfItHas("silent signals", "hits are counted once each under a fast timer", async () => {
    const { session, log } = await journey("timer");
    const breakpoint = session.break("add", { ignoreCount: 1000 });
    expect([(await session.continue()).reason, breakpoint.hits]).toEqual(["exit", 100]);
    await printed(log, "total 100");
  });

  test("C++ has its containers, dynamic types and exceptions", async () => {
    const { session, log } = await start(build(CPP), []);
    const frame = await runTo(session, CPP, "ready");
    expect([frame.evaluate("sizes").toJS(), frame.evaluate('stock["nut"]').text]).toEqual([[3n, 1n, 4n], "7"]);
    expect(frame.evaluate("seen").text).toMatch(/size = 6/);
    const inside = (await frame.thread.step()).frame;
    expect([inside.function, inside.line]).toEqual(["shop::Bolt::price", lineOf(CPP, "price")]);
    session.catch("throw");
    const { thread } = await session.continue();
    expect(thread.frames().find((each) => each.function === "shop::refuse").line).toBe(lineOf(CPP, "throw"));
    expect((await session.continue()).reason).toBe("exit");
    await printed(log, "sold out at 12");
  });

  testIfItHas("watchpoints", "a watchpoint gives the old and the new value", async () => {
    const { session } = await journey("values");
    await runTo(session, C, "values");
    session.watch("total");
    const stops = [await session.continue(), await session.continue()];
    expect(stops.map((stop) => [stop.reason, stop.old.text, stop.new.text])).toEqual([
      ["watchpoint", "0", "42"],
      ["watchpoint", "42", "43"],
    ]);
  });

  testIfItHas("threads", "no thread's hit is lost or doubled, and each has its own variables", async () => {
    const { session, log } = await journey("threads");
    session.break(at(C, "sum"));
    const seen = await stopsToExit(
      session,
      ({ frame }) => `${frame.evaluate("own").text} ${frame.evaluate("sum").text}`,
    );
    const expected = [1, 2, 3, 4].flatMap((own) =>
      Array.from({ length: 25 }, (_, round) => `${own} ${own * (round + 1)}`),
    );
    expect(seen.sort()).toEqual(expected.sort());
    await printed(log, "total 250");
  });

  testIfItHas("children", "children are left without traps, and breakpoints bind again after an exec", async () => {
    const { session, log } = await journey("children");
    session.break("add");
    expect(await stopsToExit(session, ({ frame }) => frame.evaluate("a").text)).toEqual(["5", "40"]);
    await printed(log, "children 7 8");
  });

  testIfItHas("interrupts", "a running program can be paused, and given a breakpoint", async () => {
    const { session, log } = await journey("spin");
    session.resume();
    await printed(log, "ready");
    expect(functionsOf((await session.pause()).thread)).toContain("spin");
    session.resume();
    await new Promise((resolve) => setTimeout(resolve, 20));
    const breakpoint = session.break("add");
    const { frame } = await session.nextStop();
    frame.evaluate("is_released = 1");
    breakpoint.remove();
    expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
    await printed(log, "released");
  });
});
