import { defineCommand } from "../command.js";
import { checkpointJson, checkpointPlace } from "../render/checkpoints.js";
import { table } from "../style.js";

export const checkpoints = defineCommand({
  name: "checkpoints",
  group: "Running",
  summary: "List the checkpoints, each with its place.",
  examples: ["checkpoints"],
  run({ session }) {
    const all = session.checkpoints;
    const rows = all.map((each) => [`${each.id}`, checkpointPlace(each)]);
    return {
      text: rows.length > 0 ? table(rows, ["#", "Place"]) : "There are no checkpoints.",
      fields: () => ({ checkpoints: all.map(checkpointJson) }),
    };
  },
});
