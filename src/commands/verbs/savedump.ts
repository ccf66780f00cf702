import { escapeText, plural } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { pathArgument } from "../words.js";

const sizeText = (bytes: number): string =>
  bytes < 1 << 20 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / (1 << 20)).toFixed(1)} MB`;

export const savedump = defineCommand({
  name: "savedump",
  aliases: ["gcore", "generate-core-file"],
  group: "Running",
  usage: "FILE",
  summary: "Write the process to a core file, and leave it as it was.",
  details:
    "Breakpoints and hooks are not in the file. Threads that are running wait while it is written. " +
    "On Windows it is a minidump with all the memory.",
  options: { minidump: { help: "Write a small minidump, with only the tops of the stacks." } },
  examples: ["savedump server.core", "savedump --minidump server.dmp"],
  completes: "path",
  async run(context) {
    const path = pathArgument(context.required("a file"));
    const format = context.flag("minidump") ? "minidump" : "core";
    const dump = await context.process.saveDump(path, { format, signal: context.signal });
    const sizes = sizeText(dump.size) + (dump.sizeOnDisk < dump.size ? `, ${sizeText(dump.sizeOnDisk)} on disk` : "");
    return {
      text: `Saved ${plural(dump.threads, "thread")} in ${escapeText(path)} (${sizes}).`,
      fields: () => ({ dump }),
    };
  },
});
