import { HaltpointError } from "../../base/errors.js";
import { suggestion } from "../../base/suggest.js";
import { escapeText } from "../../base/text.js";
import type { Session, SymbolServerInfo } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import { type CommandContext, parseCount } from "../context.js";
import { defineNoun } from "../noun.js";
import { styled, table } from "../style.js";
import { takeWord, unquoted } from "../words.js";

function stateOf({ enabled, problem }: SymbolServerInfo, { settings }: Session): string {
  if (!enabled) return styled("dim", "disabled");
  if (!settings.get("use-symbol-servers")) return styled("dim", "unused, as use-symbol-servers is off");
  return problem === undefined ? "in use" : styled("warning", `given up: ${escapeText(problem)}`);
}

function listed(session: Session, servers = session.symbolServers.list()): CommandResult {
  const rows = servers.map((each) => [`${each.id}`, each.kind, escapeText(each.url), stateOf(each, session)]);
  return {
    text: rows.length > 0 ? table(rows, ["#", "Kind", "Address", "State"]) : "There are no symbol servers.",
    fields: () => ({ servers }),
  };
}

function serverNumbered(session: Session, index: number | undefined): SymbolServerInfo {
  const chosen = session.symbolServers.list().find(({ id }) => id === index);
  if (chosen) return chosen;
  const problem = index === undefined ? "Say which symbol server, by its number" : `There is no symbol server ${index}`;
  throw new HaltpointError(`${problem}. \`sym-server\` lists them.`);
}

export function changeServer(
  session: Session,
  server: SymbolServerInfo,
  change: "Removed" | "Enabled" | "Disabled",
): CommandResult {
  if (change === "Removed") session.symbolServers.remove(server);
  else session.symbolServers.setEnabled(server, change === "Enabled");
  const servers = session.symbolServers.list();
  return { text: `${change} symbol server ${server.id}.`, fields: () => ({ servers }) };
}

type Action = (context: CommandContext, rest: string) => CommandResult | Promise<CommandResult>;

const changing =
  (change: Parameters<typeof changeServer>[2]): Action =>
  ({ session }, rest) =>
    changeServer(session, serverNumbered(session, rest === "" ? undefined : parseCount(rest, "A number")), change);

const add: Action = ({ session }, text) => {
  const [, kind, address] = /^(?:(?:--)?([a-z]+)\s+)?(.*)$/s.exec(text) as string[];
  if (address === "") throw new HaltpointError("sym-server add needs an address.");
  const server = session.symbolServers.add(unquoted(address), kind as SymbolServerInfo["kind"] | undefined);
  return { text: escapeText(`Symbol server ${server.id} is ${server.url}.`), fields: () => ({ server }) };
};

const ACTIONS: Readonly<Record<string, Action>> = {
  list: ({ session }) => listed(session),
  add,
  remove: changing("Removed"),
  enable: changing("Enabled"),
  disable: changing("Disabled"),
  retry({ session }) {
    session.symbolServers.retry();
    return listed(session);
  },
  cancel({ session }) {
    const { isDownloading } = session.symbolServers;
    session.symbolServers.cancel();
    return { text: isDownloading ? "Cancelled. `sym-server retry` starts again." : "Nothing is being downloaded." };
  },
  async wait({ session, signal }) {
    await session.symbolServers.wait({ signal });
    return listed(session);
  },
  async fetch(context, module) {
    await context.session.symbolServers.fetch(module, { signal: context.signal });
    return context.host.evaluateLine(`sym-stat ${module}`, context.scope);
  },
};

const HELP = {
  name: "sym-server",
  group: "Symbols and source",
  usage: "[[add] [breakpad | symstore] URL | remove N | enable N | disable N | retry | cancel | wait | fetch [MODULE]]",
  summary: "List or change the servers from which missing symbols, modules and sources are downloaded.",
} as const;

const act = defineCommand({
  ...HELP,
  examples: [],
  run(context) {
    const [word, rest] = takeWord(context.args);
    if (Object.hasOwn(ACTIONS, word)) return ACTIONS[word](context, rest.trim());
    if (/[:.]/.test(context.args)) return add(context, context.args);
    const names = Object.keys(ACTIONS);
    throw new HaltpointError(
      `sym-server takes an http:// or https:// address, or one of ${names.join(", ")}.${suggestion(word, names)}`,
    );
  },
});

export const symServer = defineNoun({
  ...HELP,
  details:
    "A server is debuginfod, or a store in Breakpad's layout or in Microsoft's. Those of DEBUGINFOD_URLS are there from the start. A " +
    "module is downloaded in the background once a stack, a breakpoint or an expression touches it, or by `fetch`. " +
    "`retry` forgets all failures, `cancel` ends the downloads, and `wait` waits for them.",
  examples: [
    "sym-server add https://debuginfod.example.org",
    "sym-server add breakpad https://symbols.example.org",
    "sym-server add symstore https://symbols.example.org",
    "sym-server 1 disable",
    "sym-server fetch libssl",
  ],
  impliedVerb: act,
  indexes: ({ session }) =>
    // Last first, since removing one renumbers those after it.
    session.symbolServers
      .list()
      .map(({ id }) => id)
      .reverse(),
  list: ({ session }) => listed(session),
  narrow: ({ session }, index) => ({ symbolServer: serverNumbered(session, index) }),
  select: ({ session, scope: { symbolServer } }) => listed(session, symbolServer ? [symbolServer] : []),
});
