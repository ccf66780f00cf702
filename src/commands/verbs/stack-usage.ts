import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { table } from "../style.js";

export const stackUsage = defineCommand({
  name: "stack-usage",
  group: "Stack and threads",
  summary: "Show how many bytes of stack each stopped thread uses, has ever touched, and may use.",
  examples: ["stack-usage"],
  run({ scope, process }) {
    const threads = (scope.thread ? [scope.thread] : process.threads).map((thread) => {
      const usage = thread.state === "stopped" ? thread.stackUsage() : undefined;
      const [used, touched, limit] = [usage?.used, usage?.touched, usage?.limit].map((size) =>
        size === undefined ? null : Number(size),
      );
      return { id: thread.id, name: thread.name, used, touched, limit };
    });
    const rows = threads.map(({ id, name, used, touched, limit }) => [
      `${id}`,
      escapeText(name),
      ...[used, touched, limit].map((size) => `${size ?? "-"}`),
    ]);
    return { text: table(rows, ["#", "Name", "Used", "Touched", "Limit"]), fields: () => ({ threads }) };
  },
});
