import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { pathArgument } from "../words.js";

export const file = defineCommand({
  name: "file",
  group: "Running",
  usage: "PROGRAM",
  summary: "Choose the program to debug: a path, or a name in this folder or on PATH.",
  examples: ["file ./build/server"],
  completes: "path",
  async run(context) {
    const { session, state } = context;
    if (session.process) throw new HaltpointError("A program is running. Use `kill` first.");
    await session.load(pathArgument(context.required("a program")));
    state.loadFailure = undefined;
    state.listing = undefined;
    return { text: `Loaded ${escapeText(context.program.path)}.` };
  },
});
