import { HaltpointError } from "../../base/errors.js";
import type { Recording } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import { recordingOf } from "../going-back.js";
import { runToStop, stopResult } from "../render/stops.js";

function status({ start, position, end, bytes }: Recording): CommandResult {
  const place = position === end ? "This is the present" : `This is position ${position}`;
  return {
    text: `The history is from instruction ${start} to ${end}, and takes ${(bytes / 2 ** 20).toFixed(1)} MB. ${place}.`,
    fields: () => ({ recording: { start, position, end, bytes } }),
  };
}

export const record = defineCommand({
  name: "record",
  aliases: ["rec"],
  group: "Going back",
  usage: "[stop | present | goto POSITION | goto start]",
  summary: "Log every instruction from here on, so that the program can be run backwards.",
  details:
    "Said again, it shows how far the history reaches. `record present` and `record goto` move through it, whatever breakpoints " +
    "there are. `record stop` drops it, and leaves the program in the present.",
  examples: ["record", "record goto start", "record stop"],
  async run(context) {
    const { process, args } = context;
    if (args === "" || args === "full") {
      if (process.recording) return status(process.recording);
      const recording = process.record();
      await context.host.graph.onRecordingChange();
      return { ...status(recording), text: "Recording. The program runs far more slowly until `record stop`." };
    }
    const [, goal] = /^(?:goto\s+)?(present|end|start|begin|\d+)$/.exec(args) ?? [];
    if (args !== "stop" && !goal) throw new HaltpointError(`record takes stop, present or goto, and not "${args}".`);
    const recording = recordingOf(context);
    const { start, end, isInPast } = recording;
    if (goal)
      return runToStop(context, () => recording.goTo({ present: end, end, start, begin: start }[goal] ?? Number(goal)));
    recording.stop();
    const { session } = context;
    const isShown = isInPast && process.state === "stopped";
    // The thread that was selected may have ended since.
    const thread = session.thread?.process === process ? session.thread : process.threads[0];
    if (isShown) session.select(thread.top);
    await context.host.graph.onRecordingChange();
    const text = `The history is dropped.${isInPast ? " The program is back in the present." : ""}`;
    if (!isShown) return { text };
    const shown = await stopResult(
      { reason: "step", process, thread, frame: thread.top, breakpoints: [], notes: [] },
      context,
    );
    return { ...shown, text: `${text}\n${shown.text}` };
  },
});
