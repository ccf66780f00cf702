import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { table } from "../style.js";

export const handles = defineCommand({
  name: "handles",
  group: "Stack and threads",
  summary: "List the process's open files, pipes and sockets.",
  examples: ["handles"],
  run({ process }) {
    const files = process.openFiles();
    const rows = files.map(({ descriptor, kind, access, position, name }) => [
      `${descriptor}`,
      escapeText(kind),
      access,
      `${position}`,
      escapeText(name),
    ]);
    return {
      text: table(rows, ["Fd", "Kind", "Access", "Position", "Name"]),
      fields: () => ({ handles: files.map((file) => ({ ...file, position: Number(file.position) })) }),
    };
  },
});
