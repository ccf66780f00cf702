import { escapeText } from "../../base/text.js";
import { type CommandResult, defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { processJson } from "../nouns/process.js";
import { currentStopResult } from "../render/stops.js";
import { unquoted } from "../words.js";

export async function connectTo(context: CommandContext, given: string, extended: boolean): Promise<CommandResult> {
  const { session, host, signal } = context;
  const address = given.startsWith("|") ? given : unquoted(given);
  const process = await session.connect(address, {
    extended,
    signal,
    output: host.frontend.capturesOutput ? "capture" : "inherit",
  });
  if (!process) return { text: `Connected to ${escapeText(address)}. Use \`run\` or \`attach\`.` };
  const shown = await currentStopResult(context.within({ process }));
  return { text: shown.text, fields: () => ({ process: processJson(process), ...shown.fields?.() }) };
}

export const connect = defineCommand({
  name: "connect",
  group: "Running",
  usage: "HOST:PORT | [IPV6]:PORT | SOCKET | `|` COMMAND",
  summary: "Debug through a stub that speaks the GDB remote protocol, such as gdbserver, QEMU or `haltpoint agent`.",
  details:
    "It ends what was being debugged. Breakpoints are kept. After a |, the rest of the line is a shell command that speaks for the stub on its standard input and output.",
  options: { extended: { help: "Keep the stub after its process ends, and have `run` and `attach` go through it." } },
  examples: ["connect :2345", "connect | gdbserver - ./server"],
  run: (context) => connectTo(context, context.required("an address"), context.flag("extended")),
});
