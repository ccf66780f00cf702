import { HaltpointError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";
import { styled, table } from "../style.js";

export const steps = defineCommand({
  name: "steps",
  group: "Running",
  usage: "[N | FUNCTION]",
  summary: "List the calls that are still to be made on this line, or step into one of them.",
  examples: ["steps", "steps 2", "steps checksum"],
  run(context) {
    const { args, thread } = context;
    const calls = thread.callsOnLine();
    if (args !== "") {
      const chosen = /^\d+$/.test(args) ? calls[Number(args) - 1] : calls.find(({ name }) => name === args);
      if (!chosen) throw new HaltpointError(`This line has no call ${args} left to make. \`steps\` lists them.`);
      return runToStop(context, () => chosen.step());
    }
    const rows = calls.map(({ name, address }, index) => [
      `${index + 1}`,
      styled("function", name ?? "(through a pointer)"),
      styled("address", hex(address)),
    ]);
    return {
      text: rows.length > 0 ? `${table(rows)}\n\`steps N\` enters one.` : "This line makes no more calls.",
      fields: () => ({
        calls: calls.map(({ name = null, address }, index) => ({
          id: index + 1,
          function: name,
          address: hex(address),
        })),
      }),
    };
  },
});
