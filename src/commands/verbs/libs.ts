import { escapeText, hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { styled, table } from "../style.js";

export const libs = defineCommand({
  name: "libs",
  group: "Symbols and source",
  summary: "List the program and its loaded libraries, with their addresses.",
  examples: ["libs"],
  run({ program }) {
    const modules = program.symbols.modules.map(({ name, path, start, end, buildId }) => ({
      name,
      path,
      start: hex(start),
      end: hex(end),
      buildId,
    }));
    const rows = modules.map(({ start, end, path }) => [
      styled("address", start),
      styled("address", end),
      escapeText(path),
    ]);
    return { text: table(rows, ["Start", "End", "Path"]), fields: () => ({ modules }) };
  },
});
