// Builds dist/: one bundle with its bytecode, the two small modules that load it, the workers and the terminal helpers.
// A bundle starts in a fraction of the time that some three hundred modules would take to load.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";
import { buildPage } from "./build-page.mjs";
import { licencesOf } from "./licences.mjs";

// `import()` is turned into `require`, as a script that we compile ourselves cannot use it.
const common = {
  supported: { "dynamic-import": false },
  bundle: true,
  platform: "node",
  target: "node20",
  // The rest, which are ES modules alone, are bundled.
  external: Object.keys(createRequire(import.meta.url)("../package.json").dependencies),
  logLevel: "warning",
};

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  ...common,
  metafile: true,
  stdin: {
    contents: `export * as library from "./index.js"; export const loadCli = () => import("./cli/haltpoint.js");`,
    resolveDir: "src",
  },
  outfile: "dist/bundle.cjs",
  format: "cjs",
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: "(function (module, require, bundleUrl) {" },
  footer: { js: "})" },
});
// The loader reads it as ASCII, and esbuild leaves other characters in comments and regular expressions.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync("dist/bundle.cjs", readFileSync("dist/bundle.cjs", "utf8").replace(/[\x80-\uffff]/g, escaped));
await build({ ...common, entryPoints: ["src/cli/load-bundle.ts"], outdir: "dist", format: "esm" });
await build({
  ...common,
  entryPoints: [
    "src/symbols/dwarf/index/index-worker.ts",
    "src/symbols/dwarf/sections/survey-worker.ts",
    "src/targets/linux/terminal-helper.ts",
    "src/targets/remote/link-worker.ts",
    "src/targets/windows/console-helper.ts",
  ],
  entryNames: "[name]",
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  define: { "import.meta.url": "__filename" },
});

writeFileSync("dist/THIRD-PARTY-LICENCES.txt", licencesOf([...Object.keys(metafile.inputs), ...(await buildPage())]));

const { BYTECODE_FILE, compileBundle, loadBundle } = await import("../dist/load-bundle.js");
// V8 compiles a function at its first call, and would keep only those. The flags must be as usual when it saves them.
setFlagsFromString("--no-lazy");
const script = compileBundle();
setFlagsFromString("--lazy");
writeFileSync(BYTECODE_FILE, script.createCachedData());

const importLoader = 'import { loadBundle } from "./load-bundle.js";';
const names = Object.keys(loadBundle().library).join(", ");
writeFileSync("dist/index.js", `${importLoader}\nexport const { ${names} } = loadBundle().library;\n`);
writeFileSync(
  "dist/haltpoint.js",
  `#!/usr/bin/env node\n${importLoader}\n(await loadBundle().loadCli()).runAndExit();\n`,
  { mode: 0o755 },
);

if (!process.argv.includes("--no-types")) {
  // Checking is most of its time, and is `npm run typecheck`'s job.
  const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [compiler, "--noCheck"], { stdio: "inherit" });
}
