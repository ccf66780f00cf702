import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { SymbolServerInfo } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import { defineNoun } from "../noun.js";
import { styled, table } from "../style.js";
import { unquoted } from "../words.js";

function listed(servers: readonly SymbolServerInfo[]): CommandResult {
  const rows = servers.map(({ id, kind, url, problem }) => [
    `${id}`,
    kind,
    escapeText(url),
    problem === undefined ? "in use" : styled("warning", `given up: ${escapeText(problem)}`),
  ]);
  return {
    text: rows.length > 0 ? table(rows, ["#", "Kind", "Address", "State"]) : "There are no symbol servers.",
    fields: () => ({ servers }),
  };
}

const add = defineCommand({
  name: "sym-server",
  group: "Symbols and source",
  usage: "URL",
  summary: "Add a symbol server, or wait for the downloads.",
  options: {
    breakpad: { help: "It is a store in Breakpad's layout, and not debuginfod." },
    wait: { help: "Wait until every download has ended." },
  },
  examples: [],
  async run(context) {
    const { symbolServers } = context.session;
    const isOnlyWaiting = context.flag("wait") && context.args === "";
    const kind = context.flag("breakpad") ? "breakpad" : "debuginfod";
    const server = isOnlyWaiting ? undefined : symbolServers.add(unquoted(context.required("an address")), kind);
    if (context.flag("wait")) await symbolServers.wait({ signal: context.signal });
    if (!server) return listed(symbolServers.list());
    return { text: escapeText(`Symbol server ${server.id} is ${server.url}.`), fields: () => ({ server }) };
  },
});

export const symServer = defineNoun({
  name: "sym-server",
  group: "Symbols and source",
  usage: "[[--breakpad] URL | --wait | N clear]",
  summary: "Add a server from which missing symbols, modules and sources are downloaded, or list the servers.",
  details:
    "It is a debuginfod server, or with --breakpad a store in Breakpad's layout. Those of DEBUGINFOD_URLS are there " +
    "from the start. Downloads run in the background, and --wait waits for them. Add a server again to have it " +
    "asked again.",
  examples: ["sym-server https://debuginfod.example.org", "sym-server --wait", "sym-server 1 clear"],
  impliedVerb: add,
  indexes: ({ session }) =>
    // Last first, since removing one renumbers those after it.
    session.symbolServers
      .list()
      .map(({ id }) => id)
      .reverse(),
  list: ({ session }) => listed(session.symbolServers.list()),
  narrow({ session }, index) {
    const chosen = session.symbolServers.list().find(({ id }) => id === index);
    if (!chosen) throw new HaltpointError(`There is no symbol server ${index}. \`sym-server\` lists them.`);
    return { symbolServer: chosen };
  },
  select: ({ scope: { symbolServer } }) => listed(symbolServer ? [symbolServer] : []),
});
