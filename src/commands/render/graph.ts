import { escapeText, plural } from "../../base/text.js";
import type { Board } from "../../graph/board.js";
import { type Display, titleOf } from "../../graph/design.js";
import { toGraphJson } from "../../graph/exports.js";
import type { CommandResult } from "../command.js";
import { joinLines, styled, table } from "../style.js";
import { positionText } from "./frames.js";

function stateOf({ scene, series }: Board, { id, plot }: Display): string {
  const boxes = scene.boxes.filter(({ owner, displays }) => owner === id || displays.includes(id));
  if (boxes.length === 0 || boxes[0].dimmed) return styled("dim", "not in scope");
  if (plot) return `${boxes[0].plot?.kind}, ${plural(series.get(id)?.values.length ?? 0, "number")}`;
  const ids = new Set(boxes.map((box) => box.id));
  return `${plural(boxes.length, "box", "boxes")}, ${plural(scene.arrows.filter(({ from }) => ids.has(from)).length, "arrow")}`;
}

export function displaysResult(board: Board, displays = board.design.displays): CommandResult {
  const rows = displays.map((display) => [
    `${display.id}:`,
    styled("variable", titleOf(display)),
    stateOf(board, display),
  ]);
  const limit =
    board.scene.isCut &&
    styled("warning", `Following stopped at ${board.design.maxBoxes} boxes. \`graph limit N\` raises that.`);
  return {
    text: joinLines(table(rows), limit) || "The graph is empty. Add to it with `graph display`.",
    fields: () => ({
      displays: displays.map((display) => ({ id: display.id, title: titleOf(display) })),
      ...toGraphJson(board.scene),
    }),
  };
}

const SHOWN_STOPS = 50;

/** Each recorded stop, with the values that it changed. */
export function timelineResult({ moments }: Board): CommandResult {
  const stops = moments.map(({ number, place, scene }) => ({
    number,
    ...place,
    changes: toGraphJson(scene).nodes.flatMap(({ title, fields }) =>
      fields
        .filter(({ changed }) => changed)
        .map(({ name, text }) => ({ name: name && !name.startsWith("[") ? `${title}.${name}` : title + name, text })),
    ),
  }));
  const rows = stops.slice(-SHOWN_STOPS).map(({ number, changes, ...place }) => {
    const first = changes.slice(0, 4).map(({ name, text }) => escapeText(`${name} = ${text}`));
    return [
      `${number}`,
      positionText(place) ?? "",
      [...first, ...(changes.length > 4 ? [`and ${changes.length - 4} more`] : [])].join(", "),
    ];
  });
  return {
    text: rows.length > 0 ? table(rows, ["Stop", "At", "Changed"]) : "No stop has been recorded.",
    fields: () => ({ stops }),
  };
}
