// Programs whose symbols are elsewhere, and sessions that go and get them.
import { execFile } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Session } from "haltpoint";
import { expect, onTestFinished, vi } from "vitest";
import { asOptions, EXECUTABLE, gdb } from "./cli.js";
import { run, scratchFolder } from "./programs.js";

export const CRASHER = "../../examples/print-queue.c";
export const CRASH_STACK = ["dequeue", "print_all", "main"];

/** For the rest of a test, and the programs that it starts. */
export function useEmptyCache() {
  const cache = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", cache);
  vi.stubEnv("DEBUGINFOD_CACHE_PATH", join(cache, "debuginfod_client"));
  onTestFinished(() => void vi.unstubAllEnvs());
  return cache;
}

/** Unlike `batch`, this lets the servers in this process answer. */
export async function servedBatch(commands, flags, options = {}) {
  const args = [EXECUTABLE, "--batch", "--json", "--no-init", ...asOptions(commands), ...flags];
  const printed = await new Promise<string>((resolve) =>
    execFile(process.execPath, args, { timeout: 100_000, ...options }, (_, stdout, stderr) => resolve(stdout + stderr)),
  );
  expect(printed).not.toContain("Internal error");
  const all = printed
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return { printed, records: all.filter(({ command }) => command), events: all.filter(({ event }) => event) };
}

export const buildIdOf = (path) => /Build ID: (\w+)/.exec(run("readelf", ["-n", path]))[1];
export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name).slice(folder.length + 1));
export const downloadsIn = (folder) => filesIn(folder).filter((path) => !path.startsWith("haltpoint/index"));
export const withServers = (urls) => ({ env: { ...process.env, DEBUGINFOD_URLS: urls } });
export const warningsIn = (events) => events.filter(({ event }) => event === "warning").map(({ text }) => text);

export function put(from, to) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
}

/** A stripped copy, with its debug file in a folder where it is not looked for. */
export function split(whole, { name = "program", strip = "--strip-all", store = scratchFolder() } = {}) {
  const [path, debug] = [join(scratchFolder(), name), join(store, `${name}.debug`)];
  run("objcopy", [strip, whole, path]);
  run("objcopy", ["--only-keep-debug", whole, debug]);
  const id = buildIdOf(whole);
  return { path, debug, store, id, route: `/buildid/${id}/debuginfo`, bytes: readFileSync(debug) };
}

export function coreOf(program, commands = []) {
  const core = join(scratchFolder(), "core");
  gdb([...commands, "run", `gcore ${core}`], program);
  return core;
}

export function newSession(options = {}) {
  const session = new Session(options);
  const warnings = [];
  session.on("warning", ({ message }) => warnings.push(message));
  onTestFinished(() => session.close());
  return { session, warnings };
}

export const QUIET = { stdout: "capture", stderr: "capture" };
export const statusOf = (session) => session.program.symbols.modules[0].symbolStatus();

/** Loads a program, and waits for whatever the servers have. */
export async function loaded(path, symbolServers, settings = {}) {
  const { session, warnings } = newSession({ symbolServers });
  for (const [name, value] of Object.entries(settings)) session.settings.set(name, value);
  await session.load(path);
  await session.symbolServers.wait();
  return { session, warnings, ...statusOf(session) };
}
