import { escapeText, hex, plural } from "../../base/text.js";
import type { Match, MemorySearch } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import { joinLines, styled, table } from "../style.js";

function sizeText(bytes: number): string {
  const unit = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return unit === 0 ? plural(bytes, "byte") : `${(bytes / 1024 ** unit).toFixed(1)} ${" KMGT"[unit]}B`;
}

const matchCount = (count: number): string => (count === 0 ? "No match" : plural(count, "match", "matches"));

export function searchHeading({ count, searchedBytes, unreadableBytes }: MemorySearch): string {
  const missed = unreadableBytes > 0 ? ` ${styled("warning", `${sizeText(unreadableBytes)} could not be read.`)}` : "";
  return `${matchCount(count)} in ${sizeText(searchedBytes)}.${missed}`;
}

export function narrowedHeading({ count }: MemorySearch, before: MemorySearch): string {
  return `${matchCount(count)} left of ${before.count}.${count === 0 ? " The earlier result is kept." : ""}`;
}

function placeOf({ region, fileAddress }: Match): string {
  return styled("file", fileAddress === undefined ? region : `${region} at ${hex(fileAddress)}`);
}

export function matchesResult(search: MemorySearch, first: number, matches: Match[], heading?: string): CommandResult {
  const rows = matches.map((match) => [
    styled("address", hex(match.address)),
    escapeText(match.text),
    placeOf(match),
    match.symbol === undefined ? "" : styled("variable", match.symbol),
  ]);
  const left = search.count - first - matches.length;
  const json = ({ address, bytes, text, symbol, region, fileAddress }: Match) => ({
    address: hex(address),
    bytes: Buffer.from(bytes).toString("hex"),
    text,
    symbol,
    region,
    fileAddress: fileAddress === undefined ? undefined : hex(fileAddress),
  });
  const { count, searchedBytes, unreadableBytes } = search;
  return {
    text: joinLines(heading, table(rows), left > 0 && styled("dim", `and ${left} more; \`find\` goes on.`)),
    fields: () => ({ count, first, matches: matches.map(json), searchedBytes, unreadableBytes }),
  };
}
