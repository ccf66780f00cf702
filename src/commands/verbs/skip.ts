import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { joinLines } from "../style.js";
import { quoteWord, unquoted } from "../words.js";

const LISTS = ["skip-functions", "skip-files"] as const;

export const skip = defineCommand({
  name: "skip",
  group: "Running",
  usage: "[[function | file | delete] PATTERN]",
  summary: "Keep `step` out of the functions or files that match a pattern, or list the patterns.",
  details:
    "* and ? are wildcards. The patterns are kept in the skip-functions and skip-files settings. `skip delete` alone removes them all.",
  examples: ["skip log_*", "skip file vendor/*", "skip delete log_*"],
  run({ args, session: { settings } }) {
    const [, kind, rest] = /^(?:(function|file|delete)(?:\s+|$))?(.*)$/s.exec(args) ?? [];
    const pattern = unquoted(rest);
    if (kind === "delete") {
      if (pattern && !LISTS.some((list) => settings.get(list).includes(pattern)))
        throw new HaltpointError(`${pattern} is not being skipped.`);
      for (const list of LISTS)
        settings.set(list, pattern ? settings.get(list).filter((each) => each !== pattern) : []);
    } else if (args !== "") {
      if (pattern === "") throw new HaltpointError(`A pattern must follow \`${kind}\`.`);
      const list = LISTS[kind === "file" ? 1 : 0];
      settings.set(list, [...new Set([...settings.get(list), pattern])]);
    }
    const [functions, files] = LISTS.map((list) => settings.get(list));
    const line = (what: string, patterns: readonly string[]) =>
      patterns.length > 0 && `Skipped ${what}: ${patterns.map(quoteWord).join(" ")}`;
    return {
      text: joinLines(line("functions", functions), line("files", files)) || "Nothing is skipped.",
      fields: () => ({ functions, files }),
    };
  },
});
