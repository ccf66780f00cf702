import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { openPage, serveUi, soon, viewAt } from "./support/browser.js";
import { gdb, processState } from "./support/cli.js";
import { at, compile, scratchFolder } from "./support/programs.js";
import { startFree } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith(CHROMIUM);
const [SORT, STRUCTURES] = ["../../examples/sort.c", "../../examples/structures.c"];

test("the source has hover, search and definitions, and opens files and functions by name", async () => {
  const view = await viewAt(STRUCTURES, "built");
  const { page } = view;
  const active = () => page.locator(".cm-activeLine").innerText();
  await page.locator(".cm-line.current .function").click();
  await page.keyboard.press("F12");
  await soon(active).toContain("static void rotate_left");
  await page.keyboard.press("Control+f");
  await page.keyboard.type("free(link");
  await page.keyboard.press("Enter");
  await soon(active).toContain("free(link);");
  await page.keyboard.press("Escape");
  for (const [name, line] of [
    ["appen", "struct link *append("],
    ["structures.c:48", "for (int i"],
  ]) {
    await page.keyboard.press("Control+p");
    await page.keyboard.type(name);
    await soon(() => page.locator(".choices-list .chosen").innerText()).toContain(name.split(":")[0]);
    await page.keyboard.press("Enter");
    await soon(active).toContain(line);
  }
  const { x, y } = await page.locator(".cm-line", { hasText: "int keys[]" }).locator(".type").boundingBox();
  await page.mouse.move(x + 40, y + 6);
  await soon(() => page.locator(".hover").allInnerTexts().then(String)).toContain("keys = {20, 10, 40");
});

test("breakpoints are edited, dragged and undone, and the execution point is moved", async () => {
  const view = await viewAt(SORT);
  const placed = view.line("placed");
  const listed = () =>
    view
      .pane("Breakpoints")
      .getByRole("treeitem", { name: /sort\.c/ })
      .allInnerTexts()
      .then(String);
  await view.tab("Breakpoints");
  await view.breakAt(placed - 5);
  await view.menu(view.lineNumber(placed - 5), "Edit the breakpoint");
  await view.fill({ Condition: "nothing > 1" }, "Save");
  await soon(() => view.page.locator(".problem").allInnerTexts().then(String)).toContain('"nothing"');
  await view.fill({ Condition: "i > 2", "Ignore count": "1", Commands: "print moving + 100" }, "Save");
  await soon(listed).toContain("if i > 2, ignore 1");
  await view.drag(view.lineNumber(placed - 5), view.lineNumber(placed));
  await soon(listed).toContain(`sort.c:${placed}`);
  await view.button("Undo the change to the breakpoints").click();
  await soon(listed).toContain(`sort.c:${placed - 5}`);
  await view.button("Redo the change to the breakpoints").click();
  await soon(listed).toContain(`sort.c:${placed}`);
  await view.move("F5");
  await soon(() => view.pane("Console").innerText()).toContain("= 101");
  await soon(view.currentLine).toContain("@placed");
  await view.move(() => view.menu(view.lineNumber(placed - 5), "Move the execution point"));
  await soon(view.currentLine).toContain("int j = i");
  await view.move(() => view.drag(view.lineNumber(placed - 5), view.lineNumber(placed - 6)));
  await soon(view.currentLine).toContain("int moving");
});

test("the stack, watches, registers, disassembly, memory and signals follow the program", async () => {
  const view = await viewAt(SORT, "placed");
  const text = (name) => () => view.pane(name).innerText();
  await view.pane("Stack").getByText("main", { exact: true }).click();
  await soon(text("Variables")).toMatch(/numbers\s+\{2, 5, 9/);
  await view.tab("Watches");
  await view.enter("Watch an expression", "numbers[2] * count");
  await soon(text("Watches")).toContain("72");
  await view.tab("Memory");
  await view.enter("An address", "numbers");
  await soon(text("Memory")).toMatch(/02\s00\s00\s00\s05\s00/);
  await view.page.getByLabel("Format").selectOption("int32");
  await soon(text("Memory")).toMatch(/\s2\s5\s9\s4\s/);
  await view.tab("Registers");
  await view.tab("Disassembly");
  const instruction = () => view.page.locator(".instruction.current").allInnerTexts().then(String);
  await view.pane("Stack").getByText("sort", { exact: true }).click();
  await soon(instruction).toMatch(/mov\s+eax/);
  await view.move("F10");
  await soon(instruction).toContain("cdqe");
  await soon(() => view.pane("Registers").locator(".variable:has(.changed) .name").allInnerTexts()).toContain("rip");
  expect(await view.pane("Registers").getByRole("treeitem", { name: /^rsp/ }).locator(".changed").count()).toBe(0);
  await view.tab("Signals");
  await view.page.getByLabel("SIGUSR1 stop").click();
  await soon(() => view.page.getByLabel("SIGUSR1 stop").isChecked()).toBe(false);
  await view.command("handle SIGUSR1");
  await soon(text("Console")).toMatch(/SIGUSR1\s+no\s+yes/);
});

test("the console completes and is interrupted, and a button of one's own runs a command", async () => {
  const view = await viewAt(SORT, "placed");
  const field = view.page.getByRole("textbox", { name: /A command/ });
  await field.fill("print movi");
  await field.press("Tab");
  await soon(() => field.inputValue()).toBe("print moving");
  await view.command("while 1; set $turns = 1");
  await soon(() => view.pane("Console").innerText()).toContain("$turns");
  await field.press("Control+c");
  await soon(() => view.pane("Console").innerText()).toMatch(/Interrupted|cancelled/);
  await view.button("Edit your buttons").click();
  await view.fill({ Label: "Two", Command: "next 2" }, "Save");
  await view.move(() => view.button("Two").click());
  await soon(view.currentLine).toContain("int moving");
});

test("a program is run with arguments from the page, and reads a real terminal", async () => {
  const view = await openPage((await serveUi([])).address);
  await view.button("Choose a program…").click();
  await view.fill({ Program: "/no/such" }, "Run");
  await soon(() => view.page.locator(".problem").allInnerTexts().then(String)).toContain("/no/such");
  const script = `'test -t 0 && read -r word && echo "<b>$word $1</b>"; exit 3' name 'two words'`;
  await view.move(() => view.fill({ Program: "/bin/sh", Arguments: `-c ${script}` }, "Run"));
  await view.page.getByRole("dialog").waitFor({ state: "detached" });
  await view.button("Continue").click();
  await view.page.keyboard.press("Alt+9");
  await view.page.locator(".xterm").click();
  await view.page.keyboard.type("typed\n");
  await soon(() => view.terminal()).toContain("<b>typed two words</b>");
  await soon(view.status).toBe("Exited with status 3");
});

test("a process is attached to from the list, its threads are shown, and it is let go", async () => {
  const name = `listed${process.pid}`;
  const path = join(scratchFolder(), name);
  copyFileSync(compile("spinners.c"), path);
  const { pid } = await startFree(path);
  const view = await openPage((await serveUi([])).address);
  await view.page.keyboard.press("Control+o");
  await view.button("Attach").click();
  await view.page.getByLabel("Filter the processes").fill(name);
  await view.move(() => view.page.getByRole("button", { name: `${pid} ${name}` }).click());
  await view.tab("Threads");
  await soon(() => view.pane("Threads").getByRole("treeitem").count()).toBe(2);
  await view.pane("Threads").getByRole("treeitem").last().click();
  await soon(() => view.pane("Variables").innerText()).toMatch(/index\s+0x1/);
  await view.button("Stop").click();
  await soon(view.status).toBe("Ended");
  expect(processState(pid)).toMatch(/[RS]/);
});

testWith(CHROMIUM, "gdb")("a dump is opened from the page, and its data is drawn", async () => {
  const core = join(scratchFolder(), "core");
  gdb([`break ${at(STRUCTURES, "built").split("/").at(-1)}`, "run", `gcore ${core}`], compile(STRUCTURES));
  const view = await openPage((await serveUi([])).address);
  await view.page.keyboard.press("Control+o");
  await view.button("Open a dump").click();
  await view.move(() => view.fill({ Dump: core }, "Open"));
  await soon(view.currentLine).toContain("@built");
  await view.command("graph display --follow root");
  await soon(() => view.boxes().count()).toBe(8);
  await view.page.keyboard.press("F10");
  await soon(view.notice).toContain("A dump cannot run");
  expect(await view.currentLine()).toContain("@built");
});

test("a reload and a lost connection lose nothing", async () => {
  const first = await viewAt(STRUCTURES, "unlinked");
  const links = [];
  const view = await openPage(first.server.address, (page) =>
    page.routeWebSocket(/token/, (socket) => {
      links.push(socket);
      socket.connectToServer();
    }),
  );
  await view.command("graph display --follow head");
  await view.breakAt(first.line("built"));
  await view.move("F10");
  await view.button("Switch between light and dark").click();
  await view.drag(view.page.getByLabel("Resize Source"), [-80, 0]);
  await view.drag(view.box('"dog"').locator(".heading"), [0, 120]);
  await soon(() => view.terminal()).toContain("root 40, second cat");
  const all = async (shown = view) => ({
    theme: await shown.page.locator("html").getAttribute("data-theme"),
    width: await shown.page.getByLabel("Resize Source").getAttribute("aria-valuenow"),
    line: await shown.currentLine(),
    dots: await shown.page.locator(".margin .dot").count(),
    arrows: await shown.arrows("name"),
    place: await shown.place('"dog"'),
    output: (await shown.terminal()).trim(),
  });
  const before = await all();
  expect(before).toMatchObject({ theme: "dark", dots: 1 });
  await soon(() => all(first)).toEqual(before);
  await view.page.reload();
  await soon(all).toEqual(before);
  await links.at(-1).close();
  await soon(view.notice).toContain("connection to the debugger is lost");
  await soon(view.notice).toBe("");
  await soon(all).toEqual(before);
  await view.move("F10");
});
