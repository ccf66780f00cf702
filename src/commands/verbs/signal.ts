import { defineCommand } from "../command.js";
import { resume } from "../moving.js";

export const signal = defineCommand({
  name: "signal",
  group: "Running",
  usage: "SIGNAL | 0",
  summary: "Resume, and give the thread a signal in place of the one that it stopped for. 0 gives it none.",
  options: {
    queue: { short: "q", help: "Only choose the signal, and do not resume." },
    send: { short: "s", help: "Send it to the process as kill(1) does. It is then treated as `handle` says." },
  },
  examples: ["signal SIGUSR1", "signal 0", "signal --send SIGHUP"],
  run(context) {
    const given = context.required("a signal, or 0 for none");
    if (context.flag("send")) {
      context.process.sendSignal(given);
      return { text: `Sent ${context.session.signalPolicy(given).name} to process ${context.process.pid}.` };
    }
    const { thread } = context;
    thread.pendingSignal = given === "0" ? undefined : given;
    if (context.flag("queue")) return { text: `Thread ${thread.id} will get ${thread.pendingSignal ?? "no signal"}.` };
    return resume(context);
  },
});
