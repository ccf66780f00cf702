import { HaltpointError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { hexBytes } from "../render/assembly.js";
import { joinLines, styled } from "../style.js";

const DEFAULT_SIZE = 64;
const ROW = 16;

export const memRead = defineCommand({
  name: "mem-read",
  group: "Machine level",
  usage: "[ADDRESS]",
  summary: "Show memory as bytes and characters. Breakpoints do not show in it.",
  details:
    "For an array, a struct or a pointer to one, the size is that of the object. Without an address it goes on from the last.",
  options: { size: { short: "s", value: "N", help: `Show N bytes. The default is ${DEFAULT_SIZE}.` } },
  examples: ["mem-read buffer", "mem-read --size 256 $rsp"],
  completes: "expression",
  repeats: "verb",
  run(context) {
    const { program, state, args } = context;
    const start = args === "" ? state.nextDumpAddress : context.addressOf(args);
    if (start === undefined) throw new HaltpointError("This command needs an address.");
    const size = context.countOption("size") ?? objectSize(context) ?? DEFAULT_SIZE;
    program.readMemory(start, Math.min(size, 1));
    const bytes = program.readMemory(start, size, { partial: true });
    state.nextDumpAddress = start + BigInt(bytes.length);
    const rows = Array.from({ length: Math.ceil(bytes.length / ROW) }, (_, row) => {
      const part = bytes.subarray(row * ROW, (row + 1) * ROW);
      const characters = String.fromCharCode(...part).replace(/[^ -~]/g, ".");
      return `${styled("address", hex(start + BigInt(row * ROW)))}:  ${hexBytes(part).padEnd(3 * ROW)} |${characters}|`;
    });
    return {
      text: joinLines(
        rows.join("\n"),
        bytes.length < size && styled("warning", `Cannot read memory at ${hex(state.nextDumpAddress)}.`),
      ),
      fields: () => ({ address: hex(start), bytes: Buffer.from(bytes).toString("hex") }),
    };
  },
});

function objectSize({ viewpoint, args }: CommandContext): number | undefined {
  const { type } = args === "" ? { type: undefined } : viewpoint.typeOf(args);
  const object = type?.kind === "pointer" ? type.target : type;
  return object && ["struct", "array"].includes(object.kind) ? Math.min(object.size, 4096) || undefined : undefined;
}
