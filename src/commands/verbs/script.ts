import { HaltpointError, messageOf } from "../../base/errors.js";
import { defineCommand, NOTHING_TO_SAY } from "../command.js";
import { loadScript } from "../load-script.js";
import { scriptConsole } from "../script-console.js";
import { pathArgument } from "../words.js";

export const script = defineCommand({
  name: "script",
  group: "The console",
  usage: "FILE",
  summary: "Load a TypeScript or JavaScript file, which can add commands, formatters and hooks.",
  details:
    "Its default export is a function, which is called with the session and the console. " +
    "Put the command in the start-up file to have it always.",
  examples: ["script formatters.ts"],
  completes: "path",
  async run(context) {
    const path = pathArgument(context.required("a file"));
    const exported = await loadScript(path).catch((error: unknown) => {
      if (error instanceof HaltpointError) throw error;
      throw new HaltpointError(`${path} cannot be loaded: ${messageOf(error).replace(/\s+/g, " ").trim()}`);
    });
    const setUp = typeof exported === "function" ? exported : exported.default;
    if (typeof setUp !== "function") throw new HaltpointError(`${path} has no function as its default export.`);
    try {
      await setUp(context.session, scriptConsole(context.host));
    } catch (error) {
      throw new HaltpointError(`${path} failed: ${messageOf(error)}`);
    }
    return NOTHING_TO_SAY;
  },
});
