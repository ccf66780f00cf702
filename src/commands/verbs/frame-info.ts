import { hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { frameJson, frameText } from "../render/frames.js";
import { styled, table } from "../style.js";

export const frameInfo = defineCommand({
  name: "frame-info",
  group: "Stack and threads",
  summary: "Show where the selected frame is on the stack, and where it saved its caller's registers.",
  examples: ["frame-info", "info frame"],
  run({ frame }) {
    const { caller, address, pc } = frame;
    const saved = frame.savedRegisters().map(({ name, address: at }) => ({ name, address: hex(at) }));
    const rows = [
      ["  pc", styled("address", hex(pc))],
      ["  frame address", address === undefined ? "not known" : styled("address", hex(address))],
      [
        "  called by",
        caller ? `${styled("function", caller.function ?? "??")}, at ${styled("address", hex(caller.pc))}` : "nothing",
      ],
      ...saved.map((register) => [`  saved ${register.name}`, `at ${styled("address", register.address)}`]),
    ];
    return {
      text: `#${frame.index}  ${frameText(frame)}\n${table(rows)}`,
      fields: () => ({
        frame: frameJson(frame),
        address: address === undefined ? null : hex(address),
        savedRegisters: saved,
      }),
    };
  },
});
