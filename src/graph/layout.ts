// Places boxes. One that has a place keeps it. New ones are laid out as tidy trees, along the pointers by which they were
// first reached, and put in the nearest free space.
import { hierarchy, tree } from "d3-hierarchy";
import { cached } from "../base/lazy.js";
import type { Design, Point } from "./design.js";
import { Occupancy } from "./occupancy.js";
import { type Box, boundsOf } from "./scene.js";

const LEVEL_GAP = 40;
const SIBLING_GAP = 32;
/** Boxes that have come closer than this are moved apart. */
const CLEARANCE = 6;
/** A longer list goes on in the next line. */
const MIN_LEVELS_IN_LINE = 6;
const COLUMNS_TRIED = 12;
/** Displays go one under another until they are this high. */
const ONE_COLUMN_HEIGHT = 560;

/** The boxes of one tree, around its own origin. */
function tidyTree(root: Box, childrenOf: (box: Box) => Box[] | undefined, isDown: boolean): Box[] {
  const [breadth, depth] = isDown ? (["width", "height"] as const) : (["height", "width"] as const);
  const layOut = tree<Box>()
    .nodeSize([1, 1])
    .separation((a, b) => (a.data[breadth] + b.data[breadth]) / 2 + SIBLING_GAP);
  const nodes = layOut(hierarchy(root, childrenOf)).descendants();
  const levels: number[] = [];
  for (const node of nodes) levels[node.depth] = Math.max(levels[node.depth] ?? 0, node.data[depth]);
  const spread =
    boundsOf(nodes.map(({ x, data }) => ({ x: x - data[breadth] / 2, y: 0, width: data[breadth], height: 0 }))).width +
    LEVEL_GAP;
  const total = levels.reduce((sum, size) => sum + size + LEVEL_GAP, 0);
  // As many lines as make the whole about as wide as it is high.
  const inLine = Math.max(
    Math.ceil(levels.length / Math.max(Math.round(Math.sqrt(total / spread)), 1)),
    MIN_LEVELS_IN_LINE,
  );
  const starts: number[] = [];
  for (const level of levels.keys())
    starts.push(level % inLine === 0 ? 0 : starts[level - 1] + levels[level - 1] + LEVEL_GAP);
  return nodes.map(({ data, x, depth: level }) => {
    const [along, across] = [starts[level], Math.round(x - data[breadth] / 2 + Math.floor(level / inLine) * spread)];
    return isDown ? { ...data, x: across, y: along } : { ...data, x: along, y: across };
  });
}

/** Moves a group by an offset, and on from there until nothing is in its way. */
function slide(group: readonly Box[], [dx, dy]: Point, goesDown: boolean, gap: number, taken: Occupancy): Box[] {
  const moved = (box: Box): Box => ({ ...box, x: Math.round(box.x + dx), y: Math.round(box.y + dy) });
  for (let index = 0; index < group.length; index++) {
    const box = moved(group[index]);
    const other = taken.inTheWayOf(box, gap);
    if (!other) continue;
    if (goesDown) dy += other.y + other.height + SIBLING_GAP - box.y;
    else dx += other.x + other.width + SIBLING_GAP - box.x;
    index = -1;
  }
  return group.map(moved);
}

/** Puts a new display in the column, old or new, that leaves the whole graph smallest on a screen. */
function pack(group: readonly Box[], others: readonly Box[], taken: Occupancy): Box[] {
  const [own, rest] = [boundsOf(group), boundsOf(others)];
  const edges = others.slice(-COLUMNS_TRIED).map(({ x, width }) => x + width + LEVEL_GAP);
  const lefts = [...new Set([rest.x, ...edges, rest.x + rest.width + LEVEL_GAP])].sort((a, b) => a - b);
  const choices = lefts.map((left) => slide(group, [left - own.x, rest.y - own.y], true, SIBLING_GAP - 1, taken));
  const sizes = choices.map((choice) => {
    const { width, height } = boundsOf([rest, boundsOf(choice)]);
    return Math.max(width, height, ONE_COLUMN_HEIGHT);
  });
  return choices[sizes.indexOf(Math.min(...sizes))];
}

/** `boxes` has each parent before its children. */
export function place(
  boxes: readonly Box[],
  parents: ReadonlyMap<string, string>,
  known: (box: Box) => Point | undefined,
  direction: Design["direction"],
): Box[] {
  const taken = new Occupancy();
  const placed = new Map<string, Box>();
  const settle = (group: readonly Box[]): void => {
    for (const box of group) {
      taken.add(box);
      placed.set(box.id, box);
    }
  };
  const fresh = new Map<string | undefined, Box[]>();
  const branching = new Set<number>();
  const hasChild = new Set<string | undefined>([undefined]);
  for (const box of boxes) {
    const [position, parent] = [known(box), parents.get(box.id)];
    if (parent !== undefined && hasChild.size === hasChild.add(parent).size) branching.add(box.owner);
    if (position) settle(slide([box], position, true, CLEARANCE, taken));
    else cached(fresh, parent, () => []).push(box);
  }
  for (const box of boxes) {
    if (placed.has(box.id)) continue;
    const isDown = direction === "auto" ? branching.has(box.owner) : direction === "down";
    const parent = placed.get(parents.get(box.id) ?? "");
    // Under a parent that has its place, all its new children are laid out together, and so around it.
    const [top, ...rest] = tidyTree(parent ?? box, ({ id }) => fresh.get(id), isDown);
    if (parent) settle(slide(rest, [parent.x - top.x, parent.y - top.y], !isDown, SIBLING_GAP - 1, taken));
    else settle(pack([top, ...rest], [...placed.values()], taken));
  }
  return boxes.map(({ id }) => placed.get(id) as Box);
}
