// Bundles the executable, the library and the index worker into dist/. They share chunks, so there is one engine.
// A bundle starts in a fraction of the time that some two hundred modules would take to load.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

// Importing one of Node's modules as an ES module loads all that it could ever need. Requiring it does not.
const requireBuiltins = {
  name: "require-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: "builtin" }));
    bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = loadBuiltin(${JSON.stringify(path)});`,
    }));
  },
};

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    haltpoint: "src/cli/haltpoint.ts",
    index: "src/index.ts",
    "index-worker": "src/symbols/dwarf/index-worker.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  plugins: [requireBuiltins],
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const loadBuiltin = requireFrom(import.meta.url);',
  },
  logLevel: "warning",
});
chmodSync("dist/haltpoint.js", 0o755);
if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc")], { stdio: "inherit" });
}
