import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { openPage, serveUi, soon, viewAt } from "./support/browser.js";
import { compile, run, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const STRUCTURES = "../../examples/structures.c";
const UPGRADE = {
  Connection: "Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": Buffer.alloc(16).toString("base64"),
};

const fetchRaw = (url, headers = {}) =>
  new Promise((resolve, reject) => {
    const done = (response) => {
      resolve(response);
      response.socket.destroy();
    };
    request(url, { headers, agent: false }, done).on("upgrade", done).on("error", reject).end();
  });

testWith()(
  "a request with no token, a foreign origin or a foreign host is refused, as a page and as a socket",
  async () => {
    const { address } = await serveUi([]);
    const { origin, port, hostname } = new URL(address);
    expect(hostname).toBe("127.0.0.1");
    // In the kernel's table, 0A is a socket that listens.
    const listening = readFileSync("/proc/net/tcp", "latin1").match(
      new RegExp(`\\w+(?=:${Number(port).toString(16).padStart(4, "0")} \\S+ 0A)`, "gi"),
    );
    expect(listening).toEqual(["0100007F"]);
    const refused = [
      [`${origin}/`, {}],
      [`${origin}/app.js`, {}],
      [`${origin}/?token=`, {}],
      [`${origin}/?ticket=`, {}],
      [address.replace(/.$/, "x"), {}],
      [address, { Origin: "http://site.example" }],
      [address, { Origin: "null" }],
      [address, { Origin: "http://127.0.0.1:1" }],
      [address, { Host: `site.example:${port}` }],
      [address, { Host: `site.example:${port}`, Origin: `http://site.example:${port}` }],
    ];
    for (const [url, headers] of refused)
      for (const kind of [{}, UPGRADE])
        expect([url, headers, (await fetchRaw(url, { ...headers, ...kind })).statusCode]).toEqual([url, headers, 403]);
    expect((await fetchRaw(address, { ...UPGRADE, Origin: origin })).statusCode).toBe(101);
    expect((await fetchRaw(address.replace("/?", "/%2e%2e/bundle.cjs?"))).statusCode).toBe(404);
    const { statusCode, headers } = await fetchRaw(address);
    expect([statusCode, headers["content-security-policy"]]).toEqual([
      200,
      expect.stringMatching(/^default-src 'none'; script-src 'self';/),
    ]);
    await expect(serveUi(["--port", port])).rejects.toThrow("it is in use");
  },
);

testWith(CHROMIUM)("a named session restores the program, breakpoints, displays, layout and settings", async () => {
  const view = await viewAt(STRUCTURES, "built");
  await view.breakAt(view.line("rotated"));
  await view.move("F5");
  await view.command("graph display --follow head");
  await view.command("set max-array 3");
  await view.command("watch root");
  await view.drag(view.box('"dog"').locator(".heading"), [0, 150]);
  await view.button("Switch between light and dark").click();
  const [arrows, place] = [await view.arrows("name"), await view.place('"dog"')];
  await view.page.keyboard.press("Control+s");
  await view.fill({ Name: "my list" }, "Save");
  await soon(view.notice).toBe("Saved as my list.");
  await view.server.close();

  const again = await openPage((await serveUi(["--session", "my list"], view.server)).address);
  await soon(again.currentLine).toContain("int keys");
  expect(await again.page.locator("html").getAttribute("data-theme")).toBe("dark");
  await again.tab("Breakpoints");
  await again
    .pane("Breakpoints")
    .getByRole("treeitem", { name: /watch.*root/ })
    .press("Delete");
  await soon(() => again.pane("Breakpoints").locator(".dot").count()).toBe(1);
  await again.move("F5");
  await soon(again.currentLine).toContain("@rotated");
  expect([await again.arrows("name"), await again.place('"dog"')]).toEqual([arrows, place]);
  await again.command("print keys");
  await soon(() => again.pane("Console").innerText()).toContain("{20, 10, 40, ...");
});

testWith(CHROMIUM)("a damaged or newer session is reported, and left as it is", async () => {
  const state = scratchFolder();
  const folder = join(state, "haltpoint/sessions");
  mkdirSync(folder, { recursive: true });
  const files = {
    cut: ['{"format": "haltpoint-session", "vers', "is damaged"],
    newer: ['{"format": "haltpoint-session", "version": 2}', "version 2 of the format"],
    wrong: ['{"format": "haltpoint-session", "version": 1, "breakpoints": 7}', "damaged at breakpoints"],
  };
  for (const [name, [text]] of Object.entries(files)) writeFileSync(join(folder, `${name}.json`), text);
  const view = await viewAt(STRUCTURES, undefined, { state });
  const problem = () => view.page.locator(".problem").allInnerTexts().then(String);
  await view.page.keyboard.press("Control+s");
  for (const [name, [text, cause]] of Object.entries(files)) {
    await expect(serveUi(["--session", name, "--", compile(STRUCTURES)], { state })).rejects.toThrow(cause);
    await view.button(`Restore ${name}`).click();
    await soon(problem).toContain(cause);
    await view.fill({ Name: name }, "Save");
    await soon(problem).toContain("left as it is");
    expect(readFileSync(join(folder, `${name}.json`), "utf8")).toBe(text);
  }
  await view.fill({ Name: "../outside" }, "Save");
  await soon(problem).toContain("A session's name");
  expect(run("find", [state, "-type", "f"]).trim().split("\n")).toHaveLength(3);
  expect(await view.status()).toBe("Stopped at the start");
});
