// The mouse in the graph: drag a box to move it, the ground to pan, or with Shift, a band to select.
import { signal } from "@preact/signals";
import type { Point } from "../../src/graph/design.js";
import { boundsOf, overlap, type Rectangle } from "../../src/graph/scene.js";
import { drag } from "../hooks.js";
import { past } from "../state.js";
import { moveBoxes, selectedBoxes } from "./box-actions.js";
import { camera, pan, toScene, zoomBy } from "./camera.js";
import { dragged, type Spot, scene, selection, spot } from "./graph-state.js";

export const band = signal<Rectangle | undefined>(undefined);

export function spotOf({ target }: Event): Spot | undefined {
  const [box, cell] = ["data-box", "data-cell"].map(
    (name) => (target as Element).closest(`[${name}]`)?.getAttribute(name) ?? undefined,
  );
  return box === undefined ? undefined : { box, cell };
}

export function toggleSelected(id: string): void {
  selection.value = new Set(
    selection.value.has(id) ? [...selection.value].filter((each) => each !== id) : [...selection.value, id],
  );
}

function dragBoxes(canvas: Element, start: MouseEvent): void {
  const [boxes, [fromX, fromY]] = [selectedBoxes(), toScene(canvas, start)];
  const positionsAt = (event: MouseEvent): Record<string, Point> => {
    const [x, y] = toScene(canvas, event);
    return Object.fromEntries(
      boxes.map((box) => [box.id, [Math.round(box.x + x - fromX), Math.round(box.y + y - fromY)]]),
    );
  };
  const follow = (event: MouseEvent): void => {
    dragged.value = positionsAt(event);
  };
  drag(start, follow, (event, hasMoved) => hasMoved && moveBoxes(positionsAt(event)));
}

function dragBand(canvas: Element, start: MouseEvent): void {
  const [first, before] = [toScene(canvas, start), selection.value];
  const stretch = (event: MouseEvent): void => {
    const area = boundsOf([first, toScene(canvas, event)].map(([x, y]) => ({ x, y, width: 0, height: 0 })));
    band.value = area;
    selection.value = new Set([
      ...before,
      ...scene.value.boxes.filter((box) => overlap(box, area)).map(({ id }) => id),
    ]);
  };
  drag(start, stretch, () => {
    band.value = undefined;
  });
}

export function onMouseDown(event: MouseEvent): void {
  const canvas = event.currentTarget as Element;
  const at = spotOf(event);
  const adds = event.shiftKey || event.ctrlKey || event.metaKey;
  spot.value = at;
  if (at && adds) toggleSelected(at.box);
  else if (at && !selection.value.has(at.box)) selection.value = new Set([at.box]);
  if (event.button === 2 || (at && adds)) return;
  const from = camera.value;
  const deselect = (_: MouseEvent, hasMoved: boolean): void => {
    if (!hasMoved && !at) selection.value = new Set();
  };
  if (at && event.button === 0 && !past.value) dragBoxes(canvas, event);
  else if (adds) dragBand(canvas, event);
  else drag(event, ({ clientX, clientY }) => pan(clientX - event.clientX, clientY - event.clientY, from), deselect);
}

/** A pinch comes as the wheel with Control. */
export function onWheel(event: WheelEvent): void {
  const canvas = event.currentTarget as Element;
  const { left, top } = canvas.getBoundingClientRect();
  event.preventDefault();
  if (event.ctrlKey || event.metaKey)
    zoomBy(canvas, 2 ** (-Math.max(Math.min(event.deltaY, 60), -60) / 200), [
      event.clientX - left,
      event.clientY - top,
    ]);
  else pan(-event.deltaX, -event.deltaY);
}
