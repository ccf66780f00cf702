// The console, the adapter and the browser view, each in Windows' Node as a user starts it.
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { openPage, soon } from "./support/browser.js";
import { EXECUTABLE } from "./support/cli.js";
import { Editor } from "./support/dap.js";
import { lineOf, scratchFolder, sourcePath } from "./support/programs.js";
import { until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";
import { compileForWindows } from "./support/wine/toolchains.js";
import { runInWine, startInWine, WINDOWS_NODE, WINE_TOOLS, windowsPath } from "./support/wine/wine.js";

const SOURCE = "windows-faces.c";
const test = testWith(...WINE_TOOLS);
const line = (marker) => lineOf(SOURCE, marker);
const ownWords = (...args) => [windowsPath(EXECUTABLE), ...args];
const printed = (started, pattern) => until(started.output, () => pattern.exec(started.output())?.[0]);

/** A folder with the program and its source, which is recorded as a compiler on Windows would record it. */
function project() {
  const folder = join(scratchFolder(), "my é project");
  mkdirSync(folder);
  const flags = [`-fdebug-prefix-map=${dirname(sourcePath(SOURCE))}=C:\\Build\\src`];
  copyFileSync(compileForWindows(SOURCE, { flags }), join(folder, "faces.exe"));
  copyFileSync(sourcePath(SOURCE), join(folder, SOURCE));
  return { folder, there: windowsPath(folder), env: { LANG: "C.UTF-8", LC_ALL: "C.UTF-8" } };
}

test("the console takes Windows paths, and what needs Linux says so and leaves the program alone", async () => {
  const { folder, there, env } = project();
  writeFileSync(join(folder, "in.txt"), "from a file\r\n");
  const onlyLinux = ["record", "checkpoint", "handles", "signal SIGUSR1", "catch fork", "run --catch-crashes"];
  const commands = [
    `set cwd ${there}`,
    `set source-map "c:\\build\\src=${there}"`,
    `break c:\\build\\src\\${SOURCE}:${line("sum")}`,
    `break ${there}\\${SOURCE}:${line("return")}`,
    "set env = COLOUR=red colour=blue",
    "set follow-children on",
    `run C:\\a\\b \\\\host\\share "x y\\\\" "q\\"r" C:\\ < .\\in.txt > "${there}\\out.txt"`,
    ...onlyLinux,
    "coverage start --blocks",
    "continue",
    "continue",
    "shell echo one& exit 4",
  ];
  const args = ownWords("--batch", "--no-init", ...commands.flatMap((command) => ["-ex", command]), "faces");
  const { output, status } = await runInWine(WINDOWS_NODE, args, { env: { ...env, WINEPATH: there } });
  expect(output).toMatch(/Breakpoint 1, sum [\s\S]*@sum[\s\S]*Breakpoint 2, sum [\s\S]*exited with code 3/);
  expect(output.match(/needs a Linux process/g)).toHaveLength(onlyLinux.length + 1);
  expect(output).toContain("covered only in Linux programs");
  expect(output).toContain("debug \\033[2J\\u0085 text\n");
  expect(output).toContain("one\nThe command exited with code 4.");
  expect(readFileSync(join(folder, "out.txt"), "utf8")).toBe(
    '[C:\\a\\b][\\\\host\\share][x y\\][q"r][C:\\] console 0, colour blue\r\nread from a file\r\n',
  );
  expect(status).toBe(1);
  expect(await runInWine(WINDOWS_NODE, ownWords("doctor"))).toMatchObject({ status: 0 });
  expect((await runInWine(WINDOWS_NODE, ownWords("agent", "--stdio", "--multi"))).output).toContain("needs Linux");
});

/** Windows' Node cannot use a pipe of Linux, so another one joins the adapter's standard streams to a socket. */
const RELAY = `require("net").createServer((socket) => {
  const child = require("child_process").spawn(process.execPath, process.argv.slice(1)).on("close", process.exit);
  socket.pipe(child.stdin);
  child.stdout.pipe(socket);
}).listen(0, "127.0.0.1", function () { console.log("127.0.0.1:" + this.address().port); });`;

async function editorOf(args, env) {
  const socket = connect(Number(await printed(startInWine(WINDOWS_NODE, args, { env }), /(?<=1:)\d+\n/)), "127.0.0.1");
  await once(socket, "connect");
  return new Editor(socket, socket).begin({ supportsRunInTerminalRequest: true });
}

test("an editor launches in its terminal, with its own spelling of paths, and another attaches", async () => {
  const { folder, there, env } = project();
  const path = `z${there.slice(1)}\\${SOURCE}`;
  const sourceMap = { "C:\\Build\\src": there };
  const editor = await editorOf(["-e", RELAY, ...ownWords("dap", "--no-init")], env);
  let terminal: ReturnType<typeof startInWine> | undefined;
  editor.handlers.runInTerminal = ({ args: [node, ...args] }) => {
    terminal = startInWine(node, args, { env });
    return {};
  };
  const launch = { program: "faces", cwd: there, args: ["a b"], env: { COLOUR: "green" }, sourceMap };
  await editor.ask("launch", { ...launch, console: "integratedTerminal" });
  await editor.ask("setBreakpoints", { source: { path }, breakpoints: [{ line: line("sum") }] });
  await editor.ask("configurationDone");
  expect((await editor.stopped()).frame).toMatchObject({ line: line("sum"), source: { path } });
  expect(editor.printed("console")).toContain("debug ");
  expect(await editor.runToEnd()).toBe(3);
  expect(await terminal?.ended).toEqual({ status: 3, output: "[a b] console 0, colour green\n" });

  writeFileSync(join(folder, "in.txt"), "wait\n");
  const first = await editorOf(ownWords("dap", "--no-init", "--listen", "0"), env);
  await first.ask("launch", { ...launch, args: "< in.txt" });
  await first.ask("configurationDone");
  await soon(() => first.printed()).toContain("read wait");
  const { systemProcessId: pid } = await first.event("process");
  await first.ask("disconnect", { terminateDebuggee: false });
  const second = await editorOf(["-e", RELAY, ...ownWords("dap", "--no-init")], env);
  await second.ask("attach", { pid, sourceMap });
  await second.ask("setBreakpoints", { source: { path }, breakpoints: [{ line: line("wait") }] });
  await second.ask("configurationDone");
  expect((await second.stopped()).line).toBe(line("wait"));
  expect(await second.type("shell echo hello")).toBe("hello");
  await second.ask("terminate");
  await second.event("terminated");
  await second.ask("disconnect");
});

test("the browser view steps, draws, and gives the program a console", async () => {
  const { there, env } = project();
  const args = ownWords("ui", "--no-open", "--no-init", "-ex", `directory ${there}`, "--", `${there}\\faces`, "C:\\x");
  const view = await openPage(await printed(startInWine(WINDOWS_NODE, args, { env }), /http:\S+(?=\n)/));
  await soon(view.currentLine).not.toBe("");
  await view.breakAt(line("sum"));
  await view.move("F5");
  await view.display("*list");
  await view.move("F10");
  await soon(view.currentLine).toContain("@return");
  expect(await view.texts("*list")).toContain("1");
  await soon(() => view.terminal()).toMatch(/\[C:\\x\]\sconsole\s1/);
  await view.page.keyboard.press("F5");
  await view.page.locator(".xterm").click();
  await view.page.keyboard.type("hello\n");
  await soon(() => view.terminal()).toMatch(/read\shello/);
  await soon(view.status).toContain("status 3");
});
