// Opens the console. Unless the arguments name something else to debug, it is on the example.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { installAndBuild, ROOT, step } from "./prepare-checkout.mjs";

const TAKES_VALUE = ["-ex", "--ex", "-x", "-s"];
const NAMES_TARGET = ["--", "--args", "-p", "--help", "-h", "--version"];

installAndBuild();
const args = process.argv.slice(2);
const isOwnWord = (index) => !TAKES_VALUE.includes(args[index - 1]);
const hasTarget = args.some(
  (word, index) => isOwnWord(index) && (!word.startsWith("-") || NAMES_TARGET.includes(word)),
);
if (!hasTarget) {
  mkdirSync(join(ROOT, "build"), { recursive: true });
  step(process.env.CC ?? "cc", ["-g", "examples/print-queue.c", "-o", "build/print-queue"]);
  process.argv.push(join(ROOT, "build/print-queue"));
  if (args.length === 0) console.error("examples/print-queue.c crashes. Try: run, backtrace, print *queue");
}
// npm runs scripts in the package's folder, but paths in the arguments mean the user's.
process.chdir(process.env.INIT_CWD ?? ".");
await import("../dist/haltpoint.js");
