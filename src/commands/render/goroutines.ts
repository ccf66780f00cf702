import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { CodePlace, Goroutine } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import type { CommandContext } from "../context.js";
import { CURRENT_MARK, styled, table } from "../style.js";
import { frameJson, positionText, shortName } from "./frames.js";

export function goroutinesIn({ process }: CommandContext): readonly Goroutine[] {
  const all = process.goroutines();
  if (all.length === 0)
    throw new HaltpointError(
      "There are no goroutines: the program is not in Go, has no debug information, or has only just started.",
    );
  return all;
}

export const stateText = ({ state, waitReason }: Goroutine): string =>
  (state === "waiting" && waitReason) || (waitReason ? `${state}: ${waitReason}` : state);

export function placeText(place: Pick<CodePlace, "function" | "file" | "line">): string {
  const position = positionText(place);
  return styled("function", shortName(place.function ?? "??")) + (position ? ` at ${position}` : "");
}

export const placeJson = ({ function: name, file, line }: CodePlace) => ({
  function: name ?? null,
  file: file ?? null,
  line: line ?? null,
});

export function goroutineJson(goroutine: Goroutine): Record<string, unknown> {
  const { id, state, waitReason, thread, isSystem, createdAt, userFrame } = goroutine;
  return {
    id,
    state,
    waitReason,
    thread: thread?.id,
    system: isSystem,
    frame: frameJson(userFrame),
    createdAt: createdAt && placeJson(createdAt),
  };
}

/** Each is shown by the innermost frame of its own code. */
export function goroutineTable(context: CommandContext, goroutines: readonly Goroutine[]): CommandResult {
  const selected = context.optionalGoroutine?.id;
  const rows = goroutines.map((each) => [
    each.id === selected ? CURRENT_MARK : "",
    `${each.id}`,
    each.isSystem ? styled("dim", stateText(each)) : escapeText(stateText(each)),
    `${each.thread?.id ?? ""}`,
    placeText(each.userFrame),
  ]);
  return {
    text: rows.length > 0 ? table(rows, ["", "#", "State", "Thread", "Frame"]) : "No goroutine matches.",
    fields: () => ({ goroutines: goroutines.map(goroutineJson) }),
  };
}
