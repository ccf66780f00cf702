import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const status = defineCommand({
  name: "status",
  group: "The console",
  summary: "Show what is being debugged: the program, processes, filters and breakpoints.",
  examples: ["status"],
  async run({ host, session }) {
    const nouns = ["process", ...(session.filters.length > 0 ? ["filter"] : []), "breakpoint"];
    const parts = await Promise.all(nouns.map((noun) => host.evaluateLine(noun, {})));
    const { connection } = session;
    const program = session.program?.path ?? null;
    return {
      text: [
        program ? `The program is ${escapeText(program)}.` : "There is no program.",
        ...(connection
          ? [`The connection to ${escapeText(connection.address)} is ${connection.isOpen ? "open" : "over"}.`]
          : []),
        ...parts.map(({ text }) => text),
      ].join("\n\n"),
      fields: () => Object.assign({ program, filters: [] }, ...parts.map(({ fields }) => fields?.())),
    };
  },
});
