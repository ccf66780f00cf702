import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { attach, launch } from "haltpoint";
import { expect, onTestFinished, test, vi } from "vitest";
import { batch, haltpoint, hasEnded, processState } from "./support/cli.js";
import { openEditor } from "./support/dap.js";
import { at, compile, lineOf } from "./support/programs.js";
import { startFree, until } from "./support/sessions.js";
import { SSHD, startSshd } from "./support/sshd.js";
import { openConsole } from "./support/terminal.js";
import { testWith } from "./support/tools.js";

const withSsh = testWith(SSHD, "ssh", "gdbserver", "tmux");
const INSTALLED = { "the agent": ["haltpoint", "gdbserver"], gdbserver: ["gdbserver"] };
const STUBS = Object.keys(INSTALLED);
const ODD = [
  "",
  "a b",
  "it's",
  '"q"',
  "$HOME",
  "`id`",
  "$(id)",
  "*",
  "~",
  "a\nb",
  "\t",
  "\\",
  ";&|<>!#",
  "é日本",
  "-n",
  "",
];

const shown = (output, label) =>
  [...output.matchAll(new RegExp(`${label}=(\\w*);`, "g"))].map(([, digits]) => `${Buffer.from(digits, "hex")}`);

withSsh.each(STUBS)("--host runs a program by %s, with exactly its arguments", async (stub) => {
  const { home, env } = await startSshd(INSTALLED[stub]);
  // By this path, the program is only there.
  const program = "./it's a $program";
  copyFileSync(compile("repeats.c"), join(home, program));
  const commands = [
    "monitor help",
    `break ${at("repeats.c", "end")}`,
    "run",
    "print argc",
    "continue",
    "starti",
    "stepi",
    "set remote-program ./missing",
    "run",
    `set remote-program ${compile("repeats.c")}`,
    "run again",
    "ps",
    "filter repeats",
    "attach repeats",
  ];
  const { records, output } = batch(commands, [program, ...ODD], { flags: ["--host", "board"], env });
  const [help, , first, argc, end, entry, stepped, , missing, , again, ...local] = records;
  expect(help.text.includes("The agent's")).toBe(stub === "the agent");
  expect(first.stop.frame).toMatchObject({ function: "main", line: lineOf("repeats.c", "end") });
  expect([argc.value.text, end.stop.code]).toEqual([`${ODD.length + 1}`, 0]);
  expect(shown(output, "arg")).toEqual(ODD);
  expect(shown(output, "left")).toEqual([""]);
  expect(entry.stop.frame.function).toBe("_start");
  expect(BigInt(stepped.stop.frame.pc)).toBeGreaterThan(BigInt(entry.stop.frame.pc));
  expect(missing.error).toMatch(/^Cannot run \.\/missing on board: .*no such/i);
  expect(again.stop.reason).toBe("breakpoint");
  expect(local.map(({ error }) => error)).toEqual(local.map(() => expect.stringContaining("board")));
});

withSsh.each(STUBS)("the library launches and attaches on a host by %s", async (stub) => {
  const { home, ssh } = await startSshd(INSTALLED[stub]);
  vi.stubEnv("HALTPOINT_SSH", ssh);
  onTestFinished(() => void vi.unstubAllEnvs());
  const [cwd, GIVEN] = ["a 'folder'\n", ODD.join("")];
  mkdirSync(join(home, cwd));
  const session = await launch(compile("repeats.c"), { host: "board", cwd, env: { GIVEN }, stdout: "capture" });
  onTestFinished(() => session.close());
  let output = "";
  session.on("output", ({ text }) => {
    output += text;
  });
  await session.continue();
  await until("its output", () => output.includes("folder="));
  expect([...shown(output, "given"), ...shown(output, "folder")]).toEqual([GIVEN, join(home, cwd)]);
  await expect(session.launch({ args: ["a\0b"] })).rejects.toThrow("NUL");
  await expect(session.launch({ args: ["x".repeat(1 << 20)] })).rejects.toThrow("too long");

  const free = await startFree(compile("journey.c"), ["spin"]);
  const attached = await attach(free.pid, { host: "board" });
  onTestFinished(() => attached.close());
  attached.break("add");
  expect((await attached.continue()).frame.evaluate("b").toBigInt()).toBe(1n);
  await attached.close();
  free.child.kill("SIGUSR2");
  expect(await free.ended).toBe(3);
});

withSsh("a login that fails says why, and nothing is run here instead", async () => {
  const { env } = await startSshd([]);
  const causes = {
    board: /Neither haltpoint nor gdbserver/,
    locked: /Permission denied \(publickey\)/,
    stranger: /Host key verification failed/,
  };
  for (const [host, cause] of Object.entries(causes)) {
    const { records, events, status } = batch(["run"], compile("repeats.c"), { flags: ["--host", host], env });
    const errors = events.filter(({ event }) => event === "error").map(({ text }) => text);
    expect([records, status, errors]).toEqual([[], 1, [expect.stringMatching(cause)]]);
    expect(errors[0]).toContain(`Cannot connect to ${host}: `);
  }
});

test("a host that ssh would take for an option is refused, as are options that do not fit together", () => {
  const env = { ...process.env, HALTPOINT_SSH: "false" };
  for (const host of ["-V", "me@-V", "a b", ""])
    expect(haltpoint(["--batch", "--no-init", "--host", host], { env }).stderr).toContain("is not a host");
  const wrong = [
    ["--host", "a", "--connect", "b"],
    ["--host", "a", "--dump", "b"],
    ["--extended"],
    ["--connect", "a", "-p", "1"],
  ];
  for (const words of wrong) expect(haltpoint(words, { env }).status).toBe(2);
});

withSsh.each(STUBS)("Ctrl-C pauses a program under %s, and quit ends it", async (stub) => {
  const { ssh } = await startSshd(INSTALLED[stub]);
  const args = ["--no-init", "--host", "board", "--", compile("journey.c"), "spin"];
  const terminal = await openConsole(args, { env: `HALTPOINT_SSH='${ssh}'` });
  await terminal.enter("run", /ready/);
  terminal.keys("C-c");
  await terminal.shows(/Paused[\s\S]*\(haltpoint\)/);
  await terminal.enter("process", /stopped +1 .*journey\n\(haltpoint\)/);
  const pid = Number(/(\d+) +stopped/.exec(terminal.screen())[1]);
  expect(processState(pid)).toBe("t");
  await terminal.enter("quit", /shell\$/);
  await until("the program to end", () => hasEnded(pid));
});

withSsh("an editor launches on a host, restarts without a new login, and attaches there", async () => {
  const { env, logins } = await startSshd(["gdbserver"]);
  const editor = await openEditor({}, ["--no-init"], { env });
  await editor.ask("launch", { host: "board", program: compile("repeats.c"), args: ODD });
  await editor.breakAt("repeats.c", "end");
  await editor.ask("configurationDone");
  await editor.stopped();
  await editor.ask("restart");
  expect((await editor.stopped()).line).toBe(lineOf("repeats.c", "end"));
  const free = await startFree(compile("journey.c"), ["spin"]);
  await editor.ask("restart", { arguments: { request: "attach", host: "board", pid: free.pid, stopOnEntry: true } });
  expect((await editor.stopped()).frames.map(({ name }) => name)).toContain("spin");
  expect([logins(), editor.eventsNamed("terminated")]).toEqual([1, []]);
  await editor.ask("disconnect");
  free.child.kill("SIGUSR2");
  expect(await free.ended).toBe(3);
});
