import { defineCommand } from "../command.js";
import { resume } from "../moving.js";
import { frameResult } from "../render/stops.js";

export const jump = defineCommand({
  name: "jump",
  group: "Running",
  usage: "LOCATION",
  summary: "Go on from another place in this function, without running what lies between.",
  options: {
    stay: { help: "Only move the thread, and do not resume." },
    force: { help: "Allow a place in another function." },
  },
  examples: ["jump 88", "jump --stay +2"],
  completes: "location",
  async run(context) {
    const { session, thread } = context;
    const location = context.required("a location");
    const frame = thread.jumpTo(location, { force: context.flag("force") });
    session.select(frame);
    return context.flag("stay") ? frameResult(frame, context) : resume(context);
  },
});
