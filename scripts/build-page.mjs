// Builds the browser view into dist/ui, as one script and one style sheet.
import { copyFileSync } from "node:fs";
import { build } from "esbuild";

/** Gives the files that went into it. */
export async function buildPage() {
  const { metafile } = await build({
    entryPoints: { app: "ui/main.tsx" },
    outdir: "dist/ui",
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    metafile: true,
    logLevel: "warning",
  });
  copyFileSync("ui/index.html", "dist/ui/index.html");
  return Object.keys(metafile.inputs);
}
