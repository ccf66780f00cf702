// The browser view of a program, for the benchmarks and the screenshot.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { launchBrowser } from "./browser.mjs";
import { ROOT } from "./prepare-checkout.mjs";

/** `use` gets the page, and a function that runs a console command and waits for it. */
export async function withPage(program, options, use) {
  const command = [join(ROOT, "dist/haltpoint.js"), "ui", "--no-open", "--no-init", "--", ...program];
  const server = spawn(process.execPath, command, { stdio: ["ignore", "pipe", "inherit"] });
  const [[address], browser] = await Promise.all([once(server.stdout, "data"), launchBrowser()]);
  try {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options });
    await page.goto(`${address}`.trim());
    await page.locator(".cm-line.current").waitFor();
    const run = async (line) => {
      const answers = await page.locator(".console .result").count();
      await page.getByRole("textbox", { name: /A command/ }).fill(line);
      await page.keyboard.press("Enter");
      await page.locator(".console .result").nth(answers).waitFor();
    };
    return await use(page, run);
  } finally {
    await browser.close();
    server.kill();
  }
}
