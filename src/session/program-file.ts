import { accessSync, constants, existsSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { fileIdentity } from "../base/byte-source.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { namesFolder } from "../base/named-paths.js";
import { encodeBytes } from "../base/text.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import { AddressSpace } from "../symbols/address-space.js";
import { ImageTarget } from "../targets/image/image-target.js";
import type { Engine } from "./engine.js";
import { Program } from "./program.js";

/** A program that is not running. Its addresses are link-time addresses, and its variables have their initial values. */
export class ProgramFile extends Program {
  /** @internal */
  readonly target: ImageTarget;
  /** @internal */
  readonly host: BindingHost;

  /** @internal */
  constructor(engine: Engine, path: string) {
    super(engine);
    this.target = new ImageTarget(path);
    this.host = { symbols: new AddressSpace(this.target.architecture, this.target.memory, engine.files, engine.warn) };
    this.host.symbols.update(this.target.modules());
  }

  /** Whether the file has been rebuilt or removed since it was read. */
  get isOutdated(): boolean {
    const status = statSync(encodeBytes(this.path), { throwIfNoEntry: false });
    return !status || fileIdentity(status) !== this.target.identity;
  }
}

function isProgram(path: string): boolean {
  try {
    accessSync(encodeBytes(path), constants.X_OK);
    return statSync(encodeBytes(path)).isFile();
  } catch {
    return false;
  }
}

/** Whether the path is that of a file which can be read as a program. */
export function isProgramHere(path: string): boolean {
  const target = attempt(() => new ImageTarget(resolve(path)));
  target?.close();
  return target !== undefined;
}

/** A bare name is looked for in the current folder, and then on PATH. On Windows, `.exe` may be left out. */
export function findProgram(name: string): string {
  if (name === "") throw new HaltpointError("The program's name is empty.");
  const spellings = process.platform === "win32" && !/\.exe$/i.test(name) ? [`${name}.exe`, name] : [name];
  const folders = namesFolder(name) ? [""] : ["", ...(process.env.PATH ?? "").split(delimiter)];
  const found = folders.flatMap((folder) => spellings.map((each) => resolve(folder, each))).find(isProgram);
  if (found || namesFolder(name) || existsSync(encodeBytes(name))) return found ?? resolve(name);
  throw new HaltpointError(`Cannot find ${name}: it is not in this folder or on PATH.`);
}
