import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { lineOf, scratchFolder } from "../programs.js";
import { debug } from "../sessions.js";
import { compileForWindows } from "./toolchains.js";

export const LIVE = "windows-live.c";
export const line = (marker) => lineOf(LIVE, marker);
export const liveProgram = (toolchain = "mingw") => compileForWindows(LIVE, { toolchain, flags: ["-municode"] });
export const plugin = () => compileForWindows("windows-plugin.c", { flags: ["-shared"], output: "plugin.dll" });

/** A copy under a name of its own. */
export function copyOfLive(name, folder = scratchFolder()) {
  copyFileSync(liveProgram(), join(folder, name));
  return join(folder, name);
}

export async function launchLive(args, { toolchain, ...options } = {}) {
  const { session, log } = await debug(liveProgram(toolchain), { args, ...options });
  return { session, log, lines: () => log.stdout.trimEnd().split("\r\n") };
}
