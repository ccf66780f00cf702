import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import type { MemoryRegion } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { styled, table } from "../style.js";

export const aspace = defineCommand({
  name: "aspace",
  aliases: ["vmmap"],
  group: "Machine level",
  usage: "[ADDRESS]",
  summary: "Show the memory map, or the part of it that holds an address.",
  examples: ["aspace", "aspace $rsp"],
  completes: "expression",
  run(context) {
    const address = context.args === "" ? undefined : context.addressOf(context.args);
    const regions = context.program
      .regions()
      .filter(({ start, end }) => address === undefined || (address >= start && address < end));
    if (address !== undefined && regions.length === 0)
      throw new HaltpointError(`Nothing is mapped at ${hex(address)}.`);
    const rows = regions.map((region) => {
      const { start, end, offset, name } = region;
      return [
        styled("address", hex(start)),
        styled("address", hex(end)),
        sizeText(end - start),
        permissions(region),
        hex(offset),
        escapeText(name),
      ];
    });
    const json = (region: MemoryRegion) => {
      return {
        start: hex(region.start),
        end: hex(region.end),
        permissions: permissions(region),
        offset: hex(region.offset),
        name: region.name,
      };
    };
    return {
      text: table(rows, ["Start", "End", "Size", "Access", "Offset", "Name"]),
      fields: () => ({ regions: regions.map(json) }),
    };
  },
});

function permissions({ readable, writable, executable, shared }: MemoryRegion): string {
  return (readable ? "r" : "-") + (writable ? "w" : "-") + (executable ? "x" : "-") + (shared ? "s" : "p");
}

function sizeText(bytes: bigint): string {
  const unit = Math.min(Math.floor(Math.log2(Number(bytes) || 1) / 10), 4);
  return `${Number((Number(bytes) / 1024 ** unit).toFixed(1))}${["", "K", "M", "G", "T"][unit]}`;
}
