import { namedBreakpoints } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { changeServer } from "../nouns/sym-server.js";
import { changedResult } from "../render/breakpoints.js";

export const disable = defineCommand({
  name: "disable",
  aliases: ["dis"],
  group: "Breakpoints",
  usage: "[N...]",
  summary: "Disarm breakpoints and keep them; without numbers, all of them.",
  examples: ["disable 2", "disable 2 4-6", "breakpoint 2 disable"],
  run(context) {
    if (context.scope.symbolServer) return changeServer(context.session, context.scope.symbolServer, "Disabled");
    const breakpoints = namedBreakpoints(context);
    for (const breakpoint of breakpoints) breakpoint.enabled = false;
    return changedResult("Disabled", breakpoints);
  },
});
