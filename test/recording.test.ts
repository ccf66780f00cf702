import { expect } from "vitest";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, lineOf, run, UNOPTIMISED_GO } from "./support/programs.js";
import { attachTo, debug, functionsOf, runTo, startFree, stopAt, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const C = "recorded.c";
const line = (marker) => lineOf(C, marker);

/** Records one part of the program, from one marker to another. */
async function recorded(part, from, to) {
  const started = await stopAt(C, from, { args: [part] });
  const { session } = started;
  session.setSignalPolicy("SIGUSR1", { print: false });
  const recording = session.process.record();
  if (to) await runTo(session, C, to);
  return { ...started, recording };
}

test("reverse-next visits the lines that next did, over calls, a handler and a long jump", async () => {
  const { session, thread, recording } = await recorded("lines", "first");
  const forwards = [line("first")];
  while (forwards.at(-1) !== line("last")) forwards.push((await thread.next()).frame.line);
  const backwards = [line("last")];
  while (recording.position > 0) backwards.unshift((await recording.reverseNext()).frame.line);
  expect(backwards).toEqual(forwards);
  expect((await recording.reverseNext()).reason).toBe("history-start");
  const again = [session.frame.line];
  while (again.at(-1) !== line("last")) again.push((await thread.next()).frame.line);
  expect(again).toEqual(forwards);
});

testWith("gdb")("reverse-step and reverse-finish stop where gdb's do", () => {
  const moves = ["reverse-step", "reverse-step", "reverse-finish", "next", "reverse-stepi", "reverse-step"];
  const commands = [
    `break ${at(C, "first")}`,
    "run",
    "record",
    "next",
    "next",
    ...moves.flatMap((move) => [move, "print (long)$pc"]),
  ];
  const program = [compile(C), "lines"];
  const theirs = Array.from(gdb(commands, program).matchAll(/^\$\d+ = (\d+)/gm), ([, pc]) => pc);
  expect(succeed(commands, program).flatMap(({ value }) => value?.text ?? [])).toEqual(theirs);
});

test("going back honours breakpoints, their conditions and watchpoints, which stop before the write", async () => {
  const { session, recording } = await recorded("lines", "first", "last");
  const breakpoint = session.break(at(C, "descend"), { condition: "depth == 2" });
  const { thread } = await recording.reverseContinue();
  expect([functionsOf(thread).slice(0, 4), breakpoint.hits]).toEqual([["descend", "descend", "descend", "lines"], 1]);
  session.watch("counter");
  const changes = [];
  for (
    let stop = await recording.reverseContinue();
    stop.reason === "watchpoint";
    stop = await recording.reverseContinue()
  )
    changes.push([stop.frame.line, stop.old.text, stop.new.text, session.evaluate("counter").text]);
  expect(changes).toEqual(
    [
      [3, 6],
      [1, 3],
      [0, 1],
    ].map(([old, next]) => [line("add"), `${old}`, `${next}`, `${old}`]),
  );
  const stop = await session.continue();
  expect([stop.old.text, stop.new.text, recording.isInPast]).toEqual(["0", "1", true]);
});

test("going forward replays without output or hooks, and then runs live again", async () => {
  const { session, log, recording } = await recorded("lines", "first");
  let calls = 0;
  session.hook("twice", { enter: () => void calls++ });
  await runTo(session, C, "deep");
  await recording.reverseContinue();
  expect((await session.continue()).code).toBe(0);
  expect([log.stdout, calls]).toEqual([run(compile(C), ["lines"]), 1]);
});

test("the past cannot be changed, while changes and calls in the present become a part of it", async () => {
  const { session, log, recording } = await recorded("lines", "first", "deep");
  expect(session.evaluate("counter = twice(50)").text).toBe("100");
  await session.thread.next();
  expect((await recording.reverseNext()).frame.evaluate("counter").text).toBe("100");
  expect(() => session.evaluate("counter = 1")).toThrow("The past cannot be changed");
  expect(() => session.evaluate("$rax = 12345")).toThrow("The past cannot be changed");
  expect(() => session.evaluate("twice(1)")).toThrow("in the past");
  expect((await recording.reverseStep()).frame).toMatchObject({ function: "lines", line: line("for") });
  expect(session.evaluate("counter").text).toBe("6");
  session.break(at(C, "last"));
  recording.stop();
  expect([session.process.recording, session.frame.line]).toEqual([undefined, line("raise")]);
  expect([(await session.continue()).frame.line, (await session.continue()).code]).toEqual([line("last"), 0]);
  expect(log.stdout).toBe("once\nvalue 10, counter 100\n");
});

test("threads that have ended come back under their numbers, and who-wrote finds the one that wrote", async () => {
  const { session, recording } = await recorded("threads", "begin");
  const breakpoint = session.break(at(C, "worker"));
  const order = [(await session.continue()).thread.id, (await session.continue()).thread.id];
  breakpoint.remove();
  await runTo(session, C, "end");
  expect([session.threads.length, session.evaluate("counter").text]).toEqual([1, String(16 + 97 + 105)]);
  const stops = [];
  for (const _ of order) {
    const { thread, frame } = await recording.whoWrote("counter");
    stops.unshift([thread.id, frame.line]);
  }
  expect(stops).toEqual(order.map((id) => [id, line("worker")]));
  const { position } = recording;
  await expect(recording.whoWrote("counter")).rejects.toThrow("Nothing has written to counter");
  expect(recording.position).toBe(position);
  const filler = await recording.whoWrote("block[0]");
  expect([filler.thread.id, functionsOf(filler.thread)[0]]).toEqual([order[0], expect.stringMatching(/read$/)]);
  await recording.reverseContinue();
  expect(session.threads).toHaveLength(1);
  expect((await session.continue()).code).toBe(0);
});

test("an effect that cannot be known ends the history, children run free, and an exec ends the recording", async () => {
  const { session, log, recording } = await recorded("unknown", "begin", "known");
  const stop = await recording.reverseContinue();
  expect([stop.reason, session.evaluate("counter").text]).toEqual(["history-start", "1"]);
  expect(stop.notes).toEqual([expect.stringContaining("system call io_setup")]);
  session.break("twice");
  expect(functionsOf((await session.continue()).thread).slice(0, 2)).toEqual(["twice", "lines"]);
  expect([recording.isActive, log.stdout]).toEqual([false, "child 8, shell 5\n"]);
  expect(log.warnings.at(-1)).toMatch(/has started another program/);
});

test("a full log drops its oldest part, and a long run shows progress and can be paused", async () => {
  const { session, recording } = await recorded("spin", "begin");
  session.settings.set("record-limit", 1);
  const fractions = [];
  session.on("progress", ({ task, fraction }) => task === "Recording" && fractions.push(fraction));
  session.resume();
  await until(
    "the log to fill",
    () => recording.start > 0 && fractions.length > 0 && session.evaluate("handled").text !== "0",
  );
  await session.pause();
  expect(recording.bytes).toBeLessThanOrEqual(2 ** 20);
  const stop = await recording.reverseContinue();
  expect([stop.notes[0], recording.position, fractions.at(-1)]).toEqual([
    expect.stringContaining("record-limit"),
    recording.start,
    1,
  ]);
  expect(functionsOf(stop.thread)).toContain("spin");
});

test("a process that is let go of in the past runs on from the present", async () => {
  const free = await startFree(compile("journey.c"), ["spin"]);
  const session = await attachTo(free.pid);
  const recording = session.process.record();
  session.break("add", { ignoreCount: 3 });
  await session.continue();
  await recording.reverseContinue();
  session.process.detach();
  free.child.kill("SIGUSR2");
  expect(await free.ended).toBe(3);
});

test("the example's overwrite is found from its crash, which happens again in the present", () => {
  const commands = [
    "start",
    "record",
    "continue",
    "who-wrote customer->country",
    "continue",
    "continue",
    "reverse-next",
  ];
  const { records } = batch(commands, compile("../../examples/overrun.c"));
  expect(records[3].frames.map((frame) => frame.function).join()).toMatch(/sprintf,fill_label,main/);
  expect([records[3].stop.frame.function, records[3].stop.isInPast]).toEqual(["fill_label", true]);
  expect([2, 4, 5].map((index) => [records[index].stop.reason, records[index].stop.signal])).toEqual([
    ["signal", "SIGSEGV"],
    ["signal", "SIGSEGV"],
    ["exit", "SIGSEGV"],
  ]);
  expect(records[6].error).toMatch(/not running/);
});

testWith("g++")("containers and the graph show the past", () => {
  const source = "journey.cpp";
  const commands = [
    "start",
    "record",
    `until ${at(source, "refuse")}`,
    "graph display stock",
    "reverse-next 3",
    "print stock.size()",
    "print sizes",
  ];
  const records = succeed([...commands, "reverse-next", "print sizes[2]"], compile(source));
  expect([records[5].value.text, records[6].value.text, records[8].value.text]).toEqual([
    "2",
    expect.stringContaining("{3, 1, 4}"),
    "4",
  ]);
});

test("a checkpoint from before a recording can be returned to from its past", () => {
  const commands = [
    `break ${at(C, "call")}`,
    "run",
    "checkpoint",
    "record",
    "next",
    "checkpoint",
    "reverse-stepi",
    "restart 1",
    "print value",
    "record",
    "next",
    "reverse-next",
  ];
  const { records } = batch(commands, [compile(C), "lines"]);
  expect(records.flatMap(({ error }) => error ?? [])).toEqual([expect.stringContaining("it is being recorded")]);
  expect([records[8].value.text, records[11].stop.frame.line]).toEqual(["3", line("call")]);
});

test("a child that shares the memory and runs beside its parent ends the recording", async () => {
  const path = compile("served.c");
  const { session, log } = await debug(path, { args: ["family"] });
  session.break("family", { temporary: true });
  await session.continue();
  const recording = session.process.record();
  session.break("add");
  const { frame } = await session.continue();
  expect([frame.caller.function, recording.isActive, log.warnings.at(-1)]).toEqual([
    "family",
    false,
    expect.stringContaining("shares the memory"),
  ]);
  expect([(await session.continue()).code, log.stdout]).toEqual([0, run(path, ["family"])]);
});

testWith("go")("a goroutine is stepped backwards over a wait, and a stack that moved", async () => {
  const GO = "recorded.go";
  const { session } = await stopAt(GO, "first", { flags: UNOPTIMISED_GO });
  const recording = session.process.record();
  await runTo(session, GO, "print");
  const seen = [];
  for (const _ of [1, 2, 3, 4]) seen.push((await recording.reverseNext()).frame.line);
  expect(seen).toEqual(["grow", "wait", "spawn", "first"].map((marker) => lineOf(GO, marker)));
});

testWith("g++")("reverse-next goes from a handler back to the line that threw", async () => {
  const CPP = "journey.cpp";
  const { session } = await stopAt(CPP, "refuse");
  const recording = session.process.record();
  await runTo(session, CPP, "caught");
  const seen = [];
  while (recording.position > 0) seen.push((await recording.reverseNext()).frame);
  expect([new Set(seen.map((frame) => frame.function)), seen.at(-1).line]).toEqual([
    new Set(["main"]),
    lineOf(CPP, "refuse"),
  ]);
});
