import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const monitor = defineCommand({
  name: "monitor",
  group: "Running",
  usage: "COMMAND",
  summary: "Have the stub run a command of its own.",
  keepsUnknownOptions: true,
  examples: ["monitor help"],
  run(context) {
    const { connection } = context.session;
    if (!connection) throw new HaltpointError("There is no connection to a stub.");
    const lines = connection.monitor(context.required("a command for the stub")).trimEnd().split(/\r?\n/);
    return { text: lines.map((line) => escapeText(line)).join("\n") };
  },
});
