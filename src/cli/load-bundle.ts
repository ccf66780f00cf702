// Loads the built program. Compiling it would take a good part of a short run, so the build keeps V8's bytecode beside
// it. Any other version of V8 rejects that, and compiles the source as usual.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
// Importing one of Node's modules as an ES module loads all that it could ever need. Requiring it does not.
const { existsSync, readFileSync }: typeof import("node:fs") = require("node:fs");
const { Script }: typeof import("node:vm") = require("node:vm");

export const BYTECODE_FILE: URL = new URL("./bundle.bytecode", import.meta.url);

export function compileBundle(): InstanceType<typeof Script> {
  const source = new URL("./bundle.cjs", import.meta.url);
  const cachedData = existsSync(BYTECODE_FILE) ? readFileSync(BYTECODE_FILE) : undefined;
  // The build has made it ASCII, and one function, so that nothing here has to decode or copy it.
  return new Script(readFileSync(source, "latin1"), { filename: source.pathname, cachedData });
}

let bundle: { exports: unknown } | undefined;

/** The executable and the library get the same one, so there is one engine. */
export function loadBundle(): unknown {
  if (!bundle) {
    bundle = { exports: {} };
    compileBundle().runInThisContext()(bundle, require, import.meta.url);
  }
  return bundle.exports;
}
