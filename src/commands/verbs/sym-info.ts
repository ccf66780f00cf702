import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import type { AddressRange, SymbolInfo } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { positionText } from "../render/frames.js";
import { CURRENT_MARK, joinLines, styled } from "../style.js";

const MAX_SHOWN = 50;

export const symInfo = defineCommand({
  name: "sym-info",
  group: "Symbols and source",
  usage: "NAME",
  summary: "Describe everything with a name: its type, where it is declared, and where it lives.",
  details: "For a variable in optimised code, it lists the ranges of code in which the variable exists.",
  examples: ["sym-info parse_header", "sym-info length"],
  completes: "expression",
  async run(context) {
    const name = context.required("a name").replace(/^(struct|union|enum)\s+/, "");
    await context.session.prepareLocation(name, context.signal);
    const found = context.program.symbols.lookUp(name, context.viewpoint);
    if (found.length === 0)
      throw new HaltpointError(`There is no symbol "${name}". \`sym-search\` finds names by a pattern.`);
    const frame = context.optionalFrame;
    const pc = frame && (frame.index === 0 || frame.kind === "inline" ? frame.pc : frame.pc - 1n);
    const more = found.length > MAX_SHOWN && `and ${found.length - MAX_SHOWN} more`;
    return {
      text: joinLines(...found.slice(0, MAX_SHOWN).map((info) => describe(info, pc)), more),
      fields: () => ({ symbols: found.map(toJson) }),
    };
  },
});

const rangeText = ({ start, end }: AddressRange): string => styled("address", `${hex(start)}-${hex(end)}`);
const rangeJson = ({ start, end }: AddressRange) => ({ start: hex(start), end: hex(end) });

function describe(info: SymbolInfo, pc: bigint | undefined): string {
  const { kind, declaration, module, address, ranges, locations } = info;
  const position = positionText(info);
  const what = kind === "inline" ? "inlined copy" : kind;
  return joinLines(
    styled("heading", declaration),
    `   ${what} in ${escapeText(module)}${position ? `, declared at ${position}` : ""}`,
    address !== undefined && `   at ${styled("address", hex(address))}`,
    ranges.length > 0 && `   code ${ranges.map(rangeText).join(", ")}`,
    ...locations.map(({ range, text }) => {
      const isCurrent = range && pc !== undefined && pc >= range.start && pc < range.end;
      return `${isCurrent ? CURRENT_MARK : "  "} ${range ? `${rangeText(range)} ` : ""}${text}`;
    }),
  );
}

function toJson(info: SymbolInfo): Record<string, unknown> {
  return {
    ...info,
    address: info.address === undefined ? undefined : hex(info.address),
    ranges: info.ranges.map(rangeJson),
    locations: info.locations.map(({ range, text }) => ({ ...(range && rangeJson(range)), text })),
  };
}
