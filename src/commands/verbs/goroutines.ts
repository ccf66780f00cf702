import { matchesGlob } from "../../base/glob.js";
import type { Goroutine } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { goroutinesIn, goroutineTable, stateText } from "../render/goroutines.js";
import { groupedStacks } from "../render/grouped-stacks.js";

export const goroutines = defineCommand({
  name: "goroutines",
  aliases: ["grs"],
  group: "Stack and threads",
  summary: "List the goroutines that pass some tests, or group them by their stacks.",
  details: "`goroutine` takes the same options. TEXT is a part of a name, and may have the wildcards * and ?.",
  options: {
    state: { short: "s", value: "TEXT", help: "Only those in this state, or waiting for this reason." },
    with: { short: "w", value: "TEXT", help: "Only those with this function or file on their stacks." },
    without: { value: "TEXT", help: "Only those without it." },
    user: { short: "u", help: "Leave out the runtime's own." },
    group: { short: "g", help: "Show their stacks, and those that are the same only once." },
  },
  examples: ["goroutines --user", "goroutines --state 'chan receive' --group", "goroutines --with server.go"],
  run(context) {
    const [state, wanted, unwanted] = ["state", "with", "without"].map((name) => context.option(name));
    const has = (text: string, names: readonly (string | undefined)[]): boolean =>
      names.some((name) => name !== undefined && matchesGlob(`*${text}*`, name));
    const places = (each: Goroutine) => each.frames().flatMap((frame) => [frame.function, frame.file]);
    const chosen = goroutinesIn(context).filter(
      (each) =>
        !(context.flag("user") && each.isSystem) &&
        (state === undefined || has(state, [each.state, stateText(each)])) &&
        (wanted === undefined || has(wanted, places(each))) &&
        (unwanted === undefined || !has(unwanted, places(each))),
    );
    return context.flag("group") && chosen.length > 0
      ? groupedStacks(chosen.map((owner) => ({ owner, options: {} })))
      : goroutineTable(context, chosen);
  },
});
