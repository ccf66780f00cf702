import { extname } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { writeWhole } from "../../base/text-file.js";
import { DEFAULT_MAX_BOXES, type Display } from "../../graph/design.js";
import type { Edit } from "../../graph/edits.js";
import { exportBoard } from "../../graph/formats.js";
import { runAtOnce } from "../../graph/source.js";
import { type Command, type CommandResult, defineCommand } from "../command.js";
import { CommandContext, parseCount } from "../context.js";
import { parseArguments } from "../line-parser.js";
import { displaysResult, timelineResult } from "../render/graph.js";
import { pathArgument, splitOutsideBrackets } from "../words.js";

async function add(context: CommandContext, wanted: Omit<Display, "id" | "scope">): Promise<CommandResult> {
  const { graph } = context.host;
  const frame = context.optionalFrame;
  const display = runAtOnce(graph.board.add(wanted, frame && graph.source(frame)));
  await graph.draw(frame);
  return displaysResult(graph.board, [display]);
}

function display(context: CommandContext): Promise<CommandResult> {
  const common = {
    follows: context.flag("follow"),
    isClustered: context.flag("cluster"),
    base: context.flag("hex") ? (16 as const) : undefined,
  };
  if (context.flag("locals") || context.flag("args"))
    return add(context, { ...common, kind: context.flag("args") ? "arguments" : "locals", text: "" });
  const text = context.required("an expression");
  const command = /^`(.*)`$/s.exec(text)?.[1];
  if (command !== undefined) context.host.graph.checkCommand(command);
  return add(context, { ...common, kind: command === undefined ? "expression" : "command", text: command ?? text });
}

function plot(context: CommandContext): Promise<CommandResult> {
  const kind = context.flag("bars") ? "bars" : context.flag("heat") ? "heat" : "line";
  const marks = splitOutsideBrackets(context.option("index") ?? "", /,/).filter(Boolean);
  return add(context, { kind: "expression", text: context.required("an expression"), plot: { kind, marks } });
}

/** Asking again for a history that is being kept shows it. */
async function history(context: CommandContext): Promise<CommandResult> {
  const { board } = context.host.graph;
  if (context.args === "") return timelineResult(board);
  const kept = board.design.displays.find(({ text, plot }) => text === context.args && plot?.kind === "history");
  if (!kept) return add(context, { kind: "expression", text: context.args, plot: { kind: "history", marks: [] } });
  const values = [...board.historyOf(kept)].map(([stop, value]) => ({ stop, value }));
  return {
    text: `${escapeText(kept.text)}: ${values.map(({ value }) => value).join(", ")}`,
    fields: () => ({ values }),
  };
}

async function edited(context: CommandContext, edit: Edit): Promise<CommandResult> {
  const { graph } = context.host;
  graph.board.edit(edit);
  await graph.draw(context.optionalFrame);
  return displaysResult(graph.board);
}

function undisplay(context: CommandContext): Promise<CommandResult> {
  const all = context.host.graph.board.design.displays.map(({ id }) => id);
  return edited(context, {
    kind: "remove",
    displays: context.args === "" ? all : context.args.split(/[\s,]+/).map((word) => parseCount(word, "undisplay")),
  });
}

async function exportTo(context: CommandContext): Promise<CommandResult> {
  const { graph } = context.host;
  const path = pathArgument(context.required("a file"));
  // An assignment may have changed something since the stop.
  if (context.optionalFrame) await graph.draw(context.frame);
  writeWhole(
    path,
    exportBoard(graph.board, extname(path).slice(1).toLowerCase(), {
      display: context.countOption("plot"),
      isDark: context.flag("dark"),
    }),
  );
  return { text: `Wrote ${escapeText(path)}.`, fields: () => ({ path }) };
}

const ACTIONS: Readonly<Record<string, Command["run"]>> = {
  display,
  plot,
  history,
  undisplay,
  export: exportTo,
  limit: (context) => edited(context, { kind: "options", to: { maxBoxes: parseCount(context.args, "limit") } }),
  layout: (context) => edited(context, { kind: "layout" }),
};

export const graph: Command = defineCommand({
  name: "graph",
  group: "Data",
  usage: "[display EXPR | plot EXPR | history [EXPR] | undisplay [N...] | export FILE | limit N | layout]",
  summary:
    "Draw data as boxes and arrows or as plots, which follow the program from stop to stop. Alone, list what is drawn.",
  details:
    "Options come after the action. `display` also takes a slice such as a[0..9], or a command in backquotes. `history` " +
    "plots a number over the stops from now on, or alone lists the stops and what each changed. `export` writes .svg, .dot " +
    `or .json, or a plot as .csv. Following stops at ${DEFAULT_MAX_BOXES} boxes, or at the \`limit\`. ` +
    "`haltpoint ui` shows the graph live.",
  options: {
    follow: { help: "display: add all that its pointers reach." },
    locals: { help: "display: the selected frame's locals." },
    args: { help: "display: its arguments." },
    cluster: { help: "display: as a row of one shared box." },
    hex: { help: "display: integers in hexadecimal." },
    bars: { help: "plot: as bars, and not as a line." },
    heat: { help: "plot: as a heat map, which a matrix always is." },
    index: { value: "EXPR,...", help: "plot: mark these indexes." },
    plot: { value: "N", help: "export: the plot that a .csv file is of." },
    dark: { help: "export: in dark colours." },
  },
  examples: [
    "graph display --follow root",
    "graph plot --bars --index i,j numbers",
    "graph display `regs`",
    "graph export tree.svg",
  ],
  completes: "expression",
  run(context) {
    const [, word, rest] = /^(\S*)(.*)$/s.exec(context.args) ?? [];
    if (word === "") return displaysResult(context.host.graph.board);
    if (!Object.hasOwn(ACTIONS, word))
      throw new HaltpointError(`graph takes one of ${Object.keys(ACTIONS).join(", ")}, not "${word}".`);
    return ACTIONS[word](new CommandContext(context.host, context.scope, parseArguments(graph, rest), context.signal));
  },
});
