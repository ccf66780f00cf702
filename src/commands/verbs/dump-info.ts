import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { table } from "../style.js";

export const dumpInfo = defineCommand({
  name: "dump-info",
  group: "Running",
  summary: "Show which system a dump is from, and what its crash reporter noted in it.",
  examples: ["dump-info"],
  run({ process: { dump } }) {
    if (!dump) throw new HaltpointError("This is a live process, and no dump.");
    const facts = [
      ["format", dump.format],
      ["system", `${dump.system} ${dump.systemVersion ?? ""}`],
      ["cpu", dump.cpu],
      ...Object.entries(dump.annotations),
    ];
    return { text: table(facts.map((row) => row.map((text) => escapeText(text)))), fields: () => ({ dump }) };
  },
});
