import { escapeText } from "../../base/text.js";
import type { RemoteAddress } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { processJson } from "../nouns/process.js";
import { currentStopResult } from "../render/stops.js";
import { splitWords, unquoted } from "../words.js";

export const addressIn = (given: string): string => (given.startsWith("|") ? given : unquoted(given));

export async function connectTo(
  context: CommandContext,
  address: RemoteAddress,
  { extended = false, signal = context.signal } = {},
): Promise<CommandResult> {
  const { session, host } = context;
  const process = await session.connect(address, {
    extended,
    signal,
    output: host.frontend.capturesOutput ? "capture" : "inherit",
  });
  if (!process)
    return { text: `Connected to ${escapeText(session.connection?.address ?? "")}. Use \`run\` or \`attach\`.` };
  const shown = await currentStopResult(context.within({ process }));
  return { text: shown.text, fields: () => ({ process: processJson(process), ...shown.fields?.() }) };
}

export const connect = defineCommand({
  name: "connect",
  group: "Running",
  usage: "HOST:PORT | [IPV6]:PORT | SOCKET | `|` COMMAND | --host [USER@]HOST [PROGRAM [ARGUMENT...]]",
  summary: "Debug through a stub that speaks the GDB remote protocol, such as gdbserver, QEMU or `haltpoint agent`.",
  details:
    "It ends what was being debugged. Breakpoints are kept. " +
    "After a |, the rest of the line is a shell command that speaks for the stub on its standard input and output.",
  options: {
    extended: { help: "Keep the stub after its process ends, and have `run` and `attach` go through it." },
    host: {
      help: "Start `haltpoint agent` on a machine through ssh, or gdbserver if it has no Haltpoint. PROGRAM is a path there.",
    },
  },
  examples: ["connect :2345", "connect | gdbserver - ./server", "connect --host pi@board ./server --once"],
  async run(context) {
    if (!context.flag("host"))
      return connectTo(context, addressIn(context.required("an address")), { extended: context.flag("extended") });
    const [host, program, ...args] = splitWords(context.required("a host"));
    const result = await connectTo(context, { host });
    if (program === undefined) return result;
    context.session.settings.set("args", args);
    await context.session.loadRemote(program);
    return result;
  },
});
