import { extname, resolve } from "node:path";
import type * as Jiti from "jiti";
import { loadDependency } from "../base/require.js";
import { readLines } from "../base/text-file.js";
import * as library from "../session/api.js";

/**
 * Runs a TypeScript or JavaScript file, and gives its exports. Wherever it is, `haltpoint` in it means this very library.
 * What it throws comes through as it is.
 */
export async function loadScript(path: string): Promise<Record<string, unknown>> {
  const filename = resolve(path);
  const source = readLines(path, { isUnicode: true }).join("\n");
  const { createJiti } = loadDependency<typeof Jiti>("jiti");
  const loader = createJiti(filename, {
    fsCache: false,
    moduleCache: false,
    interopDefault: false,
    virtualModules: { haltpoint: library },
  });
  const options = { filename, ext: extname(filename).toLowerCase(), async: true, forceTranspile: true };
  return (await loader.evalModule(source, options)) as Record<string, unknown>;
}
