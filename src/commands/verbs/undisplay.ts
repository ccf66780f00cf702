import { HaltpointError } from "../../base/errors.js";
import { defineCommand, NOTHING_TO_SAY } from "../command.js";
import { parseCount } from "../context.js";
import { splitWords } from "../words.js";

export const undisplay = defineCommand({
  name: "undisplay",
  group: "Data",
  usage: "[N...]",
  summary: "Stop showing expressions; without numbers, all of them.",
  examples: ["undisplay 2"],
  run({ state, args }) {
    const ids = splitWords(args).map((word) => parseCount(word, "undisplay"));
    const unknown = ids.find((id) => !state.displays.some((display) => display.id === id));
    if (unknown !== undefined) throw new HaltpointError(`There is no display ${unknown}.`);
    state.displays = state.displays.filter(({ id }) => ids.length > 0 && !ids.includes(id));
    return NOTHING_TO_SAY;
  },
});
