import { defineCommand } from "../command.js";
import { parseCount } from "../context.js";
import { checkpointWithId } from "../render/checkpoints.js";
import { runToStop } from "../render/stops.js";

export const restart = defineCommand({
  name: "restart",
  group: "Running",
  usage: "N",
  summary: "Go back to a checkpoint, which stays for another time.",
  details:
    "The launched processes end, and a new copy of the checkpoint takes their place, with the breakpoints, " +
    "watchpoints and displays, and with its files at the positions that they had. A process that was attached to is " +
    "never ended by this: `kill` it first.",
  examples: ["restart 1"],
  run(context) {
    const number = context.required("the number of a checkpoint. `run` starts the program again from its beginning");
    const checkpoint = checkpointWithId(context.session, parseCount(number, "restart"));
    return runToStop(context, () => checkpoint.restart());
  },
});
