import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { splitCommands } from "../words.js";

export const define = defineCommand({
  name: "define",
  group: "The console",
  usage: "NAME [COMMAND; COMMAND...]",
  summary: "Make a command of your own out of others.",
  details:
    "With none on the line, the lines that follow are taken, up to `end`. " +
    "$arg0, $arg1 and so on stand for its arguments, and $argc for their number.",
  examples: ["define show print *$arg0; print $arg0->next"],
  opensBlock: (args) => /^\S+$/.test(args),
  run({ args, given, host }) {
    const [, name, rest = ""] = /^([A-Za-z_][\w-]*)(?:\s+(.*))?$/s.exec(args) ?? [];
    if (!name) throw new HaltpointError("This command needs a name: one word that starts with a letter.");
    host.define(name, given.block ?? splitCommands(rest));
    return { text: `Defined ${name}.` };
  },
});
