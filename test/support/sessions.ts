import { spawn } from "node:child_process";
import { attach, launch } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { at, compile, lineOf } from "./programs.js";

/** Launches a program for one test, and collects its output and the session's warnings. */
export async function debug(path, options = {}) {
  const session = await launch(path, {
    stdin: { path: "/dev/null" },
    stdout: "capture",
    stderr: "capture",
    ...options,
  });
  onTestFinished(() => session.close());
  const log = { stdout: "", stderr: "", warnings: [] };
  session.on("output", ({ stream, text }) => {
    log[stream] = (log[stream] ?? "") + text;
  });
  session.on("warning", ({ message }) => log.warnings.push(message));
  return { session, log };
}

/** Runs one of test/programs to a marker, with no breakpoint left behind. */
export async function stopAt(
  name,
  marker,
  { condition, compiler, flags, path = compile(name, { compiler, flags }), ...options } = {},
) {
  const { session, log } = await debug(path, options);
  session.break(at(name, marker), { condition, temporary: true });
  const stop = await session.continue();
  expect(stop.reason).toBe("breakpoint");
  return { session, log, stop, thread: stop.thread, frame: stop.frame, line: (other) => lineOf(name, other) };
}

/** The lines `expression => value` that a program has printed. */
export const printedValues = (output) =>
  output
    .split(/\r?\n/)
    .filter((line) => line.includes(" => "))
    .map((line) => [line.slice(0, line.indexOf(" => ")), line.slice(line.indexOf(" => ") + 4)]);

/** Checks that each expression reads as the program printed it, and forgets the output. */
export function expectAsPrinted(frame, log, atLeast, normalise = (text) => text) {
  const printed = printedValues(log.stdout).map(([expression, text]) => [expression, normalise(text)]);
  log.stdout = "";
  expect(printed.length).toBeGreaterThanOrEqual(atLeast);
  const read = (expression) => normalise(frame.evaluate(expression).format({ maxArray: 1000 }));
  expect(printed.map(([expression]) => [expression, read(expression)])).toEqual(printed);
  expect(log.warnings).toEqual([]);
}

export async function runTo(session, name, marker) {
  session.break(at(name, marker), { temporary: true });
  return (await session.continue()).frame;
}

/** Steps until a line is reached, and gives the lines on the way. */
export async function stepsTo(stop, last, move = "step") {
  const lines = [];
  while (lines.at(-1) !== last && lines.length < 60) {
    stop = await stop.thread[move]();
    lines.push(stop.frame.line);
  }
  return lines;
}

export const functionsOf = (thread) => thread.frames().map((frame) => frame.function);

export const variablesOf = (frame) =>
  Object.fromEntries(frame.variables().map(({ name, value }) => [name, value.text]));

/** Polls for something that another process will do. */
export async function until(what, check) {
  for (const deadline = Date.now() + 30_000; ; ) {
    const result = check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** Starts a program outside the debugger, and waits until it has written "ready". */
export async function startFree(path, args = []) {
  const child = spawn(path, args, { stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const log = { stdout: "" };
  child.stdout.on("data", (chunk) => {
    log.stdout += chunk;
  });
  const ended = new Promise((resolve) => child.on("close", (code, signal) => resolve(code ?? signal)));
  await until(`${path} to start`, () => log.stdout.includes("ready"));
  return { child, pid: child.pid, log, ended };
}

export async function attachTo(pid) {
  const session = await attach(pid);
  onTestFinished(() => session.close());
  return session;
}

/** Continues to the exit, and gives every stop on the way as `describe` sees it. */
export async function stopsToExit(session, describe) {
  const seen = [];
  for (let stop = await session.continue(); stop.reason !== "exit"; stop = await session.continue())
    seen.push(describe(stop));
  return seen;
}
