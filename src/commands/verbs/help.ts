import { defineCommand } from "../command.js";
import type { Entry } from "../context.js";
import { GRAMMAR, GROUPS, optionRows, usageOf } from "../reference.js";
import { joinLines, styled, table } from "../style.js";

const WIDTH = 100;

export const help = defineCommand({
  name: "help",
  aliases: ["h", "?"],
  group: "The console",
  usage: "[COMMAND]",
  summary: "List the commands, or explain one.",
  examples: ["help", "help break"],
  completes: "command",
  run({ host, args }) {
    const width = Math.min(host.frontend.width ?? WIDTH, WIDTH);
    if (args !== "") return { text: explain(host.lookUp(args.split(/\s/)[0]), width) };
    const rows = GROUPS.flatMap((group) => [
      [""],
      [styled("heading", group)],
      ...host.entries.filter((entry) => entry.group === group).map(({ name, summary }) => [`  ${name}`, summary]),
    ]);
    return { text: `${wrap(`${GRAMMAR} \`help COMMAND\` explains one.`, width)}\n${table(rows)}` };
  },
});

function wrap(text: string, width: number): string {
  return text.replace(new RegExp(`(.{1,${width}})(?: |$)`, "g"), "$1\n").trimEnd();
}

function explain(entry: Entry, width: number): string {
  const { aliases = [], summary, details, examples } = entry;
  const options = optionRows(entry).map(([spelling, meaning]) => [`  ${spelling}`, meaning]);
  return joinLines(
    styled("heading", usageOf(entry)),
    aliases.length > 0 && styled("dim", `Also: ${aliases.join(", ")}`),
    `\n${wrap([summary, details].filter(Boolean).join(" "), width)}`,
    options.length > 0 && `\n${styled("heading", "Options")}\n${table(options)}`,
    `\n${styled("heading", examples.length > 1 ? "Examples" : "Example")}`,
    ...examples.map((example) => `  ${example}`),
  );
}
