import { spawn } from "node:child_process";
import { closeSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect, openDump, PseudoTerminal } from "haltpoint";
import { expect, onTestFinished, test } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { soon, viewAt } from "./support/browser.js";
import { asOptions, batch, EXECUTABLE, haltpoint, hasEnded, processState } from "./support/cli.js";
import { editAt } from "./support/dap.js";
import { at, compile, lineOf, run, scratchFolder } from "./support/programs.js";
import { attachTo, debug, runTo, startFree, stopAt, stopsToExit, until } from "./support/sessions.js";
import { openConsole } from "./support/terminal.js";
import { testWith } from "./support/tools.js";

const NAME = "checkpoints.c";
const program = () => compile(NAME);
const lastLine = (text) => text.trimEnd().split("\n").at(-1);
const mapsOf = (pid) => readFileSync(`/proc/${pid}/maps`, "latin1");

function codeOf(pid) {
  const memory = openSync(`/proc/${pid}/mem`, "r");
  const parts = [...mapsOf(pid).matchAll(/^(\w+)-(\w+) r-xp .* \/.*$/gm)].map(([, start, end]) => {
    const bytes = Buffer.alloc(Number(BigInt(`0x${end}`) - BigInt(`0x${start}`)));
    readSync(memory, bytes, 0, bytes.length, BigInt(`0x${start}`));
    return bytes;
  });
  closeSync(memory);
  return Buffer.concat(parts);
}

test("the commands make, list, return to and delete checkpoints, also after a crash and an exit", () => {
  const { records, output, events } = batch(
    [
      ...[`break ${at(NAME, "begun")}`, "break add if amount == 15000", "run", "checkpoint", "continue", "checkpoint"],
      ...["graph display total", "continue", "restart 2", "print total", "continue", "continue", "restart 1"],
      ...["print total", "continue", "print total", "info checkpoints", "delete checkpoint 1", "restart 1"],
      ...["checkpoint delete 2", "checkpoints", "restart", "restart x", "checkpoint 1"],
    ],
    [program(), "crash"],
  );
  const of = (command) => records.filter((record) => record.command === command);
  expect(records.flatMap(({ stop }) => (stop ? [`${stop.reason} ${stop.frame?.function}`] : []))).toEqual([
    ...["breakpoint count", "breakpoint add", "signal main", "step add", "signal main", "exit undefined"],
    ...["step count", "breakpoint add"],
  ]);
  const partial = `${(14999 * 15000) / 2}`;
  expect(of("print total").map(({ value }) => value.text)).toEqual([partial, "0", partial]);
  const total = lastLine(run(program(), []));
  expect(output).toBe(`begun\n${total}\n${total}\nbegun\n`);
  expect(of("info checkpoints")[0].checkpoints).toMatchObject([
    { id: 1, function: "count", line: lineOf(NAME, "begun") },
    { id: 2, function: "add", line: lineOf(NAME, "add") },
  ]);
  expect(of("checkpoints")[0].checkpoints).toEqual([]);
  expect(records.flatMap(({ error }) => error ?? [])).toEqual([
    "There is no checkpoint 1. `checkpoints` lists them.",
    expect.stringContaining("needs the number of a checkpoint"),
    'restart takes a whole number, not "x".',
    expect.stringContaining("checkpoint takes nothing"),
  ]);
  expect(events.filter(({ event }) => event !== "output")).toEqual([]);
});

test("watchpoints on globals, the heap and a frame that the checkpoint has, and hooks, go on after a restart", async () => {
  const { session, stop, log } = await stopAt(NAME, "begun");
  const checkpoint = stop.process.checkpoint();
  await runTo(session, NAME, "printed");
  session.watch("*cell");
  session.watch("table");
  session.watch("local");
  // The checkpoint does not have this memory yet.
  session.watch("*late");
  let calls = 0;
  session.hook("puts", { enter: () => void calls++ });
  const seen = () => stopsToExit(session, (each) => `${each.breakpoints[0].location} ${(each.part ?? each).new.text}`);
  const total = lastLine(run(program(), [])).split(" ")[1];
  await checkpoint.restart();
  expect(await seen()).toEqual([`*cell ${total}`, "table 7", "local 5", expect.stringMatching(/^\*late 9/)]);
  await checkpoint.restart();
  expect(await seen()).toEqual([`*cell ${total}`, "table 7", expect.stringMatching(/^\*late 9/)]);
  expect(calls).toBe(2);
  checkpoint.remove();
  expect(session.breakpoints.map(({ location }) => location)).toEqual(["table"]);
  expect(log.warnings).toEqual([]);
});

test("a watchpoint on a frame that the checkpoint lacks ends, with a notice", async () => {
  const { session, stop } = await stopAt(NAME, "start");
  const checkpoint = stop.process.checkpoint();
  await runTo(session, NAME, "begun");
  session.watch("local");
  const reasons = [];
  session.on("watchpoint-end", ({ reason }) => reasons.push(reason));
  await checkpoint.restart();
  expect(reasons).toEqual(["its frame is not in the checkpoint"]);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
});

test("a copy has none of our traps, jumps, shared memory or guards", async () => {
  const plain = await stopAt(NAME, "counted");
  const clean = plain.stop.process.checkpoint();
  const { session, stop } = await stopAt(NAME, "begun");
  const counter = session.break("add", { ignoreCount: 19_000 });
  await session.continue();
  expect(mapsOf(stop.process.pid)).toContain("memfd:haltpoint");
  const jumping = stop.process.checkpoint();
  counter.remove();
  await runTo(session, NAME, "counted");
  session.watch("table", { method: "guard" });
  const guarded = stop.process.checkpoint();
  const protections = (pid) =>
    mapsOf(pid)
      .replace(/^\w+-\w+ (....) .*?(\S*)\n/gm, "$1 $2\n")
      .replace(/^(.*\n)\1+/gm, "$1");
  for (const { pid, losses } of [jumping, guarded]) {
    expect(codeOf(pid).equals(codeOf(clean.pid))).toBe(true);
    expect(protections(pid)).toBe(protections(clean.pid));
    expect(losses).toEqual([]);
  }
  expect((await session.continue()).reason).toBe("watchpoint");
  await guarded.restart();
  expect((await session.continue()).reason).toBe("watchpoint");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
});

test("files go back to their positions, but the debugger's own output does not", () => {
  const [from, to, transcript] = ["from", "to", "transcript"].map((name) => join(scratchFolder(), name));
  writeFileSync(from, "one.two.six.");
  const output = openSync(transcript, "w");
  const commands = [`tbreak ${at(NAME, "copy")} if turn == 1`, "run", "checkpoint", "c", "restart 1", "c"];
  haltpoint(["--batch", "--no-init", ...asOptions(commands), "--", program(), "copy", from, to], {
    stdio: ["ignore", output, output],
  });
  closeSync(output);
  expect(readFileSync(transcript, "utf8").match(/^\w+\.$/gm)).toEqual(["one.", "two.", "six.", "two.", "six."]);
  expect(readFileSync(to, "utf8")).toBe("one.two.six.");
});

test("neither a launched program nor its copy can tell, though it was in a system call", async () => {
  const { session, log } = await debug(program(), { args: ["observe"] });
  session.resume();
  await until("the sleep", () => log.stdout !== "" && processState(session.process.pid) === "S");
  const { process, thread } = await session.pause();
  expect(thread.systemCall).toBe("nanosleep");
  process.checkpoint().remove();
  const checkpoint = process.checkpoint();
  await session.continue();
  expect((await checkpoint.restart()).thread.systemCall).toBe("nanosleep");
  await session.continue();
  const expected = run(program(), ["observe"]);
  expect(log.stdout).toBe(`${expected}${lastLine(expected)}\n`);
});

test("an attached process cannot tell, is not ended by a restart, and loses its checkpoints at a detach", async () => {
  // Through a shell, so that it is not a child of the debugger.
  const start = async () => {
    const {
      log,
      pid: shell,
      ended,
    } = await startFree("/bin/sh", ["-c", 'exec 2>/dev/null; "$0" observe; exit', program()]);
    const pid = Number(readFileSync(`/proc/${shell}/task/${shell}/children`, "latin1"));
    const session = await attachTo(pid);
    session.process.checkpoint().remove();
    return { log, ended, session, checkpoint: session.process.checkpoint() };
  };
  const first = await start();
  await expect(first.checkpoint.restart()).rejects.toThrow(/was attached to.*`kill`/);
  first.session.process.detach();
  expect(first.session.checkpoints).toEqual([]);
  expect(await first.ended).toBe(0);
  const second = await start();
  await second.session.kill();
  await second.checkpoint.restart();
  expect(await second.session.continue()).toMatchObject({ reason: "exit", code: 0 });
  await second.session.close();
  await second.ended;
  const expected = run(program(), ["observe"]);
  expect([first.log.stdout, second.log.stdout]).toEqual([expected, expected]);
});

test("the signal that the process was stopped with reaches it and its copy", async () => {
  const { session, log } = await debug(program(), { args: ["signal"] });
  session.setSignalPolicy("SIGUSR1", { stop: true, pass: true });
  const checkpoint = (await session.continue()).process.checkpoint();
  expect((await session.continue()).reason).toBe("exit");
  await checkpoint.restart();
  expect((await session.continue()).reason).toBe("exit");
  expect(log.stdout).toBe("handled\nhandled\n");
});

test("a checkpoint names what this process has that a fork cannot keep", async () => {
  const { stop, log } = await stopAt(NAME, "end", { args: ["hoard", join(scratchFolder(), "ledger")] });
  const ends = log.stdout.match(/\d+/g).map(Number);
  expect(stop.process.checkpoint()).toMatchObject({
    heldOpen: ends,
    losses: [
      ...["timers", "pending signals (SIGUSR1)", "file locks (ledger)", "child processes", "what shared memory holds"],
      ...["MADV_DONTFORK memory", "MADV_WIPEONFORK memory"],
      `data that passes through pipes and sockets (fd ${ends[0]}, fd ${ends[1]})`,
      ...["what written files hold (ledger)", "the state of kernel objects (eventpoll)"],
    ],
  });
});

test("threads, seccomp, a dump and a stub are refused, and the program goes on", async () => {
  const core = join(scratchFolder(), "core");
  for (const [mode, cause] of [
    ["threads", /it has 2 threads/],
    ["seccomp", /seccomp filter/],
  ]) {
    const { session, stop } = await stopAt(NAME, "end", { args: [mode] });
    expect(() => stop.process.checkpoint()).toThrow(cause);
    if (mode === "threads") await stop.process.saveDump(core);
    expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  }
  const dump = await openDump(core);
  onTestFinished(() => dump.close());
  expect(() => dump.process.checkpoint()).toThrow(/in a dump/);
  const remote = await connect(`| ${process.execPath} ${EXECUTABLE} agent --stdio -- ${program()}`);
  onTestFinished(() => remote.close());
  expect(() => remote.process.checkpoint()).toThrow(/needs a Linux process on this machine/);
});

test("checkpoints end with a new run, the session and the debugger; one that was killed harms nothing", async () => {
  const { session, stop } = await stopAt(NAME, "begun");
  const [first, killed] = [stop.process.checkpoint(), stop.process.checkpoint()];
  process.kill(killed.pid, "SIGKILL");
  await until("it to be reaped", () => processState(killed.pid) === undefined);
  await expect(killed.restart()).rejects.toThrow(/was killed/);
  expect(stop.process.state).toBe("stopped");
  const second = (await session.launch({ stdout: "capture" })).checkpoint();
  expect([processState(first.pid), second.id]).toEqual([undefined, 1]);
  await session.close();
  expect(processState(second.pid)).toBeUndefined();

  const host = spawn(process.execPath, [
    EXECUTABLE,
    "--json",
    "--no-init",
    ...asOptions(["start", "checkpoint"]),
    program(),
  ]);
  onTestFinished(() => void host.kill("SIGKILL"));
  let said = "";
  host.stdout.on("data", (chunk) => {
    said += chunk;
  });
  const [, pid] = await until("a checkpoint", () => /"checkpoint":\{"id":1,"pid":(\d+),/.exec(said));
  host.kill("SIGKILL");
  await until("the checkpoint to end", () => hasEnded(pid));
});

test("a restart in the debug console is a stop and no exit, and an exit leaves the session open", async () => {
  const editor = await editAt(NAME, "begun");
  await editor.type("checkpoint");
  await editor.move("next");
  await editor.type("restart 1");
  expect(await editor.stopped()).toMatchObject({ line: lineOf(NAME, "begun") });
  expect(editor.eventsNamed("exited")).toEqual([]);
  await editor.ask("continue", { threadId: editor.at.threadId });
  await editor.event("exited");
  await editor.ask("evaluate", { expression: "restart 1", context: "repl" });
  expect(await editor.stopped()).toMatchObject({ line: lineOf(NAME, "begun") });
  expect(editor.eventsNamed("terminated")).toEqual([]);
  await editor.type("checkpoint delete 1");
  expect(await editor.runToEnd()).toBe(0);
  expect(editor.printed().match(/begun/g)).toHaveLength(3);
});

test("a copy has the terminal of a shell that is not ours, as in the browser", async () => {
  let screen = "";
  const terminal = new PseudoTerminal((text) => {
    screen += text;
  });
  onTestFinished(() => terminal.close());
  const { session, stop } = await stopAt(NAME, "echo", {
    args: ["echo"],
    terminal: async (words) => terminal.run(words),
  });
  const checkpoint = stop.process.checkpoint();
  for (const word of ["one", "two"]) {
    await checkpoint.restart();
    const stopping = session.continue();
    terminal.type(`${word}\n`);
    await until(
      () => screen,
      () => screen.includes(`got 1 ${word}`),
    );
    terminal.type("\x03");
    expect((await stopping).reason).toBe("pause");
  }
  await session.close();
  expect(hasEnded(stop.process.pid)).toBe(true);
});

test("a copy has the console's terminal, and Ctrl-C does not reach the checkpoint", async () => {
  const terminal = await openConsole([
    "--no-init",
    ...asOptions([`tbreak ${at(NAME, "echo")}`, "run", "checkpoint"]),
    "--",
    program(),
    "echo",
  ]);
  for (const word of ["one", "two"]) {
    await terminal.enter("continue", /ready/);
    await terminal.enter(word, new RegExp(`got 1 ${word}`));
    terminal.keys("C-c");
    await terminal.shows(/Paused[\s\S]*\(haltpoint\)/);
    await terminal.enter("restart 1", /restart 1\necho \(\)[\s\S]*\(haltpoint\)/);
  }
});

testWith(CHROMIUM)("the browser goes back with its displays, also after the exit", async () => {
  const view = await viewAt(NAME, "begun");
  const shown = () => view.boxes().first().textContent();
  await view.display("total");
  await view.command("checkpoint");
  await view.move(() => view.command(`until ${lineOf(NAME, "printed")}`));
  await soon(shown).toContain(lastLine(run(program(), [])).split(" ")[1]);
  await view.move(() => view.command("restart 1"));
  await soon(view.currentLine).toContain("@begun");
  await soon(shown).toMatch(/total\D*0$/);
  await view.button("Continue").click();
  await soon(view.status).toBe("Exited with status 0");
  await view.move(() => view.command("restart 1"));
  await view.move("F10");
  await soon(async () => (await view.terminal()).match(/begun/g)).toHaveLength(3);
});
