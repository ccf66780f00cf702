// The curve of an arrow. It leaves its field on the side that faces its target, and enters the target's nearest side.
import type { Point } from "./design.js";
import { type Arrow, type Box, type Cell, type Rectangle, TITLE_HEIGHT } from "./scene.js";
import { classes, type Shape, shape } from "./shapes.js";

interface End {
  readonly x: number;
  readonly y: number;
  /** The way out of the box there. */
  readonly dx: number;
  readonly dy: number;
}

/** Two boxes that are closer than this have no room for an arrow between their sides. */
const MIN_GAP = 16;
/** In one line and further apart than this, they have others between them. */
const NEIGHBOURLY = 130;
const HEAD = 7;

function areaOf(box: Box, key: string | undefined): Rectangle & { isSlot: boolean } {
  const cellAt = (wanted: string): Cell | undefined => box.cells.find((each) => each.key === wanted);
  // A row of a table has only its index to stand for it.
  const cell = key === undefined ? undefined : (cellAt(key) ?? cellAt(`#${key}`));
  const { x = 0, y = 0, width = box.width / box.scale, height = TITLE_HEIGHT } = cell ?? {};
  const { scale } = box;
  return {
    x: box.x + x * scale,
    y: box.y + y * scale,
    width: width * scale,
    height: height * scale,
    isSlot: cell?.form === "slot",
  };
}

const middleOf = ({ x, width }: Rectangle): number => x + width / 2;
const side = (box: Box, area: Rectangle, dx: number): End => ({
  x: dx > 0 ? box.x + box.width : box.x,
  y: area.y + area.height / 2,
  dx,
  dy: 0,
});

function endsOf({ fromCell, toCell, route }: Arrow, from: Box, to: Box): [End, End] {
  const [field, goal] = [areaOf(from, fromCell), areaOf(to, toCell)];
  const gapX = Math.max(to.x - from.x - from.width, from.x - to.x - to.width);
  const [gapBelow, gapAbove] = [to.y - from.y - from.height, from.y - to.y - to.height];
  const facing = route?.leaves ?? (from === to || middleOf(to) >= middleOf(from) - 1 ? 1 : -1);
  const top: End = { x: middleOf(to), y: to.y, dx: 0, dy: -1 };
  const bottom: End = { x: middleOf(to) - facing * Math.min(to.width / 4, 14), y: to.y + to.height, dx: 0, dy: 1 };
  // A box that is only a pointer has one field, so its arrow may as well leave from below.
  const isLone = !route && from.cells.length === 1 && gapBelow > MIN_GAP && gapX < 0;
  const start: End =
    field.isSlot || isLone || facing === 0
      ? { x: middleOf(field), y: field.y + field.height, dx: 0, dy: 1 }
      : side(from, field, facing);
  if (goal.isSlot && gapBelow > 0) return [start, { x: middleOf(goal), y: goal.y, dx: 0, dy: -1 }];
  if (goal.isSlot) return [start, { x: middleOf(goal), y: goal.y + goal.height, dx: 0, dy: 1 }];
  if (route) return [start, { left: side(to, goal, -1), right: side(to, goal, 1), top, bottom }[route.enters]];
  if (from === to || (toCell !== undefined && gapX < MIN_GAP)) return [start, side(to, goal, facing)];
  if (toCell !== undefined) return [start, side(to, goal, -facing)];
  if (gapBelow > MIN_GAP) return [start, top];
  if (gapAbove > MIN_GAP || (gapX > NEIGHBOURLY && facing < 0)) return [start, bottom];
  return [start, side(to, goal, gapX < MIN_GAP ? facing : -facing)];
}

const ahead = ({ x, y, dx, dy }: End, distance: number, across = 0): Point => [
  Math.round(x + dx * distance + dy * across),
  Math.round(y + dy * distance + dx * across),
];

/** The four points of its Bézier curve, which ends where its head starts, and the end that it points at. */
export function curveOf(arrow: Arrow, from: Box, to: Box): { points: [Point, Point, Point, Point]; end: End } {
  const [start, end] = endsOf(arrow, from, to);
  const span = Math.abs(end.x - start.x) + Math.abs(end.y - start.y);
  /** An end that faces away from the other needs a wider turn. */
  const reach = (own: End, other: End): number => {
    const distance = (other.x - own.x) * own.dx + (other.y - own.y) * own.dy;
    const usual = distance > 0 ? Math.min(Math.max(distance / 2, 14), 80) : Math.min(28 + span / 8, own.dy ? 90 : 44);
    return usual * (arrow.route?.swing ?? 1);
  };
  return {
    points: [ahead(start, 0), ahead(start, reach(start, end)), ahead(end, reach(end, start) + HEAD), ahead(end, HEAD)],
    end,
  };
}

export function drawArrow(arrow: Arrow, from: Box, to: Box): Shape {
  const { points, end } = curveOf(arrow, from, to);
  const [start, ...rest] = points;
  return shape(
    "g",
    { class: classes("arrow", arrow.hasChanged && "changed", from.dimmed && "dimmed") },
    shape("path", { class: "shaft", d: `M${start}C${rest.join(" ")}` }),
    shape("circle", { cx: start[0], cy: start[1], r: 3 }),
    shape("path", { class: "head", d: `M${ahead(end, 0)}L${ahead(end, HEAD + 1, 4)}L${ahead(end, HEAD + 1, -4)}z` }),
  );
}
