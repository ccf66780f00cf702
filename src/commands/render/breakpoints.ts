import { escapeText, hex, plural } from "../../base/text.js";
import type { Breakpoint, CodePlace } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import { styled, table } from "../style.js";
import { positionText } from "./frames.js";

const MAX_LISTED_PLACES = 10;
const SEARCHING = "Still looking for inlined copies. The program will not run until all are found.";

export function breakpointJson(breakpoint: Breakpoint): Record<string, unknown> {
  const { id, type, location, enabled, hits, method, condition = null, temporary, ignoreCount } = breakpoint;
  return {
    id,
    type,
    location,
    enabled,
    hits,
    addresses: breakpoint.addresses.map((address) => hex(address)),
    method,
    methodReason: breakpoint.methodReason ?? null,
    condition,
    temporary,
    ignoreCount,
    name: breakpoint.name ?? null,
    hitCondition: breakpoint.hitCondition ?? null,
    thread: breakpoint.thread ?? null,
    process: breakpoint.process ?? null,
    logMessage: breakpoint.logMessage ?? null,
    stop: breakpoint.stop,
    commands: breakpoint.commands,
  };
}

const isWatch = ({ type }: Breakpoint): boolean => type === "write" || type === "read" || type === "read-write";

export function kindOf(breakpoint: Breakpoint): string {
  if (isWatch(breakpoint)) return "Watchpoint";
  if (breakpoint.type === "catch") return "Catchpoint";
  if (breakpoint.logMessage) return "Log point";
  return breakpoint.temporary ? "Temporary breakpoint" : "Breakpoint";
}

/** `write at 0x404020`, for what has no place in the code. */
function subjectText(breakpoint: Breakpoint): string | undefined {
  if (!isWatch(breakpoint)) return breakpoint.type === "catch" ? "" : undefined;
  const addresses = breakpoint.addresses.map((address) => styled("address", hex(address)));
  return addresses.length === 0 ? undefined : `${breakpoint.type} at ${addresses.join(", ")}`;
}

/** `0x401136 in main at a.c:3` */
export function placeText(place: CodePlace): string {
  const name = place.line === undefined ? place.symbol : (place.function ?? place.symbol);
  const where = positionText(place) ?? (place.module && `in ${escapeText(place.module)}`);
  return [
    styled("address", hex(place.address)),
    name && `in ${styled("function", name)}`,
    where && (place.file ? `at ${where}` : `(${where})`),
  ]
    .filter(Boolean)
    .join(" ");
}

export function placeJson({ address, ...rest }: CodePlace): Record<string, unknown> {
  return { address: hex(address), ...rest };
}

function placeLines(places: readonly CodePlace[]): string[] {
  const more = places.length > MAX_LISTED_PLACES ? [`and ${places.length - MAX_LISTED_PLACES} more`] : [];
  return [...places.slice(0, MAX_LISTED_PLACES).map(placeText), ...more];
}

export function createdResult(breakpoint: Breakpoint, pendingHint = ""): CommandResult {
  const { places, location, id, method } = breakpoint;
  const title =
    styled("heading", `${kindOf(breakpoint)} ${id}`) + (["trap", "event"].includes(method) ? "" : ` (${method})`);
  const subject = subjectText(breakpoint);
  let text = `${title} at ${escapeText(location)} has ${plural(places.length, "place")}:\n  ${placeLines(places).join("\n  ")}`;
  if (places.length === 1) text = `${title} at ${placeText(places[0])}`;
  if (places.length === 0) text = `${title} is pending: no loaded module has ${escapeText(location)}.${pendingHint}`;
  if (subject !== undefined) text = `${title} on ${escapeText(location)}${subject && `: ${subject}`}`;
  if (breakpoint.isSearching) text += `\n${styled("dim", SEARCHING)}`;
  return { text, fields: () => ({ breakpoint: breakpointJson(breakpoint) }) };
}

export function searchEndText(breakpoint: Breakpoint, added: number): string {
  const { id, location, places } = breakpoint;
  const title = `${styled("heading", `${kindOf(breakpoint)} ${id}`)} at ${escapeText(location)}`;
  return [`${title} has ${plural(added, "more place")}, ${places.length} in all:`, ...placeLines(places)].join("\n  ");
}

export function breakpointTable(breakpoints: readonly Breakpoint[]): string {
  if (breakpoints.length === 0) return "There are no breakpoints.";
  const rows = breakpoints.flatMap((breakpoint) => {
    const { id, enabled, temporary, hits, location, condition, ignoreCount, places, method } = breakpoint;
    const { name, hitCondition, thread, process, logMessage, stop, commands, methodReason } = breakpoint;
    const details = [
      ...(places.length === 0 ? [subjectText(breakpoint) ?? styled("warning", "pending")] : placeLines(places)),
      breakpoint.isSearching && styled("dim", "still looking for inlined copies"),
      name && `named ${name}`,
      condition && `if ${escapeText(condition)}`,
      hitCondition && `when the hits are ${escapeText(hitCondition)}`,
      ignoreCount > 0 && `ignores the next ${plural(ignoreCount, "hit")}`,
      methodReason && styled("dim", `uses a trap: ${escapeText(methodReason)}`),
      thread && `only in thread ${thread}`,
      process && `only in process ${process}`,
      logMessage && `logs ${escapeText(logMessage)}`,
      stop !== "all" && `stops ${stop === "none" ? "nothing" : `only its ${stop}`}`,
      ...commands.map((line) => `> ${escapeText(line)}`),
    ].filter(Boolean);
    const state = enabled ? (temporary ? "once" : "enabled") : styled("dim", "disabled");
    return [
      [String(id), state, method, String(hits), escapeText(location)],
      ...details.map((detail) => ["", "", "", "", `  ${detail}`]),
    ];
  });
  return table(rows, ["#", "State", "Method", "Hits", "Location"]);
}

/** Says what was done to some breakpoints. */
export function changedResult(verb: string, breakpoints: readonly Breakpoint[]): CommandResult {
  const ids = breakpoints.map(({ id }) => id).join(", ");
  const text =
    breakpoints.length === 0
      ? "There are no breakpoints."
      : `${verb} ${breakpoints.length === 1 ? "breakpoint" : "breakpoints"} ${ids}.`;
  const fields = () => ({
    breakpoints: breakpoints.map(breakpointJson),
    ...(breakpoints.length === 1 && { breakpoint: breakpointJson(breakpoints[0]) }),
  });
  return { text, fields };
}
