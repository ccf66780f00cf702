// Going back from an editor, and in the browser view.
import { expect } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { soon, viewAt } from "./support/browser.js";
import { editAt, openEditor } from "./support/dap.js";
import { compile, lineOf } from "./support/programs.js";
import { startFree } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const C = "recorded.c";
const line = (marker) => lineOf(C, marker);

test("an editor steps back by line and by instruction, and runs back to a breakpoint and to main", async () => {
  const editor = await editAt(C, "print", { args: ["lines"], record: true });
  expect([editor.capabilities.supportsStepBack, editor.at.description]).toEqual([true, undefined]);
  const { instructionPointerReference: pc } = editor.at.frame;
  await editor.move("stepIn", { granularity: "instruction" });
  const undone = await editor.move("stepBack", { granularity: "instruction" });
  expect([undone.frame.instructionPointerReference, undone.description]).toEqual([pc, "In the past, by 1 instruction"]);
  expect((await editor.values()).value).toBe("6");
  expect(await editor.move("stepBack")).toMatchObject({ reason: "step", line: line("call") });
  expect((await editor.values()).value).toBe("3");
  const { variablesReference } = await editor.scope();
  await expect(editor.ask("setVariable", { variablesReference, name: "value", value: "1" })).rejects.toThrow(
    "The past cannot be changed",
  );
  await editor.move("next");
  await editor.breakAt(C, "doubled");
  expect(await editor.move("reverseContinue")).toMatchObject({ reason: "breakpoint", line: line("doubled") });
  const start = await editor.move("reverseContinue");
  expect([start.frame.name, start.description]).toEqual(["main", "At the start of the history"]);
});

test("commands in the debug console move the editor's view, as threads come and go", async () => {
  const editor = await editAt(C, "begin", { args: ["threads"] });
  for (const command of ["stepBack", "reverseContinue"])
    await expect(editor.move(command)).rejects.toThrow("Type `record` in the debug console");
  await editor.type("record");
  await editor.breakAt(C, "end");
  await editor.move("continue");
  const living = () => {
    const ids = new Set([1]);
    for (const { reason, threadId } of editor.eventsNamed("thread"))
      ids[reason === "started" ? "add" : "delete"](threadId);
    return [...ids].sort();
  };
  await editor.type("who-wrote counter");
  const writer = await editor.stopped();
  expect([writer.line, writer.description]).toEqual([line("worker"), expect.stringContaining("In the past")]);
  expect(living()).toEqual(writer.threads.map(({ id }) => id).sort());
  await editor.type("reverse-next 2");
  expect(await editor.stopped()).toMatchObject({ threadId: writer.threadId, line: line("worker") - 1 });
  await editor.type("record stop");
  expect(await editor.stopped()).toMatchObject({ threadId: 1, line: line("end"), threads: [{ id: 1 }] });
  expect([editor.at.description, living()]).toEqual([undefined, [1]]);
  expect((await editor.evaluate("counter")).result).toBe(String(16 + 97 + 105));
  expect(await editor.runToEnd()).toBe(0);
});

test("an attach records at once, and a dump cannot be recorded", async () => {
  const { pid } = await startFree(compile("journey.c"), ["spin"]);
  const editor = await openEditor();
  await expect(editor.ask("attach", { dump: "core", record: true })).rejects.toThrow('Leave "record" out');
  await editor.ask("attach", { pid, record: true, stopOnEntry: true });
  await editor.ask("configurationDone");
  const pc = (await editor.stopped()).frames[0].instructionPointerReference;
  await editor.move("stepIn", { granularity: "instruction" });
  expect((await editor.move("reverseContinue")).frames[0].instructionPointerReference).toBe(pc);
});

testWith(CHROMIUM)("the timeline takes the program to recorded stops, and keeps pictures of the others", async () => {
  const view = await viewAt(C, "first", { args: ["lines"] });
  const { page } = view;
  const row = (name) => view.pane("Variables").getByRole("treeitem", { name: new RegExp(`^${name} `) });
  const value = () => row("value").locator(".value").innerText();
  const count = () => page.locator(".timeline .count").innerText();
  const press = async (key, wanted, marker) => {
    await (typeof key === "string" ? page.keyboard.press(key) : key());
    await soon(count).toBe(wanted);
    await soon(view.currentLine).toContain(`@${marker}`);
    await page.locator('[data-phase="stopped"]').waitFor();
  };
  await view.display("value");
  await view.move("F10");
  expect(await view.button("Step back over").getAttribute("aria-disabled")).toBe("true");
  await view.button("Record").click();
  await soon(() => view.button("Record").getAttribute("aria-pressed")).toBe("true");
  await view.move("F10");
  await view.move("F10");
  await soon(value).toBe("6");

  await press("Alt+,", "Stop 4 of 5", "print");
  await press("Alt+,", "Stop 3 of 5", "call");
  await soon(value).toBe("3");
  await soon(() => view.texts("value")).toEqual(["3"]);
  expect(await page.locator(".banner.past").innerText()).toMatch(/stop 3, which was [\d,]+ instructions ago/);
  await press("Alt+,", "Stop 2 of 5", "first");
  expect(await page.locator(".banner.past").innerText()).toContain("a picture of stop 2");
  await press(() => view.button("Back to now").click(), "Stop 5 of 5", "for");
  await soon(() => page.locator(".banner.past").count()).toBe(0);

  await press("Alt+Shift+N", "Stop 4 of 5", "print");
  await press(() => view.menu(row("value"), "Who wrote this?"), "After stop 3 of 5", "call");
  await soon(value).toBe("3");
  await press("Alt+Shift+S", "After stop 3 of 5", "twice-end");
  await press("Alt+Shift+F", "After stop 3 of 5", "call");
  await press("Alt+Shift+C", "Stop 3 of 5", "call");
  await press("Alt+/", "Stop 5 of 5", "for");
  await press(() => view.menu(view.box("value").locator(".cell"), "Who wrote this?"), "After stop 3 of 5", "call");
  await press("Alt+R", "Stop 5 of 5", "for");
  await soon(() => view.texts("value")).toEqual(["6"]);
  await press("F10", "Stop 6 of 6", "add");
  expect((await view.terminal()).trim()).toBe("once");
});

testWith(CHROMIUM)("the page shows the progress of a long recorded run, and pauses it", async () => {
  const view = await viewAt(C, undefined, { args: ["spin"] });
  await view.button("Record").click();
  await soon(() => view.button("Record").getAttribute("aria-pressed")).toBe("true");
  await view.page.keyboard.press("F5");
  await soon(view.status).toMatch(/^Recording… \d+%$/);
  await view.move("F6");
  expect(await view.status()).toBe("Paused");
  await view.button("Step back over").click();
  await soon(view.status).toMatch(/^In the past/);
  await view.button("Back to now").click();
  await soon(view.status).toBe("Paused");
});
