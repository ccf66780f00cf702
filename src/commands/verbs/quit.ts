import { defineCommand, NOTHING_TO_SAY } from "../command.js";

export const quit = defineCommand({
  name: "quit",
  aliases: ["q", "exit"],
  group: "The console",
  usage: "[STATUS]",
  summary: "Leave, ending what was launched and detaching from what was attached. Ctrl-D does the same.",
  examples: ["quit"],
  run({ host, args, session }) {
    host.frontend.quit(args === "" ? undefined : Number(BigInt.asUintN(8, session.evaluate(args).toBigInt())));
    return NOTHING_TO_SAY;
  },
});
