// Times the browser view from a press of F10 until the frame with the new drawing has been painted.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { withPage } from "../scripts/open-page.mjs";
import { alternate, compile, FOLDER, median, milliseconds } from "./support.mjs";

const STEPS_A_RUN = 8;
/** Longer than the drawing's transitions, so that each step starts from rest. */
const REST_MS = 250;

/** Runs in the page. A timer set in a frame's callback runs once that frame has been painted. */
function timeStep() {
  const started = performance.now();
  let [lastTick, longestFreeze] = [started, 0];
  const ticker = setInterval(() => {
    longestFreeze = Math.max(longestFreeze, performance.now() - lastTick);
    lastTick = performance.now();
  }, 4);
  return new Promise((resolve) => {
    const finish = () => {
      clearInterval(ticker);
      const now = performance.now();
      resolve({ seconds: (now - started) / 1000, freeze: Math.max(longestFreeze, now - lastTick) / 1000 });
    };
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(finish));
    });
    observer.observe(document.querySelector(".canvas"), { attributeFilter: ["data-stop"] });
    dispatchEvent(new KeyboardEvent("keydown", { key: "F10" }));
  });
}

function measure(size, display, runs, finish) {
  return withPage([compile("tree.c"), `${size}`], {}, async (page, run) => {
    await run("tbreak change");
    await page.keyboard.press("F5");
    await page.locator('.canvas[data-stop="2"]').waitFor();
    await run(display);
    await page.getByRole("button", { name: "Fit" }).click();
    const step = async () => {
      await page.locator('[data-phase="stopped"]').waitFor();
      await page.waitForTimeout(REST_MS);
      return page.evaluate(timeStep);
    };
    const [steps] = await alternate(runs * STEPS_A_RUN, [step]);
    if ((await page.locator(".graph .changed").count()) === 0) throw new Error("The drawing shows no change.");
    const seconds = median(steps.map((each) => each.seconds));
    return finish({ seconds, freeze: Math.max(...steps.map(({ freeze }) => freeze)) }, page, run);
  });
}

const boxes = (size, limit) => ({
  name: "drawing",
  title: `A step to the finished drawing of ${size.toLocaleString("en")} boxes`,
  compare: (runs) =>
    measure(size, "graph display --follow *root", runs, async ({ seconds }, page, run) => {
      if ((await page.locator("[data-box]").count()) !== size) throw new Error("The drawing lacks boxes.");
      const file = join(FOLDER, "tree.dot");
      await run(`graph export ${file}`);
      const layOut = () => {
        const started = performance.now();
        execFileSync("dot", ["-Tsvg", "-O", file]);
        return (performance.now() - started) / 1000;
      };
      const theirs = median((await alternate(runs, [layOut]))[0]);
      return {
        ours: milliseconds(seconds),
        theirs: `dot alone: ${milliseconds(theirs)}`,
        ratio: theirs / seconds,
        goal: { text: `${limit} ms`, isMet: seconds * 1000 <= limit },
      };
    }),
});

const FREEZE_MS = 100;

const PLOT = {
  name: "drawing",
  title: "A step to the finished plot of 1,000,000 numbers",
  compare: (runs) =>
    measure(3, "graph plot numbers", runs, ({ seconds, freeze }) => ({
      ours: `${milliseconds(seconds)}; the page is busy for at most ${milliseconds(freeze)}`,
      goal: { text: `busy for under ${FREEZE_MS} ms`, isMet: freeze * 1000 < FREEZE_MS },
    })),
};

export const DRAWING = [boxes(20, 50), boxes(500, 250), boxes(2000, 1000), PLOT];
