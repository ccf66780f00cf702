import { statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { HaltpointError } from "../base/errors.js";
import { encodeBytes } from "../base/text.js";
import { launch } from "../targets/linux/launcher.js";
import { libc } from "../targets/linux/libc.js";
import { ownEnvironment } from "../targets/linux/own-process.js";
import type { LiveTarget } from "../targets/target.js";

function isFile(path: string): boolean {
  try {
    return statSync(encodeBytes(path)).isFile();
  } catch {
    return false;
  }
}

/** A bare name is looked for in the agent's folder, and then on PATH. */
function locate(name: string): string {
  if (name.includes("/")) return resolve(name);
  const found = ["", ...(process.env.PATH ?? "").split(delimiter)].map((folder) => resolve(folder, name)).find(isFile);
  if (found === undefined) throw new HaltpointError(`Cannot find ${name}: it is not in the agent's folder or on PATH.`);
  return found;
}

/** How a client wants programs started. No shell comes between, so arguments arrive as they are. */
export class Starter {
  folder = "";
  randomizeAddresses = false;
  private environment = ownEnvironment();

  /** `program` is the one that runs when none is named. */
  constructor(
    private readonly warn: (message: string) => void,
    private program = "",
  ) {}

  resetEnvironment(): void {
    this.environment = ownEnvironment();
  }

  setVariable(name: string, value: string | undefined): void {
    this.environment = this.environment.filter((entry) => !entry.startsWith(`${name}=`));
    if (value !== undefined) this.environment.push(`${name}=${value}`);
  }

  start([named, ...args]: readonly string[]): LiveTarget {
    const program = named || this.program;
    if (!program) throw new HaltpointError("No program was named. In gdb, use `set remote exec-file`.");
    const { target } = launch({
      path: locate(program),
      argv: [program, ...args],
      environment: this.environment,
      folder: resolve(this.folder),
      streams: [0, 1, 2].map((descriptor) => ({ kind: "inherit", descriptor })),
      randomizeAddresses: this.randomizeAddresses,
      // In a group of its own, it could not read the agent's terminal.
      ownGroup: !libc().isatty(0),
      warn: this.warn,
    });
    this.program = program;
    return target;
  }
}
