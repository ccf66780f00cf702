import { resolve } from "node:path";
import { inspect } from "node:util";
import { attempt } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import { loadScript, placeInSource } from "../commands/load-script.js";
import { STDERR, writeAll } from "../console/output.js";
import { HaltpointError } from "../session/api.js";

/** As Node has it. */
const UNFINISHED_AWAIT = 13;
const OWN_FRAME = /^\s+at .*([\\/]bundle\.cjs|[\\/]jiti[\\/]|node:|\(<anonymous>\))/;

/** An error, with the script's own part of its stack. */
function describe(error: unknown, script: string): string {
  const lines = (error instanceof Error ? (error.stack ?? error.message) : inspect(error)).split("\n");
  const mended = (whole: string, path: string, line: string, column: string): string => {
    const place =
      resolve(path) === script ? attempt(() => placeInSource(path, Number(line), Number(column))) : undefined;
    return place ? [path, ...place].join(":") : whole;
  };
  const own = lines
    .filter((line) => !OWN_FRAME.test(line))
    .map((line) =>
      escapeText(/^\s+at /.test(line) ? line.replace(/((?:\b[A-Za-z]:)?[\\/].*):(\d+):(\d+)/, mended) : line),
    )
    .join("\n");
  return error instanceof HaltpointError ? own.replace(/^\w+: /, "") : own;
}

/** Runs a file as Node runs a module: until it has nothing left to wait for. Gives the exit status. */
export function runScript(file: string, args: readonly string[]): Promise<number> {
  process.argv = [process.argv[0], resolve(file), ...args];
  return new Promise((leave) => {
    let isLoaded = false;
    const fail = (error: unknown): void => {
      writeAll(STDERR, `${describe(error, resolve(file))}\n`);
      leave(1);
    };
    process.on("uncaughtException", (error) => process.listenerCount("uncaughtException") === 1 && fail(error));
    process.once("beforeExit", () => {
      if (!isLoaded) writeAll(STDERR, `${escapeText(file)} is waiting for something that can never happen.\n`);
      leave(isLoaded ? Number(process.exitCode ?? 0) : UNFINISHED_AWAIT);
    });
    loadScript(file).then((exported) => {
      isLoaded = true;
      if (typeof exported?.default === "function")
        writeAll(
          STDERR,
          "Warning: Nothing has called the default export. That is for the console's `script` command.\n",
        );
    }, fail);
  });
}
