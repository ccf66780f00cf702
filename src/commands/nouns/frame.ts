import { HaltpointError } from "../../base/errors.js";
import { defineNoun } from "../noun.js";
import { frameJson } from "../render/frames.js";
import { frameSurroundings } from "../render/source.js";
import { stackText } from "../render/stacks.js";
import { frameResult } from "../render/stops.js";
import { joinLines } from "../style.js";

/** How many frames on each side of the selected one the text lists. */
const NEARBY = 10;

export const frame = defineNoun({
  name: "frame",
  aliases: ["f"],
  group: "Stack and threads",
  usage: "[N | *] [COMMAND]",
  summary: "List the frames around the selected one, select one, or run a command in one or all.",
  examples: ["frame", "frame 2", "frame 2 locals", "frame * print depth"],
  indexes: ({ owner }) => owner.frames().map(({ index }) => index),
  list(context) {
    const { owner, frame: selected } = context;
    const nearby = { first: Math.max(selected.index - NEARBY, 0), count: 2 * NEARBY + 1, selected: selected.index };
    return {
      text: joinLines(stackText(owner, nearby), frameSurroundings(context, selected)),
      fields: () => ({ frames: owner.frames().map(frameJson), frame: frameJson(selected) }),
    };
  },
  narrow(context, index) {
    const { owner } = context;
    const chosen = index === undefined ? context.frame : owner.frame(index);
    if (!chosen) throw new HaltpointError(`There is no frame ${index}: the outermost is ${owner.frames().length - 1}.`);
    return { process: owner.process, thread: chosen.thread, frame: chosen };
  },
  select(context) {
    context.session.select(context.frame);
    return frameResult(context.frame, context);
  },
});
