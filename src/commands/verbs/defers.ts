import { defineCommand } from "../command.js";
import { placeJson, placeText } from "../render/goroutines.js";

export const defers = defineCommand({
  name: "defers",
  aliases: ["deferred"],
  group: "Stack and threads",
  summary: "List the calls that a goroutine has deferred, the next to run first.",
  details:
    "Optimised code keeps most deferred calls in its own frames, where they do not show. Build with -gcflags=-N.",
  examples: ["defers", "goroutine 7 defers"],
  run({ goroutine }) {
    const calls = goroutine.deferredCalls();
    const lines = calls.map(
      (call, index) => `${index + 1}  ${placeText(call.function)}, deferred by ${placeText(call.deferredAt)}`,
    );
    return {
      text: lines.join("\n") || "No calls are deferred.",
      fields: () => ({
        defers: calls.map((call) => ({ ...placeJson(call.function), deferredAt: placeJson(call.deferredAt) })),
      }),
    };
  },
});
