import { expect } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { soon, viewAt } from "./support/browser.js";
import { testWith } from "./support/tools.js";

const test = testWith(CHROMIUM);
const RING = { args: ["1", "-1", "2", "-2", "0", "1"] };

test("boxes are dragged, selected together, turned, zoomed and fitted, and all of it is undone", async () => {
  const view = await viewAt("shapes.c", "built", RING);
  const { page } = view;
  await view.command("graph display --follow nodes");
  await soon(() => view.boxes().count()).toBe(4);
  expect(await page.locator(".cell.null .text").allTextContents()).toEqual(["null"]);
  expect(await page.locator(".cell.unreadable .text").allTextContents()).toEqual(["0x1230"]);
  const places = () => Promise.all(["0", "1", "2"].map(view.place));
  const first = await places();
  await view.box("1").locator(".heading").click();
  await view
    .box("2")
    .locator(".heading")
    .click({ modifiers: ["Shift"] });
  await view.drag(view.box("1").locator(".heading"), [0, 150]);
  await soon(async () => (await places()).map((place, index) => place === first[index])).toEqual([true, false, false]);
  await view.button("Undo the change to the displays").click();
  await soon(places).toEqual(first);
  await view.button("Layout").click();
  await view.choose("Down");
  await soon(async () => new Set((await places()).map((place) => /\((-?\d+)px/.exec(place)[1])).size).toBeLessThan(3);
  expect(await places()).not.toEqual(first);
  const camera = () => page.locator("svg.graph > g").getAttribute("transform");
  await view.button("Fit").click();
  const fitted = await camera();
  await view.button("Zoom in").click();
  await soon(camera).not.toBe(fitted);
  const zoomed = await camera();
  await view.drag(page.locator(".canvas"), [0, 0]);
  await page.mouse.wheel(60, 0);
  await soon(camera).not.toBe(zoomed);
  await page.keyboard.press("f");
  await soon(camera).toBe(fitted);
  await page.keyboard.press("Control+z");
  await soon(places).toEqual(first);
});

test("tables, repeats, bases, details, clusters and themes change how a box looks", async () => {
  const view = await viewAt("shapes.c", "built", RING);
  const { page } = view;
  await view.display("table");
  const numbers = Array.from({ length: 12 }, (_, index) => index + 1);
  expect(await view.texts("table")).toEqual(numbers.map(String));
  await view.menu(view.cell("table", "/[0]/[0]"), "Rotate");
  await soon(async () => (await view.texts("table")).slice(0, 4)).toEqual(["1", "5", "9", "2"]);
  await view.menu(view.cell("table", "/[0]/[0]"), "Hex");
  await soon(() => view.texts("table")).toContain("0xc");
  await view.menu(view.box("table").locator(".heading"), "Hide details");
  await soon(() => view.texts("table")).toEqual([]);
  await view.display("sparse");
  expect(await view.texts("sparse")).toEqual(["7", "0 ×98", "8"]);
  await view.cell("sparse", "/[1]").dblclick();
  await soon(async () => (await view.texts("sparse")).at(-1)).toBe("68 more");
  await view.menu(view.box("sparse").locator(".heading"), "Undisplay");
  await soon(() => view.boxes().count()).toBe(1);
  for (const name of ["count", "nodes->id"]) {
    await view.display(name);
    await view.menu(view.box(name).locator(".heading"), "Cluster");
    await view.box("Displays").getByText(name).waitFor();
  }
  expect(await view.texts("Displays")).toEqual(["7", "0"]);
  await view.command("graph display --follow nodes");
  for (const [pattern, look] of [
    ["b", "suppress"],
    ["i?", "green"],
    ["node", "shrink"],
  ]) {
    await view.button("Layout").click();
    await view.choose("Themes");
    await page.getByLabel("Look", { exact: true }).last().selectOption(look);
    await view.fill({ Pattern: pattern }, "Apply");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  }
  await soon(() => page.locator('.box[transform^="scale"]').count()).toBe(3);
  expect([await page.locator(".cell.green").count(), await page.locator('[data-cell="/b"]').count()]).toEqual([3, 0]);
});

test("with the keys alone a pointer is followed and a value changed, and the assignment is undone", async () => {
  const view = await viewAt("shapes.c", "built", RING);
  const { page } = view;
  const focused = (selector) => page.locator(`${selector}:focus`).waitFor();
  await page.keyboard.press("Control+e");
  await focused(".graph-bar input");
  await page.keyboard.type("*nodes\n");
  await view.box("*nodes").waitFor();
  await page.keyboard.press("Alt+2");
  await focused(".canvas");
  for (const key of ["ArrowRight", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await soon(() => view.arrows("id")).toEqual(["0.a>1"]);
  for (const key of ["ArrowRight", "ArrowDown", "F2"]) await page.keyboard.press(key);
  await focused("input.in-place");
  await page.keyboard.type("6 * 7\n");
  await soon(() => view.arrows("id")).toEqual(["0.a>42"]);
  await page.keyboard.press("Control+z");
  await soon(() => view.arrows("id")).toEqual(["0.a>1"]);
  await page.keyboard.press("Control+Shift+z");
  await soon(() => view.arrows("id")).toEqual(["0.a>42"]);
  await view.command("print nodes[1].id");
  await soon(() => view.pane("Console").innerText()).toContain("= 42");
});

test("a million numbers plot, text stays text, and the graph is exported in every format", async () => {
  const view = await viewAt("shapes.c", "built", RING);
  const { page } = view;
  await view.display("hostile");
  expect(await view.box("hostile").locator(".cell title").textContent()).toContain("<script>alert(1)</script>");
  expect(await page.locator("body script").count()).toBe(0);
  await view.button("Plot").click();
  await page.getByLabel("Line", { exact: true }).check();
  await view.fill({ Expression: "wave[0]@1000000" }, "Plot");
  await soon(() => page.locator(".plot .axis").allTextContents()).toEqual(["-50000", "2.0e5", "0", "999999"]);
  expect(await page.locator(".plot *").count()).toBeLessThan(1000);
  const exported = (format) =>
    view.download(async () => {
      await view.button("Export").click();
      await view.choose(`Export as ${format}`);
    });
  expect(`${await exported("SVG")}`).toContain("&#60;script&#62;");
  expect(`${await exported("DOT")}`).toMatch(/^digraph/);
  expect(JSON.parse(await exported("JSON")).nodes).toHaveLength(2);
  const png = await exported("PNG");
  expect([png.toString("latin1", 1, 4), png.readUInt32BE(16) > 600]).toEqual(["PNG", true]);
  const csv = await view.download(() => view.menu(view.box("wave[0]@1000000"), "Export as CSV"));
  expect(`${csv}`.split("\r\n")[1 + 654_321]).toBe("654321,-50000");
});
