// Where the tests and the benchmarks find Windows' Node, and how they run Wine.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FOLDER = fileURLToPath(new URL("../build/tools/windows", import.meta.url));

export const WINDOWS_NODE = join(FOLDER, "node.exe");

/** Wine shows the whole file system as a drive. */
export const windowsPath = (path) => (path.startsWith("/") ? `Z:${path.replaceAll("/", "\\")}` : path);

export const WINE_ENV = {
  ...process.env,
  // It has a link to /, so it must be where no tool that walks the project will find it.
  WINEPREFIX: join(homedir(), ".cache", "haltpoint-tests-wine"),
  WINEDEBUG: "-all",
  // Without its debugger, Wine ends a program that crashes, and shows no dialogue.
  WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
  NODE_PATH: windowsPath(join(FOLDER, "node_modules")),
  NODE_EXTRA_CA_CERTS: undefined,
  DISPLAY: undefined,
};

const quietly = (command, ...args) => spawnSync(command, args, { env: WINE_ENV, stdio: "ignore" });

/** Makes Wine's folder if there is none. Node refuses the version of Windows that Wine claims to be at first. */
export function setUpWine() {
  if (!existsSync(WINDOWS_NODE) || existsSync(join(WINE_ENV.WINEPREFIX, "system.reg"))) return;
  mkdirSync(WINE_ENV.WINEPREFIX, { recursive: true });
  quietly("winecfg", "-v", "win10");
  quietly("wineserver", "--wait");
}

/** The server is slow to start, so it stays for some seconds after its last program. */
export const startWine = () => quietly("wineserver", "-p20");
