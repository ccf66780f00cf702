// The ways in which a debugger can change what a threaded, forking or signalled program computes.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { BACK_ENDS } from "./support/back-ends.js";
import { processState } from "./support/cli.js";
import { at, compile, lineOf, run, scratchFolder } from "./support/programs.js";
import { attachTo, debug, startFree, stopsToExit, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const program = () => compile("hazards.c");
const scenario = (name, options = {}) => debug(program(), { args: [name], ...options });
const marker = (name) => at("hazards.c", name);

test("signals that arrive while a breakpoint is passed are all delivered, and no hit is counted twice", async () => {
  const { session, log } = await scenario("timer");
  session.setSignalPolicy("SIG36", { stop: false, print: false });
  const breakpoint = session.break("mix", { stop: "none" });
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(breakpoint.hits).toBe(3000);
  expect(log.stdout).toBe(run(program(), ["timer"]));
  expect(log.stdout).toContain("lost 0");
});

test("the handler of a fault under a breakpoint sees the original address", async () => {
  const { session, log } = await scenario("fault");
  session.break("*&faulting_load");
  expect(await stopsToExit(session, (stop) => stop.signal ?? stop.reason)).toEqual(["breakpoint", "SIGSEGV"]);
  expect(log.stdout).toBe("offset 0, address 0x10\n");
});

test("sixteen threads survive a breakpoint that is set, hit and deleted 1,000 times", async () => {
  const { session, log } = await scenario("crowd");
  for (let round = 0; round < 1000; round++) {
    const breakpoint = session.break("mix");
    const stop = await session.continue();
    expect([stop.reason, stop.frame.function]).toEqual(["breakpoint", "mix"]);
    breakpoint.remove();
  }
  session.evaluate("done = 1");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(log.stdout).toBe("ready\nfailures 0, signals 0\n");
});

for (const method of ["trap", "hardware", "guard"]) {
  test(`detaching with ${method} hits pending leaves no stop and no signal`, async () => {
    const { pid, log, ended } = await startFree(program(), ["crowd"]);
    for (let round = 0; round < 5; round++) {
      const session = await attachTo(pid);
      session.break("mix", { method });
      expect((await session.continue()).reason).toBe("breakpoint");
      if (round === 4) session.evaluate("done = 1");
      session.process.detach();
    }
    expect(await ended).toBe(0);
    expect(log.stdout).toBe("ready\nfailures 0, signals 0\n");
  });
}

test("a step in a thread that exits does not hang", async () => {
  const { session } = await scenario("leave");
  session.break(marker("leave"));
  const { thread } = await session.continue();
  const stop = await thread.next();
  expect(thread.state).toBe("exited");
  expect(stop.reason === "exit" ? stop : await session.continue()).toMatchObject({ reason: "exit", code: 0 });
});

test("memory stays readable after main calls pthread_exit, and the true status is reported", async () => {
  const { session } = await scenario("orphan");
  session.break("landmark");
  expect((await session.continue()).frame.evaluate("done").text).toBe("0");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 7 });
});

test("SIGKILL from outside gives one exit event", async () => {
  const { session } = await scenario("crowd");
  session.break("mix");
  const { process: target } = await session.continue();
  const stops = [];
  session.on("stop", (stop) => stops.push(stop.signal));
  process.kill(target.pid, "SIGKILL");
  await until("the exit", () => stops.length > 0);
  await session.close();
  expect(stops).toEqual(["SIGKILL"]);
});

test("after an exec by another thread than the leader, one thread remains and pending breakpoints bind", async () => {
  const { session, log } = await scenario("exec", { env: { NEXT_PROGRAM: compile("callable.c") } });
  expect(session.break("twice").addresses).toEqual([]);
  const { frame, process } = await session.continue();
  expect([frame.function, frame.evaluate("n").text, process.name, process.threads.length]).toEqual([
    "twice",
    "5",
    "callable",
    1,
  ]);
  await session.continue();
  expect(log.stdout).toBe("result 110\n");
});

test("next goes over vfork, posix_spawn and system in eight threads at once", async () => {
  const { session, log } = await scenario("spawn");
  const inChildren = session.break("mix");
  session.break(marker("spawn"));
  const landmark = session.break("landmark");
  let stop = await session.continue();
  while (landmark.hits === 0)
    stop = await (stop.frame.function === "spawn" && stop.frame.line < lineOf("hazards.c", "spawn") + 6
      ? stop.thread.next()
      : session.continue());
  expect(inChildren.hits).toBe(0);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(log.stdout).toBe("failures 0\n");
});

test("SIGURG is passed on in silence", async () => {
  const { session, log } = await scenario("urgent");
  const announced = [];
  session.on("signal", ({ signal }) => announced.push(signal));
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect([log.stdout, announced]).toEqual(["signals 400\n", []]);
});

test("a handler that switches tasks does not make a hit count twice", async () => {
  const { session } = await scenario("preemption");
  const breakpoint = session.break("*counted", { stop: "none" });
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(breakpoint.hits).toBe(3000);
});

test("another thread's breakpoint ends a step, and stepping works afterwards", async () => {
  const { session } = await scenario("overtaken");
  session.break(marker("overtaken"), { temporary: true });
  const { thread } = await session.continue();
  session.break("landmark");
  const stop = await thread.next();
  expect([stop.reason, stop.thread.id, stop.frame.function]).toEqual(["breakpoint", 2, "landmark"]);
  expect((await stop.thread.finish()).frame.function).toBe("wait_then_arrive");
  session.break(marker("joined"));
  expect((await session.continue()).thread).toBe(thread);
});

test("a call made during a system call leaves it to restart, with the vector registers intact", async () => {
  const { child, pid, log, ended } = await startFree(program(), ["sleeper"]);
  await until("the read to block", () => processState(pid) === "S");
  const session = await attachTo(pid);
  expect(session.thread.systemCall).toBe("read");
  session.evaluate("wipe_vectors()");
  expect(session.evaluate("mix(2, 3)").text).toBe("65");
  session.process.detach();
  child.stdin.end("x");
  expect(await ended).toBe(0);
  expect(log.stdout).toBe("ready\nread 1 'x', pattern kept\n");
});

test("five watches on locals fire in a later thread too, and end with their frame", async () => {
  const { session, log } = await scenario("locals");
  session.break(marker("locals"), { temporary: true });
  await session.continue();
  const names = ["a", "b", "c", "d", "e"];
  expect(names.map((name) => session.watch(name).method)).toEqual([...Array(4).fill("hardware"), "guard"]);
  const ended = [];
  session.on("watchpoint-end", ({ breakpoint }) => ended.push(breakpoint.location));
  const seen = await stopsToExit(
    session,
    (stop) => `${stop.thread.id} ${stop.breakpoints[0].location} ${stop.old.text} ${stop.new.text}`,
  );
  expect(seen).toEqual(
    [1, 2].flatMap((thread) =>
      names.map((name, at) => `${thread} ${name} ${100 * thread - 99 + at} ${100 * thread + 1 + at}`),
    ),
  );
  expect([ended.sort(), session.breakpoints, log.stdout]).toEqual([names, [], "sum 1015\n"]);
});

test("hard-coded traps stop and can be continued, and a signal can be suppressed", async () => {
  const { session, log } = await scenario("traps");
  const seen = await stopsToExit(session, ({ signal, thread }) => {
    if (signal === "SIGUSR1") thread.pendingSignal = undefined;
    return signal;
  });
  expect([seen, log.stdout]).toEqual([["SIGTRAP", "SIGTRAP", "SIGUSR1"], "signals 0\n"]);
});

test("a child that is not followed loses the traps", async () => {
  const { session, log } = await scenario("forks");
  session.break("mix");
  expect(await stopsToExit(session, ({ reason }) => reason)).toEqual([]);
  expect(log.stdout).toBe("child status 0x500\nsecond status 0xb\n");
});

test("followed children are debugged beside their parent", async () => {
  const { session, log } = await scenario("forks");
  session.settings.set("follow-children", ["haz*"]);
  session.break("mix");
  session.break("landmark");
  const seen = await stopsToExit(session, (stop) => `${stop.process.id} ${stop.signal ?? stop.frame.function}`);
  expect(seen).toEqual(["2 mix", "3 SIGSEGV", "1 landmark"]);
  expect(log.stdout).toBe("child status 0x500\nsecond status 0xb\n");
});

test("catching crashes holds the one process that crashed, while the others go on", async () => {
  const script = join(scratchFolder(), "build.sh");
  writeFileSync(script, `/bin/true\n${program()} crash &\n${program()} fault\nwait\n`);
  const { session, log } = await debug("/bin/sh", { args: [script], catchCrashes: true });
  const stop = await session.continue();
  expect([stop.signal, stop.address, stop.frame.function]).toEqual(["SIGSEGV", 8n, "main"]);
  await until("the other program's output", () => log.stdout.includes("offset 0"));
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
});

test("one thread can be stopped, stepped and resumed while the others run", async () => {
  const { session, log } = await scenario("crowd");
  session.break("mix", { stop: "thread", temporary: true, condition: "own == 15" });
  const { thread } = await session.continue();
  expect([thread.name, thread.top.evaluate("own").text]).toEqual(["spinner-15", "15"]);
  expect((await thread.finish()).frame.function).toBe("spin");
  expect(session.threads.filter(({ state }) => state === "stopped")).toEqual([thread]);
  await session.threads[1].pause();
  thread.resume();
  expect(session.threads.filter(({ state }) => state === "stopped").map(({ id }) => id)).toEqual([2]);
  session.threads[1].top.evaluate("done = 1");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(log.stdout).toBe("ready\nfailures 0, signals 0\n");
});

const SEEDS = { local: 6, gdbserver: 2, agent: 2 };
const STRESS_RUNS = Object.entries(SEEDS).flatMap(([name, count]) =>
  Array.from({ length: Number(process.env.STRESS_SEEDS ?? count) }, (_, index) => [name, index + 1]),
);

for (const [name, seed] of STRESS_RUNS) {
  const { tools, start } = BACK_ENDS[name];
  const isLocal = name === "local";
  testWith(...tools)(`random actions leave the checksum as it is: ${name}, seed ${seed}`, async () => {
    const path = compile("stress.c");
    const { session, log } = await start(path, []);
    let state = seed * 7919;
    const pick = (choices) => {
      state = (state * 48271) % 0x7fffffff;
      return choices[state % choices.length];
    };
    session.settings.set("follow-children", seed % 2 ? ["*"] : []);
    const isInOwnCode = ({ frame }) => frame.module === "stress" && frame.function !== "main";
    const actions = [
      () =>
        session.break(pick(["mix", "on_signal", "from_child"]), {
          method: pick(["trap", "compiled", "compiled", isLocal ? "guard" : "trap"]),
          condition: pick([undefined, "$rax % 3 == 0"]),
          stop: pick(["all", "none"]),
        }),
      // A stub has only its four debug registers.
      () =>
        (isLocal || session.breakpoints.length < 4) &&
        session.watch(`cells[${pick([0, 1, 2, 3])}]${pick([isLocal ? "" : "[4]", "[5]"])}`),
      () => pick([...session.breakpoints, undefined])?.remove(),
      () => session.breakpoints[0]?.remove(),
      () => void expect(session.evaluate("mix(2, 3)").text).toBe("65"),
      () => session.threads.map((thread) => thread.frames()),
      ({ thread }) => thread.stepInstruction(),
      (stop) => (isInOwnCode(stop) ? stop.thread[pick(["step", "next", "finish"])]() : session.continue()),
      () => session.continue(),
      () => Promise.all([session.continue(), session.pause()]).then(([stop]) => stop),
    ];
    session.break("work");
    let stop = await session.continue();
    const hasEnded = () => session.processes.length === 0;
    for (let count = 0; count < 300 && !hasEnded(); count++) {
      const result = await (stop.reason === "exit" ? session.continue() : pick(actions)(stop));
      if (result?.reason) stop = result;
      expect(stop.reason).not.toBe("signal");
    }
    for (const breakpoint of session.breakpoints) breakpoint.remove();
    while (!hasEnded()) expect((await session.continue()).reason).not.toBe("signal");
    // A stub has its own things to say.
    expect([isLocal ? log.stdout : /checksum.*\n/.exec(log.stdout)?.[0], log.warnings]).toEqual([run(path, []), []]);
  });
}
