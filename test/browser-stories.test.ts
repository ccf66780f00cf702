import { expect } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { openPage, serveUi, soon, viewAt } from "./support/browser.js";
import { compile, lineOf, sourcePath, UNOPTIMISED_GO } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith(CHROMIUM);
const [SORT, STRUCTURES] = ["../../examples/sort.c", "../../examples/structures.c"];

test("an off-by-one in a sort shows in the plot, and with the variable fixed the program finishes right", async () => {
  const view = await viewAt(SORT);
  const { page } = view;
  await view.breakAt(view.line("placed"));
  await view.move("F5");
  await view.display("numbers[0]@count");
  await view.button("Plot").click();
  await view.fill({ Expression: "numbers[0]@count", "Mark indexes": "i, j" }, "Plot");
  const marks = () => page.locator(".plot .mark .name").allTextContents();
  await soon(marks).toEqual(["i, j"]);
  for (let round = 0; round < 3; round++) await view.move("F5");

  // The least number is about to be put second, with the first not looked at.
  const slots = (kind = "") => page.locator(`.cell.slot${kind} .text`).allTextContents();
  await soon(slots).toEqual(["2", "4", "4", "5", "9", "7", "8", "6"]);
  expect(await slots(".changed")).toEqual(["4", "4", "5", "9"]);
  expect(await page.locator(".plot .figure").allTextContents()).toEqual(await slots());
  expect(await page.locator(".bar.changed").count()).toBe(4);
  expect(await marks()).toEqual(["i", "j"]);
  await soon(view.currentLine).toMatch(/j = 1.*moving = 1|moving = 1.*j = 1/);

  await page.locator('[data-cell="/[1]"]').dblclick();
  await view.enter("New value", "2");
  await soon(slots).toContain("2");
  const row = view.pane("Variables").getByRole("treeitem", { name: /^j / });
  await row.locator(".value").dblclick();
  await view.enter("New value", "0");
  await soon(() => row.innerText()).toMatch(/^j\s+0/);
  await view.lineNumber(view.line("placed")).click();
  await soon(() => page.locator(".margin .dot").count()).toBe(0);
  await view.move("Shift+F11");
  await soon(() => page.locator(".box.dimmed").count()).toBe(2);
  await view.button("Continue").click();
  await soon(view.status).toBe("Exited with status 0");
  await soon(() => view.terminal()).toContain("1 2 4 5 6 7 8 9");
});

test("a tree rotates and a list loses a node, while the boxes stay where they were", async () => {
  const view = await viewAt(STRUCTURES, "built");
  const arrows = () => view.arrows("key", "name");
  await view.display("root");
  await view.cell("root", "").dblclick();
  await soon(arrows).toEqual(["root>20"]);
  await view.menu(view.box("20"), "Follow all");
  const lower = ["40.right>60", "60.left>50", "60.right>70", "20.left>10"];
  await soon(arrows).toEqual([...lower, "root>20", "20.right>40", "40.left>30"].sort());
  const keys = ["10", "20", "30", "40", "50", "60", "70"];
  const places = await Promise.all(keys.map(view.place));

  await view.move("F10");
  const rotated = [...lower, "root>40", "40.left>20", "20.right>30"];
  expect(await arrows()).toEqual(rotated.toSorted());
  expect(await Promise.all(keys.map(view.place))).toEqual(places);
  expect(await view.page.locator(".arrow.changed").count()).toBe(3);
  expect(await view.cell("40", "/left").getAttribute("class")).toContain("changed");

  await view.command("graph display --follow head");
  const ends = ["head>ant", "cat.next>dog", "dog.prev>cat"];
  const whole = [...rotated, ...ends, "ant.next>bee", "bee.prev>ant", "bee.next>cat", "cat.prev>bee"].sort();
  await soon(arrows).toEqual(whole);
  const cat = await view.place('"cat"');
  await view.move("F10");
  expect(await arrows()).toEqual([...rotated, ...ends, "ant.next>cat", "cat.prev>ant"].sort());
  expect(await view.place('"cat"')).toBe(cat);

  await view.button("Look at the stop before").click();
  await soon(arrows).toEqual(whole);
  expect(await view.page.locator(".banner.past").innerText()).toContain(`structures.c:${view.line("rotated")}`);
  expect(await view.page.locator(".cm-line.past").innerText()).toContain("@rotated");
  await view.cell("40", "/key").dblclick();
  await soon(view.notice).toContain("earlier stop");
  await view.button("Back to now").click();
  await soon(view.currentLine).toContain("@unlinked");
});

test("a breakpoint that continues animates a plot, and can be paused", async () => {
  const view = await viewAt(SORT, "sort");
  await view.command("graph plot --bars numbers");
  await view.menu(view.lineNumber(view.line("placed")), "Edit the breakpoint");
  await view.page.getByLabel("Continue after").check();
  await view.fill({ Milliseconds: "10000" }, "Save");
  await view.page.locator(".margin .dot.ruled").waitFor();
  await view.move("F5");
  expect(await view.status()).toBe("Animating");
  await view.button("Pause").click();
  await soon(view.status).toBe("Paused");
  await view.menu(view.lineNumber(view.line("placed")), "Edit the breakpoint");
  await view.fill({ Milliseconds: "20" }, "Save");
  await view.page.getByRole("dialog").waitFor({ state: "detached" });
  const before = await view.stops();
  await view.button("Continue").click();
  await soon(view.status).toBe("Exited with status 0");
  expect(await view.stops()).toBe(before + 6);
  expect((await view.page.locator(".plot .figure").allTextContents()).join(" ")).toBe("2 1 4 5 7 7 8 9");
});

testWith(CHROMIUM, "/usr/lib/python3/dist-packages/debugpy")(
  "a Python list of objects is drawn over debugpy",
  async () => {
    const { address } = await serveUi([
      "--adapter",
      "/usr/bin/python3 -m debugpy.adapter",
      "--",
      sourcePath("shapes.py"),
    ]);
    const view = await openPage(address);
    await view.breakAt(lineOf("shapes.py", "built"));
    await view.move("F5");
    expect(await view.page.getByRole("tab").allInnerTexts()).toEqual(
      "Variables Watches Stack Threads Breakpoints Source Console Terminal".split(" "),
    );
    await view.display("people");
    await view.menu(view.cell("people", "/[0]"), "Follow all");
    const common = ["first.friend>shared", "people.[0]>first", "people.[1]>second"];
    await soon(() => view.arrows("name")).toEqual([...common, "second.friend>shared"]);
    await view.move("F10");
    expect(await view.arrows("name")).toEqual([...common, "second.friend>first"]);
    expect(await view.page.locator(".arrow.changed").count()).toBe(1);
    await view.display("numbers");
    await view.cell("numbers", "/[0]").dblclick();
    await view.enter("New value", "7");
    await soon(() => view.texts("numbers")).toEqual(["7", "1", "2"]);
    await view.page.keyboard.press("F5");
    await soon(() => view.terminal()).toContain("3 [7, 1, 2]");
  },
);

testWith(
  CHROMIUM,
  "go",
  "dlv",
)("Go is stepped over Delve, and a parent link is no second box", async () => {
  const { address } = await serveUi(["--adapter", "dlv dap", "--", compile("shapes.go", { flags: UNOPTIMISED_GO })]);
  const view = await openPage(address);
  await view.tab("Breakpoints");
  await view.enter("Break at a function", "main.main");
  await view.pane("Breakpoints").locator(".dot").waitFor();
  await view.move("F5");
  await soon(view.currentLine).toContain("func main");
  await view.move("F10");
  await soon(view.currentLine).toContain("root :=");
  await view.move(() => view.menu(view.lineNumber(lineOf("shapes.go", "built")), "Run to this line"));
  await view.display("root");
  await view.menu(view.cell("root", ""), "Follow all");
  await soon(() => view.arrows("name")).toEqual([
    "left.parent>root",
    "right.parent>root",
    "root.children.[0]>left",
    "root.children.[1]>right",
    "root>root",
  ]);
});

test("the example that npm start opens stops with its tree and list drawn, and can be restarted", async () => {
  const view = await viewAt(STRUCTURES, undefined, {
    flags: ["-x", sourcePath("../../examples/structures.haltpoint")],
  });
  for (let round = 0; round < 2; round++) {
    await view.move("F5");
    await soon(view.currentLine).toContain("@built");
    expect(await view.boxes().count()).toBe(13);
    await view.move(() => view.button("Restart").click());
    await soon(view.currentLine).toContain("int keys");
  }
});
