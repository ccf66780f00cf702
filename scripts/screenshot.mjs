// Makes the README's picture: examples/structures.c, as its list loses a node.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { withPage } from "./open-page.mjs";
import { installAndBuild, ROOT, step } from "./prepare-checkout.mjs";

installAndBuild();
mkdirSync(join(ROOT, "build"), { recursive: true });
step("cc", ["-g", "examples/structures.c", "-o", "build/structures"]);
const options = { viewport: { width: 1440, height: 810 }, reducedMotion: "reduce", deviceScaleFactor: 1.5 };
await withPage([join(ROOT, "build/structures")], options, async (page, run) => {
  const move = async (key, stop) => {
    await page.keyboard.press(key);
    await page.locator(`[data-phase="stopped"] .canvas[data-stop="${stop}"]`).waitFor();
  };
  await run("break structures.c:55");
  await move("F5", 2);
  await run("graph display --follow root");
  await run("graph display --follow head");
  await move("F11", 3);
  await move("F10", 4);
  await page.locator(".cm-line.current", { hasText: "link->next->prev =" }).waitFor();
  await page.getByRole("treeitem", { name: /^link/ }).click();
  await page.getByRole("treeitem", { name: /^prev/ }).waitFor();
  await page.mouse.move(0, 0);
  await page.evaluate(() => document.activeElement.blur());
  await page.screenshot({ path: join(ROOT, "docs/screenshot.png") });
});
