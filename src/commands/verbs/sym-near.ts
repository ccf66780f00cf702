import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { placeJson } from "../render/breakpoints.js";
import { positionText } from "../render/frames.js";
import { styled } from "../style.js";

export const symNear = defineCommand({
  name: "sym-near",
  aliases: ["sn"],
  group: "Symbols and source",
  usage: "ADDRESS",
  summary: "Name the symbol, section, module and source line at an address.",
  examples: ["sym-near $pc", "sym-near 0x4011d6"],
  completes: "expression",
  run(context) {
    const address = context.addressOf(context.required("an address"));
    const place = context.program.symbols.at(address);
    const { symbol, section, module } = place;
    if (!module)
      throw new HaltpointError(
        `${hex(address)} is in no program or library. \`aspace ${hex(address)}\` shows what is mapped there.`,
      );
    const position = positionText(place);
    const inFunction =
      place.function && !symbol?.startsWith(place.function) ? ` in ${styled("function", place.function)}` : "";
    const container = `${section ? `${escapeText(section)} of ` : ""}${escapeText(module)}`;
    const name = symbol ? `${styled("function", symbol)} ` : "";
    const source = position ? `, at ${position}${inFunction}` : "";
    const text = `${styled("address", hex(address))} is ${name}in ${container}${source}`;
    return { text, fields: () => ({ place: placeJson(place) }) };
  },
});
