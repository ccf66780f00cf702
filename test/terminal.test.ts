import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { at, compile, lineOf, scratchFolder } from "./support/programs.js";
import { openConsole } from "./support/terminal.js";
import { testWith } from "./support/tools.js";

const test = testWith("tmux", "bash");
const PROMPT = "\\n\\(haltpoint\\)";
const then = (pattern) => new RegExp(`${pattern}[^]*?${PROMPT}`);
const ESCAPE = "\x1b";

test("input goes to whichever is running, Ctrl-C pauses, and each side keeps its terminal modes", async () => {
  const terminal = await openConsole([compile("interactive.c")]);
  for (const round of [1, 2, 3]) {
    await terminal.enter("run", /run\nready, echo was on/);
    await terminal.enter("secret", /was on\ngot 7 bytes, echo off/);
    terminal.keys("C-c");
    await terminal.shows(then("echo off\\n.*Paused"));
    await terminal.enter(`print ${round}00`, then(`print ${round}00\\n\\$${round} = ${round}00`));
    await terminal.enter("continue", /continue/);
    await terminal.waitUntilLent("interactive");
    await terminal.enter("spin", /got 5 bytes, echo off/);
    terminal.keys("C-c");
    await terminal.shows(new RegExp(`Paused, main .*:${lineOf("interactive.c", "spin")}(\\n.*){5}${PROMPT}`));
  }
  terminal.keys("C-d");
  await terminal.shows(/shell\$/);
  await terminal.enter("stty -a | grep -o -- '-*echo '", /\necho\nshell\$/);
  expect(terminal.screen()).not.toContain("secret");
});

test("at the prompt, SIGINT drops the line as Ctrl-C does", async () => {
  const terminal = await openConsole([]);
  await terminal.enter("shell echo pid $PPID", then("pid \\d+"));
  terminal.type("half a line");
  await terminal.showsText("half a line");
  process.kill(Number(/pid (\d+)/.exec(terminal.screen())[1]), "SIGINT");
  await terminal.shows(then("\\^C"));
  await terminal.enter("print 1", then("\\$1 = 1"));
});

test("Ctrl-C pauses a program that has blocked SIGINT, every time", async () => {
  const terminal = await openConsole([compile("interactive.c")]);
  await terminal.enter("run", /ready, echo was on/);
  await terminal.enter("block", /got 6 bytes, echo off/);
  terminal.keys("C-c");
  await terminal.shows(then("Paused"));
  await terminal.enter("continue", /continue/);
  await terminal.waitUntilLent("interactive");
  terminal.keys("C-c");
  await terminal.shows(then("continue\\n.*Paused"));
});

test("Tab completes commands, symbols, fields, settings and files", async () => {
  const terminal = await openConsole([
    "-ex",
    `break ${at("types.c", "stop")}`,
    "-ex",
    "run > /dev/null",
    compile("types.c"),
  ]);
  const cases = {
    backt: "backtrace",
    "break repo": "break report",
    "break types.c": "break types.c:",
    "print local_e": "print local_enum",
    "print 1 + row_p": "print 1 + row_pointer",
    "print square.next->cor": "print square.next->corners",
    "print square.corners[1].x + square.rad": "print square.corners[1].x + square.radius",
    "thread 1 frame 1 loca": "thread 1 frame 1 locals",
    "set source-m": "set source-map",
    "source /proc/self/mountin": "source /proc/self/mountinfo",
  };
  for (const [typed, completed] of Object.entries(cases)) {
    terminal.type(typed);
    await terminal.showsText(`(haltpoint) ${typed}`);
    terminal.keys("Tab");
    await terminal.showsText(`(haltpoint) ${completed}`);
    terminal.keys("C-u");
  }
});

test("line editing, Enter to repeat, pasted lines, saved history and reverse search", async () => {
  const home = scratchFolder();
  const first = await openConsole([compile("flow.c")], { home });
  first.type("rint 6 * 7");
  first.keys("C-a");
  await first.enter("p", then("= 42"));
  await first.enter("start\rnext", then("=> \\d+ +for"));
  await first.enter("", then("=> \\d+ +if \\(i == 2\\)"));
  await first.enter("sym-server add http://me:secret@127.0.0.1:1", then("1"));
  first.type("half a line");
  first.keys("C-c");
  await first.enter("quit", /shell\$/);
  expect(readFileSync(join(home, "haltpoint/history"), "utf8")).toBe(
    "# haltpoint history, version 1\nprint 6 * 7\nstart\nnext\nquit\n",
  );

  const second = await openConsole([], { home });
  second.keys("Up", "Up");
  await second.showsText("(haltpoint) next");
  second.keys("C-u", "C-r");
  second.type("t");
  await second.showsText("`t': quit");
  second.keys("C-r", "C-r");
  await second.showsText("`t': start");
  second.type(" 6");
  await second.showsText("(reverse-i-search)`t 6': print 6 * 7");
  await second.enter("", /\(haltpoint\) print 6 \* 7\n\$1 = 42\n\(haltpoint\)/);
});

test("source is highlighted, unless NO_COLOR is set", async () => {
  const args = ["--no-init", "-ex", "start", compile("flow.c")];
  const coloured = (await openConsole(args)).screen("-e");
  expect(coloured).toContain(`${ESCAPE}[35mfor`);
  expect((await openConsole(args, { env: "NO_COLOR=1" })).screen("-e")).not.toContain(ESCAPE);
});

test("a stop in the background appears above the prompt, and what was typed stays", async () => {
  const terminal = await openConsole(["-ex", "run 0.5 &", "sleep"]);
  terminal.type("print 1");
  await terminal.shows(/exited with code 0.\n\(haltpoint\) print 1/);
});

test("the prompt stays usable while a breakpoint's list continues a run in the background", async () => {
  const terminal = await openConsole([compile("hazards.c")]);
  await terminal.enter("break mix if own == 3 && i == 0", then("Breakpoint 1 at .*"));
  await terminal.enter("commands silent; set var failures = 0; continue", then("has 3 commands."));
  await terminal.enter("run crowd > /dev/null &", then("is running."));
  await terminal.enter("shell sleep 0.3; echo slept", then("\\nslept"));
  await terminal.enter("print 6 * 7", then("= 42"));
  await terminal.enter("breakpoint get hits", then("hits\\D+[1-9]\\d*"));
  await terminal.enter("pause", /\) pause\n(.*\n)*\(haltpoint\)/);
  await terminal.enter("process", then("stopped +17"));
});

test("Ctrl-C ends a loop, also one that runs the program, and the prompt leaves an open line whole", async () => {
  const terminal = await openConsole([compile("interactive.c")]);
  await terminal.enter('set $n = 0\rwhile 1\rif $n++ == 0; printf "%d%d", 4, 2\rend', /\n42/);
  terminal.keys("C-c");
  await terminal.shows(then("\\n42.*\\nInterrupted"));
  await terminal.enter('printf "%d%d", 5, 3', new RegExp(`\\n53${PROMPT}`));
  await terminal.enter("start\rwhile 1; continue; continue", /ready, echo was on/);
  terminal.keys("C-c");
  await terminal.shows(then("Paused[^]*Interrupted"));
});
