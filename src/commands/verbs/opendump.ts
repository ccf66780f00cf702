import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";
import { pathArgument } from "../words.js";

export const opendump = defineCommand({
  name: "opendump",
  aliases: ["core-file"],
  group: "Running",
  usage: "FILE",
  summary: "Open a core file, and show where its program was.",
  details: "It ends what was being debugged. If the program is no longer where it ran from, name it first with `file`.",
  examples: ["opendump core"],
  completes: "path",
  run(context) {
    const path = pathArgument(context.required("a file"));
    const { session, signal } = context;
    const waitForDownloads = session.settings.get("wait-for-downloads");
    return runToStop(context, () => session.openDump(path, { signal, waitForDownloads }));
  },
});
