// The system's Chromium, for the tests, the benchmarks and the screenshot.
import { chromium } from "playwright-core";

export const CHROMIUM = process.env.CHROMIUM ?? "/usr/bin/chromium";

const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"].map((what) => `--disable-${what}`);

export const launchBrowser = () => chromium.launch({ executablePath: CHROMIUM, args: ["--no-first-run", ...QUIET] });
