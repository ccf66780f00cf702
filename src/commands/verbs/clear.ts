import { attempt, HaltpointError } from "../../base/errors.js";
import type { Breakpoint } from "../../session/api.js";
import { scopedBreakpoint } from "../breakpoint-arguments.js";
import { locationInListing } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { changeServer } from "../nouns/sym-server.js";
import { changedResult } from "../render/breakpoints.js";

export const clear = defineCommand({
  name: "clear",
  aliases: ["cl"],
  group: "Breakpoints",
  usage: "[LOCATION]",
  summary: "Remove the breakpoints at a location, or the breakpoint, filter or server that a noun names.",
  details: "With neither, it removes those on the selected frame's line, or else the breakpoint made or selected last.",
  examples: ["breakpoint 2 clear", "clear parse.c:88"],
  completes: "location",
  run(context) {
    const { filter, symbolServer } = context.scope;
    if (symbolServer) return changeServer(context.session, symbolServer, "Removed");
    filter?.remove();
    if (filter) return { text: `Removed filter ${filter.id}.` };
    const breakpoints =
      context.args === "" ? implied(context) : atLocation(context, locationInListing(context, context.args));
    for (const breakpoint of breakpoints) breakpoint.remove();
    return changedResult("Removed", breakpoints);
  },
});

function implied(context: CommandContext): Breakpoint[] {
  const frame = context.scope.breakpoint ? undefined : context.optionalFrame;
  const here = context.session.breakpoints.filter(({ places }) => {
    return (
      frame &&
      places.some(
        ({ address, file, line }) =>
          address === frame.pc || (line !== undefined && line === frame.line && file === frame.file),
      )
    );
  });
  return here.length > 0 ? here : [scopedBreakpoint(context)];
}

function atLocation({ session, viewpoint }: CommandContext, location: string): Breakpoint[] {
  const addresses = attempt(() => session.resolve(location, viewpoint))?.map(({ address }) => address) ?? [];
  const found = session.breakpoints.filter(
    (each) => each.location === location || each.addresses.some((address) => addresses.includes(address)),
  );
  const hint = /(^|:)\d+$/.test(location) ? " To remove one by its number, use `delete`." : "";
  if (found.length === 0) throw new HaltpointError(`There is no breakpoint at ${location}.${hint}`);
  return found;
}
