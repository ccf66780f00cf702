// The browser view in a real browser. Anything that the page logs as an error, or fetches from elsewhere, fails the test.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { launchBrowser } from "../../scripts/browser.mjs";
import { EXECUTABLE } from "./cli.js";
import { compile, lineOf, scratchFolder } from "./programs.js";

export const soon = (read) => expect.poll(read, { timeout: 30_000, interval: 25 });

/** Starts the server alone. `state` is the folder that sessions are kept under. */
export async function serveUi(args, { state = scratchFolder(), env = process.env } = {}) {
  const child = spawn(process.execPath, [EXECUTABLE, "ui", "--no-open", "--no-init", ...args], {
    env: { ...env, XDG_STATE_HOME: state },
  });
  const exited = once(child, "close");
  let errors = "";
  child.stderr.on("data", (chunk) => {
    errors += chunk;
  });
  const close = async () => {
    child.kill();
    await exited;
  };
  onTestFinished(async () => {
    await close();
    expect(errors).not.toContain("Internal error");
  });
  const [first] = await Promise.race([once(child.stdout, "data"), exited]);
  if (!Buffer.isBuffer(first)) throw new Error(`Status ${first}: ${errors}`);
  return { address: `${first}`.trim(), close, state };
}

class View {
  constructor(page) {
    this.page = page;
  }

  button = (name) => this.page.getByRole("button", { name, exact: true });
  tab = (name) => this.page.getByRole("tab", { name }).click();
  pane = (name) => this.page.locator(`[data-pane="${name}"]`);
  choose = (name) => this.page.getByRole("menuitem", { name }).first().click();
  status = () => this.page.locator(".status").innerText();
  notice = () => this.page.locator(".notices").innerText();
  lineNumber = (line) => this.page.locator(".cm-lineNumbers").getByText(`${line}`, { exact: true }).last();
  currentLine = () => this.page.locator(".cm-line.current").allInnerTexts().then(String);
  stops = async () => Number(await this.page.locator(".canvas").getAttribute("data-stop"));
  boxes = () => this.page.locator("[data-box]");
  /** By its title, or by the text of one of its cells. */
  box = (text) => this.boxes().filter({ has: this.page.locator("text").getByText(text, { exact: true }) });
  cell = (box, key) => this.box(box).locator(`[data-cell="${key}"]`);
  texts = (box, cells = ".cell") => this.box(box).locator(`${cells} .text`).allTextContents();
  place = (box) => this.box(box).getAttribute("style");

  async enter(label, text) {
    await this.page.getByRole("textbox", { name: label }).fill(text);
    await this.page.keyboard.press("Enter");
  }

  async command(line) {
    await this.tab("Console");
    await this.enter(/A command or an expression|^An expression/, line);
  }

  async display(expression) {
    const count = await this.boxes().count();
    await this.enter("Display an expression", expression);
    await soon(() => this.boxes().count()).toBeGreaterThan(count);
  }

  async menu(target, choice) {
    await target.click({ button: "right" });
    await this.choose(choice);
  }

  /** Presses a key, or does something else, and waits until the next stop has been drawn. */
  async move(key) {
    const before = await this.stops();
    // The keys are a dialog's own until it has closed.
    if (typeof key === "string") await this.page.getByRole("dialog").waitFor({ state: "detached" });
    await (typeof key === "string" ? this.page.keyboard.press(key) : key());
    await soon(this.stops).toBeGreaterThan(before);
    await this.page.locator('[data-phase="stopped"]').waitFor();
  }

  async breakAt(line) {
    const count = await this.page.locator(".margin .dot").count();
    await this.lineNumber(line).click();
    await soon(() => this.page.locator(".margin .dot").count()).toBe(count + 1);
  }

  async fill(fields, verb) {
    const dialog = this.page.getByRole("dialog");
    for (const [label, text] of Object.entries(fields))
      await dialog.getByLabel(label, { exact: true }).last().fill(text);
    await dialog.getByRole("button", { name: verb, exact: true }).last().click();
  }

  async drag(from, to) {
    const middle = async (target) => {
      const { x, y, width, height } = await target.boundingBox();
      return [x + width / 2, y + height / 2];
    };
    const [x, y] = await middle(from);
    await this.page.mouse.move(x, y);
    await this.page.mouse.down();
    await this.page.mouse.move(...(Array.isArray(to) ? [x + to[0], y + to[1]] : await middle(to)), { steps: 4 });
    await this.page.mouse.up();
  }

  /** Each as `from.field>to`, where a box goes by its title if it is a display, and otherwise by one of its cells. */
  arrows = (...keys) =>
    this.page.evaluate((names) => {
      const nameOf = (id) => {
        const box = [...document.querySelectorAll("[data-box]")].find((each) => each.dataset.box === id);
        const named = names.map((key) => box.querySelector(`[data-cell="/${key}"] .text`)).find(Boolean);
        return (named ?? box.querySelector(".heading text")).textContent.replace(/["']/g, "");
      };
      return [...document.querySelectorAll("[data-from]")]
        .map(({ dataset: { from, field, to } }) => `${nameOf(from)}${field.replaceAll("/", ".")}>${nameOf(to)}`)
        .sort();
    }, keys);

  async terminal() {
    await this.tab("Terminal");
    return this.page.locator(".xterm-rows").innerText();
  }

  async download(start) {
    const [file] = await Promise.all([this.page.waitForEvent("download"), start()]);
    return readFileSync(await file.path());
  }
}

export async function openPage(address, prepare = (_) => undefined) {
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, reducedMotion: "reduce" });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.stack));
  page.on("console", (message) => /Content Security|Uncaught/.test(message.text()) && problems.push(message.text()));
  page.on("dialog", (dialog) => problems.push(`A script opened a dialog: ${dialog.message()}`));
  page.on(
    "request",
    (request) => /^(http:\/\/127\.0\.0\.1:|blob:|data:)/.test(request.url()) || problems.push(request.url()),
  );
  onTestFinished(async () => {
    await browser.close();
    expect(problems).toEqual([]);
  });
  await prepare(page);
  await page.goto(address);
  await page.locator(".toolbar").waitFor();
  return new View(page);
}

/** Opens one of test/programs, and runs it to a marker if there is one. */
export async function viewAt(name, marker?, { args = [], flags = [], state = undefined, ...build } = {}) {
  const server = await serveUi([...flags, "--", compile(name, build), ...args], { state });
  const view = await openPage(server.address);
  await soon(view.currentLine).not.toBe("");
  if (marker) {
    await view.command(`tbreak ${name.split("/").at(-1)}:${lineOf(name, marker)}`);
    await view.page.locator(".console .result").waitFor();
    await view.move("F5");
    await soon(view.currentLine).toContain(`@${marker}`);
  }
  return Object.assign(view, { server, line: (other) => lineOf(name, other) });
}
