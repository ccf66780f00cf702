// Opens the console, or with `ui` the browser view. Unless the arguments name something else to debug, it is on the example.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { installAndBuild, ROOT, step } from "./prepare-checkout.mjs";

const TAKES_VALUE = ["-ex", "--ex", "-x", "-s", "--port", "--config"];
const NAMES_TARGET = ["--", "--args", "-p", "--dump", "--session", "--adapter", "--help", "-h", "--version"];

installAndBuild();
const isUi = process.argv[2] === "ui";
const args = process.argv.slice(isUi ? 3 : 2);
const isOwnWord = (index) => !TAKES_VALUE.includes(args[index - 1]);
const hasTarget = args.some(
  (word, index) => isOwnWord(index) && (!word.startsWith("-") || NAMES_TARGET.includes(word)),
);
if (!hasTarget) {
  mkdirSync(join(ROOT, "build"), { recursive: true });
  const name = isUi ? "structures" : "print-queue";
  step(process.env.CC ?? "cc", ["-g", `examples/${name}.c`, "-o", `build/${name}`]);
  if (isUi) process.argv.push("-x", join(ROOT, "examples/structures.haltpoint"));
  process.argv.push(join(ROOT, "build", name));
  if (isUi) console.error("Press F5 in the page to build a tree and a list, and F10 to watch them change.");
  else if (args.length === 0) console.error("examples/print-queue.c crashes. Try: run, backtrace, print *queue");
}
// npm runs scripts in the package's folder, but paths in the arguments mean the user's.
process.chdir(process.env.INIT_CWD ?? ".");
await import("../dist/haltpoint.js");
