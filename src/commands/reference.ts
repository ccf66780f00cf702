// Describes commands from their records, for `help` and for docs/commands.md.
import { SETTINGS } from "../session/api.js";
import type { CommandGroup } from "./command.js";
import type { Entry } from "./context.js";

export const GROUPS: readonly CommandGroup[] = [
  "Running",
  "Going back",
  "Breakpoints",
  "Stack and threads",
  "Data",
  "Machine level",
  "Symbols and source",
  "The console",
];

export const GRAMMAR =
  "A line is `[NOUN [INDEX]]... [VERB [OPTIONS] [ARGUMENTS]]`. A noun alone lists, with an index it selects, and before a " +
  "verb it scopes that verb, as in `thread 2 frame 3 print x`. Any prefix that only one command has will do.";

export function usageOf({ name, takesFormat, options, usage }: Entry): string {
  return [name + (takesFormat ? "[/FORMAT]" : ""), options && "[OPTIONS]", usage].filter(Boolean).join(" ");
}

export function optionRows({ options = {} }: Entry): [spelling: string, meaning: string][] {
  return Object.entries(options).map(([name, { short, value, help }]) => [
    `${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`,
    help,
  ]);
}

function markdownTable(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [headings, headings.map(() => "---"), ...rows].map(line).join("\n");
}

function section(entry: Entry): string[] {
  const { name, aliases = [], summary, details, examples } = entry;
  const options = optionRows(entry).map(([spelling, meaning]) => [`\`${spelling}\``, meaning]);
  return [
    `### ${name}`,
    `\`${usageOf(entry)}\`${aliases.length > 0 ? ` (also ${aliases.map((alias) => `\`${alias}\``).join(", ")})` : ""}`,
    [summary, details].filter(Boolean).join(" "),
    ...(options.length > 0 ? [markdownTable(["Option", "Meaning"], options)] : []),
    examples.map((example) => `    ${example}`).join("\n"),
  ];
}

export function referencePage(entries: readonly Entry[]): string {
  const settings = Object.entries(SETTINGS).map(([name, { default: usual, help, choices, isGlobal }]) => {
    const shown = [usual].flat().join(" ");
    return [
      `\`${name}\``,
      shown && `\`${shown}\``,
      isGlobal ? "global" : "any",
      help + (choices ? ` One of ${choices.join(", ")}.` : ""),
    ];
  });
  const blocks = [
    "# Commands",
    "`npm run docs` writes this page from the commands' own records.",
    GRAMMAR,
    ...GROUPS.flatMap((group) => [`## ${group}`, ...entries.filter((entry) => entry.group === group).flatMap(section)]),
    "## Settings",
    markdownTable(["Name", "Default", "Level", "Meaning"], settings),
  ];
  return `${blocks.join("\n\n")}\n`;
}
