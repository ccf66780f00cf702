// Writes docs/commands.md from the commands' records.
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const contents = `export { CATALOGUE } from "./src/commands/catalogue.ts"; export * from "./src/commands/reference.ts";`;
const outfile = "build/reference.mjs";
await build({ stdin: { contents, resolveDir: "." }, outfile, bundle: true, format: "esm", platform: "node" });
const { CATALOGUE, referencePage } = await import(`../${outfile}`);
mkdirSync("docs", { recursive: true });
writeFileSync("docs/commands.md", referencePage(CATALOGUE));
