import { namedBreakpoints } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { changeServer } from "../nouns/sym-server.js";
import { changedResult } from "../render/breakpoints.js";

export const enable = defineCommand({
  name: "enable",
  group: "Breakpoints",
  usage: "[N...]",
  summary: "Arm breakpoints; without numbers, all of them.",
  examples: ["enable 2", "enable 2 4-6", "breakpoint 2 enable"],
  run(context) {
    if (context.scope.symbolServer) return changeServer(context.session, context.scope.symbolServer, "Enabled");
    const breakpoints = namedBreakpoints(context);
    for (const breakpoint of breakpoints) breakpoint.enabled = true;
    return changedResult("Enabled", breakpoints);
  },
});
