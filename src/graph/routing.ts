// Finds another way for each arrow whose usual one would cross a box.
import { curveOf } from "./arrows.js";
import { Occupancy } from "./occupancy.js";
import type { Arrow, Box, Route } from "./scene.js";

const SAMPLES = 16;
/** A longer arrow crosses something whichever way it goes. */
const MAX_LENGTH = 900;
/** In a dense graph there is no end to looking. */
const MAX_SEARCHES = 200;

/** As shares of an arrow's length: for each sample that lies in a box, and for a turn that is twice as wide. */
const [CROSSING_COST, SWING_COST] = [0.6, 0.2];

const ROUTES: readonly Route[] = [1, 2.2, 3.6].flatMap((swing) =>
  [1, -1, 0].flatMap((leaves) =>
    (["top", "left", "right", "bottom"] as const).map((enters) => ({ leaves, enters, swing })),
  ),
);

export function routed(arrows: readonly Arrow[], boxes: readonly Box[]): Arrow[] {
  const taken = new Occupancy();
  for (const box of boxes) taken.add(box);
  const byId = new Map(boxes.map((box) => [box.id, box]));
  const measure = (arrow: Arrow): { length: number; crossings: number } => {
    const from = byId.get(arrow.from) as Box;
    const [a, b, c, d] = curveOf(arrow, from, byId.get(arrow.to) as Box).points;
    // One from a slot starts inside its own box, and has to get out of it.
    let isLeaving = true;
    let [length, crossings, lastX, lastY] = [0, 0, a[0], a[1]];
    for (let step = 1; step <= SAMPLES; step++) {
      const [t, u] = [step / SAMPLES, 1 - step / SAMPLES];
      const along = (axis: 0 | 1): number =>
        u * u * (u * a[axis] + 3 * t * b[axis]) + t * t * (3 * u * c[axis] + t * d[axis]);
      const [x, y] = [along(0), along(1)];
      length += Math.hypot(x - lastX, y - lastY);
      const crossed = taken.inTheWayOf({ x, y, width: 0, height: 0 }, 0);
      isLeaving &&= crossed === from;
      if (crossed && !isLeaving) crossings++;
      [lastX, lastY] = [x, y];
    }
    return { length, crossings };
  };
  const costOf = ({ length, crossings }: ReturnType<typeof measure>, swing = 1): number =>
    length * (1 + crossings * CROSSING_COST) * (1 + (swing - 1) * SWING_COST);
  let searches = 0;
  return arrows.map((given) => {
    const usual: Arrow = given.route ? { ...given, route: undefined } : given;
    const first = measure(usual);
    if (first.crossings === 0 || first.length > MAX_LENGTH || ++searches > MAX_SEARCHES) return usual;
    let best = { arrow: usual, cost: costOf(first) };
    // From below, it seems to leave the last field.
    const isLast = byId.get(given.from)?.cells.at(-1)?.key === given.fromCell;
    const isPossible = ({ leaves, enters }: Route): boolean =>
      (leaves !== 0 || isLast) && (given.toCell === undefined || enters === "left" || enters === "right");
    for (const route of ROUTES.filter(isPossible)) {
      const cost = costOf(measure({ ...given, route }), route.swing);
      if (cost < best.cost) best = { arrow: { ...given, route }, cost };
    }
    return best.arrow;
  });
}
