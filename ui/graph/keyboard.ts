// The keys in the graph. Up and down go through a box's cells, and left and right from box to box.
import type { Point } from "../../src/graph/design.js";
import { activate, hideSelected, isPresent, moveBoxes, selectedBoxes, startEditing } from "./box-actions.js";
import { distanceTo, fitInto, pan, zoomBy } from "./camera.js";
import { lookUp, type Spot, scene, selection, spot } from "./graph-state.js";
import { toggleSelected } from "./pointer.js";

const DIRECTIONS: Readonly<Record<string, Point | undefined>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const [NUDGE, PAN, ZOOM] = [20, 60, 1.25];

function neighbour([dx, dy]: Point): Spot | undefined {
  const { boxes, arrows } = scene.value;
  const { box, cell } = lookUp(spot.value);
  if (!box) return boxes[0] && { box: boxes[0].id };
  const cells = box.cells.filter(({ form }) => form !== "index");
  if (dy !== 0)
    return { box: box.id, cell: cells[Math.min((cell ? cells.indexOf(cell) : -1) + dy, cells.length - 1)]?.key };
  const followed = dx > 0 ? arrows.find(({ from, fromCell }) => from === box.id && fromCell === cell?.key) : undefined;
  return { box: followed?.to ?? boxes[(boxes.indexOf(box) + dx + boxes.length) % boxes.length].id };
}

function onArrow(canvas: Element, [dx, dy]: Point, { shiftKey, ctrlKey, altKey }: KeyboardEvent): void {
  if (ctrlKey) pan(-dx * PAN, -dy * PAN);
  else if (altKey && isPresent())
    void moveBoxes(Object.fromEntries(selectedBoxes().map(({ id, x, y }) => [id, [x + dx * NUDGE, y + dy * NUDGE]])));
  if (ctrlKey || altKey) return;
  spot.value = neighbour([dx, dy]);
  const { box } = lookUp(spot.value);
  if (!box) return;
  selection.value = new Set([...(shiftKey ? selection.value : []), box.id]);
  pan(...distanceTo(canvas, box));
}

export function onKeyDown(event: KeyboardEvent): void {
  const canvas = event.currentTarget as Element;
  const direction = DIRECTIONS[event.key];
  const select = (ids: readonly string[]): void => {
    selection.value = new Set(ids);
  };
  const acts: Readonly<Record<string, (() => unknown) | undefined>> = {
    Enter: () => activate(spot.value),
    F2: () => startEditing(spot.value),
    " ": () => spot.value && toggleSelected(spot.value.box),
    Delete: hideSelected,
    Backspace: hideSelected,
    Escape: () => select([]),
    a: () => select(scene.value.boxes.map(({ id }) => id)),
    f: () => fitInto(canvas, scene.value.boxes),
    "+": () => zoomBy(canvas, ZOOM),
    "=": () => zoomBy(canvas, ZOOM),
    "-": () => zoomBy(canvas, 1 / ZOOM),
  };
  const act = direction ? () => onArrow(canvas, direction, event) : acts[event.key];
  if (!act) return;
  event.preventDefault();
  act();
}
