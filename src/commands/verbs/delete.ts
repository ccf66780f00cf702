import { namedBreakpoints } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { changeServer } from "../nouns/sym-server.js";
import { changedResult } from "../render/breakpoints.js";

export const deleteCommand = defineCommand({
  name: "delete",
  aliases: ["d", "del"],
  group: "Breakpoints",
  usage: "[N...]",
  summary: "Remove breakpoints by number; without numbers, all of them.",
  examples: ["delete 2", "delete 2 4-6", "breakpoint 2 delete"],
  run(context) {
    if (context.scope.symbolServer) return changeServer(context.session, context.scope.symbolServer, "Removed");
    if (context.scope.filter) return context.host.evaluateLine("clear", context.scope);
    const [, numbers] = /^checkpoints?\b(.*)$/s.exec(context.args) ?? [];
    if (numbers !== undefined) return context.host.evaluateLine(`checkpoint delete ${numbers}`, context.scope);
    const breakpoints = namedBreakpoints(context);
    for (const breakpoint of breakpoints) breakpoint.remove();
    return changedResult("Removed", breakpoints);
  },
});
