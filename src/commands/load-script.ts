import type { SourceMapping } from "node:module";
import { resolve } from "node:path";
import type * as Jiti from "jiti";
import { loadDependency } from "../base/require.js";
import { readLines } from "../base/text-file.js";
import * as library from "../session/api.js";

const JAVASCRIPT = /\.[cm]?js$/i;

/** Wherever a script is, `haltpoint` in it means this very library. */
function loaderFor(filename: string, sourceMaps = false): Jiti.Jiti {
  const { createJiti } = loadDependency<typeof Jiti>("jiti");
  const options = { fsCache: false, moduleCache: false, interopDefault: false, sourceMaps };
  return createJiti(filename, { ...options, virtualModules: { haltpoint: library } });
}

const sourceOf = (path: string): string => readLines(path, { isUnicode: true }).join("\n");

/** Runs a TypeScript or JavaScript file, and gives its exports. What it throws comes through as it is. */
export async function loadScript(path: string): Promise<Record<string, unknown>> {
  const filename = resolve(path);
  const ext = /\.[cm]?[jt]s$/i.exec(filename)?.[0].toLowerCase() ?? ".ts";
  const options = { filename, ext, async: true, forceTranspile: true };
  return (await loaderFor(filename).evalModule(sourceOf(path), options)) as Record<string, unknown>;
}

/** Where a place in a script as it ran is in its file. Translating `using` and imports moves lines and columns. */
export function placeInSource(
  filename: string,
  line: number,
  column: number,
): [line: number, column: number] | undefined {
  const { SourceMap } = loadDependency<typeof import("node:module")>("node:module");
  const code = loaderFor(filename, true).transform({
    source: sourceOf(filename),
    filename,
    ts: !JAVASCRIPT.test(filename),
    async: true,
  });
  const [, encoded] = /sourceMappingURL=data:.*base64,(.*)$/.exec(code) ?? [];
  const map = encoded ? new SourceMap(JSON.parse(Buffer.from(encoded, "base64").toString())) : undefined;
  const { originalLine, originalColumn = 0 }: Partial<SourceMapping> = map?.findEntry(line - 1, column - 1) ?? {};
  return originalLine === undefined ? undefined : [originalLine + 1, originalColumn + 1];
}
