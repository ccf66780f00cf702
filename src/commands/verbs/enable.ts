import { namedBreakpoints } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { changedResult } from "../render/breakpoints.js";

export const enable = defineCommand({
  name: "enable",
  group: "Breakpoints",
  usage: "[N...]",
  summary: "Arm breakpoints; without numbers, all of them.",
  examples: ["enable 2", "enable 2 4-6", "breakpoint 2 enable"],
  run(context) {
    const breakpoints = namedBreakpoints(context);
    for (const breakpoint of breakpoints) breakpoint.enabled = true;
    return changedResult("Enabled", breakpoints);
  },
});
