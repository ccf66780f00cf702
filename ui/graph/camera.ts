// Which part of the graph is in sight.
import { computed } from "@preact/signals";
import type { Point } from "../../src/graph/design.js";
import { boundsOf, type Rectangle } from "../../src/graph/scene.js";
import { changeView, view } from "../state.js";

const MARGIN = 36;
const [MIN_ZOOM, MAX_ZOOM, MAX_FITTED_ZOOM] = [0.002, 4, 1.15];
/** Below the first, text is hard to read, and below the second it is not drawn. */
const [LEGIBLE_ZOOM, FAR_ZOOM] = [0.4, 0.2];
const FIRST = { x: MARGIN, y: MARGIN, zoom: 1 };

export const camera = computed(() => view.value.camera ?? FIRST);

export const isFar = computed(() => camera.value.zoom < FAR_ZOOM);

export function toScene(canvas: Element, { clientX, clientY }: MouseEvent): Point {
  const { left, top } = canvas.getBoundingClientRect();
  const { x, y, zoom } = camera.value;
  return [(clientX - left - x) / zoom, (clientY - top - y) / zoom];
}

export function pan(dx: number, dy: number, from = camera.value): void {
  changeView({ camera: { ...from, x: from.x + dx, y: from.y + dy } });
}

/** The point of the pane stays where it is; by default, its middle. */
export function zoomBy(
  canvas: Element,
  factor: number,
  [atX, atY]: Point = [canvas.clientWidth / 2, canvas.clientHeight / 2],
): void {
  const { x, y, zoom: old } = camera.value;
  const zoom = Math.min(Math.max(old * factor, MIN_ZOOM), MAX_ZOOM);
  changeView({ camera: { zoom, x: atX - ((atX - x) * zoom) / old, y: atY - ((atY - y) * zoom) / old } });
}

export function fitInto({ clientWidth, clientHeight }: Element, boxes: readonly Rectangle[]): void {
  const { x, y, width, height } = boundsOf(boxes);
  const zoom = Math.max(
    Math.min((clientWidth - 2 * MARGIN) / width, (clientHeight - 2 * MARGIN) / height, MAX_FITTED_ZOOM),
    MIN_ZOOM,
  );
  changeView({
    camera: {
      zoom,
      x: (clientWidth - width * zoom) / 2 - x * zoom,
      y: Math.min((clientHeight - height * zoom) / 2, 2 * MARGIN) - y * zoom,
    },
  });
}

/** Fits the graph, unless it could not then be read. In that case only `centre` is brought into sight. */
export function bringIntoSight(canvas: Element, boxes: readonly Rectangle[], centre: Rectangle): void {
  const { clientWidth, clientHeight } = canvas;
  const { width, height } = boundsOf(boxes);
  const zoom = Math.min(Math.max(camera.value.zoom, LEGIBLE_ZOOM), 2 * LEGIBLE_ZOOM);
  const [x, y] = [clientWidth / 2 - (centre.x + centre.width / 2) * zoom, clientHeight / 4 - centre.y * zoom];
  if (Math.min(clientWidth / width, clientHeight / height) >= LEGIBLE_ZOOM) fitInto(canvas, boxes);
  else changeView({ camera: { zoom, x, y } });
}

/** How far the camera would have to move for a rectangle to be in sight. */
export function distanceTo({ clientWidth, clientHeight }: Element, { x, y, width, height }: Rectangle): Point {
  const { zoom, x: shiftX, y: shiftY } = camera.value;
  const along = (start: number, size: number, room: number): number =>
    Math.max(-start, Math.min(room - start - size, 0));
  return [along(x * zoom + shiftX, width * zoom, clientWidth), along(y * zoom + shiftY, height * zoom, clientHeight)];
}
