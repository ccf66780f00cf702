import { defineCommand } from "../command.js";
import { processJson } from "../nouns/process.js";
import { currentStopResult } from "../render/stops.js";
import { unquoted } from "../words.js";

export const attach = defineCommand({
  name: "attach",
  group: "Running",
  usage: "PID | NAME",
  summary: "Take control of a running process, and stop it.",
  details:
    "A name may have the wildcards * and ?, and must match only one process. If it matches none, this waits for one to start.",
  examples: ["attach 4242", "attach redis-server"],
  async run(context) {
    const wanted = unquoted(context.required("a pid or a name"));
    const process = await context.session.attach(/^\d+$/.test(wanted) ? Number(wanted) : wanted, context.signal);
    const shown = await currentStopResult(context.within({ process }));
    return { text: shown.text, fields: () => ({ process: processJson(process), ...shown.fields?.() }) };
  },
});
