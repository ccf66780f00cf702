// What a script that is loaded by the `script` command can ask of the interpreter.
import { HaltpointError, messageOf } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import type { ScriptCommand, ScriptConsole } from "../session/api.js";
import type { Command } from "./command.js";
import type { CommandHost } from "./context.js";
import { render } from "./style.js";

const asText = (text: string): string => text.split("\n").map(escapeText).join("\n");

function commandOf(given: ScriptCommand): Command {
  const { name, summary, usage = "[ARGUMENT...]" } = given ?? {};
  if (!/^[A-Za-z_][\w-]*$/.test(name ?? ""))
    throw new HaltpointError(`A command's name is one word that starts with a letter, not "${name}".`);
  if (typeof summary !== "string" || typeof given.run !== "function")
    throw new HaltpointError(`The command ${name} needs a summary and a run function.`);
  return {
    name,
    group: "The console",
    usage: escapeText(usage),
    summary: escapeText(summary),
    examples: [name],
    completes: "expression",
    keepsUnknownOptions: true,
    async run({ args, session, signal }) {
      try {
        const shown = await given.run(args, { session, signal });
        return { text: shown === undefined ? "" : asText(String(shown)) };
      } catch (error) {
        throw error instanceof HaltpointError ? error : new HaltpointError(`${name} failed: ${messageOf(error)}`);
      }
    },
  };
}

export function scriptConsole(host: CommandHost): ScriptConsole {
  return {
    addCommand: (command) => host.addCommand(commandOf(command)),
    print: (text) => host.session.emit("message", { text: String(text) }),
    run: async (line) => render((await host.evaluateLine(line, {})).text, false),
  };
}
