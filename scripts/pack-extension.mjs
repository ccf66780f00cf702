// Packs the VS Code extension, with the built debugger and its dependencies inside. Usage: npm run vsix -- [FILE]
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { installAndBuild, ROOT } from "./prepare-checkout.mjs";

const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
/** What running needs none of. The bytecode is for one version of V8, which an editor is unlikely to have. */
const UNNEEDED =
  /(\.d\.[cm]?ts|\.map|\.bytecode|^dist\/(types|ui)|koffi\/(doc|vendor)|highlight\.js\/(es|styles|scss)|zod\/src)$/;

function stage(folder) {
  const { version } = readJson("package.json");
  const installed = Object.entries(readJson("package-lock.json").packages)
    .filter(([path, { dev }]) => path !== "" && !dev && existsSync(join(ROOT, path)))
    .map(([path]) => path);
  const filter = (path) => !UNNEEDED.test(path.slice(ROOT.length).replaceAll(sep, "/"));
  cpSync(join(ROOT, "editors/vscode"), folder, { recursive: true });
  cpSync(join(ROOT, "LICENSE"), join(folder, "LICENSE"));
  for (const path of ["package.json", "dist", ...installed])
    cpSync(join(ROOT, path), join(folder, "adapter", path), { recursive: true, filter });
  const files = ["extension.cjs", "LICENSE", "adapter"];
  writeFileSync(
    join(folder, "package.json"),
    JSON.stringify({ ...readJson("editors/vscode/package.json"), version, files }, undefined, 2),
  );
}

installAndBuild();
const packagePath = resolve(process.argv[2] ?? join(ROOT, "build/haltpoint.vsix"));
const cwd = mkdtempSync(join(tmpdir(), "haltpoint-extension-"));
try {
  stage(cwd);
  mkdirSync(dirname(packagePath), { recursive: true });
  const { createVSIX } = createRequire(import.meta.url)("@vscode/vsce");
  // koffi's binary is that of this system.
  const target = `${process.platform}-${process.arch}`;
  await createVSIX({ cwd, packagePath, target, dependencies: false, allowMissingRepository: true });
} finally {
  rmSync(cwd, { recursive: true });
}
