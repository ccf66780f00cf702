// Makes a scene of what was gathered: marks what has changed since the last stop, keeps what is out of scope, and places all.
import { escapeText } from "../base/text.js";
import { type Design, type Display, titleOf } from "./design.js";
import type { Gathering } from "./gathering.js";
import { place } from "./layout.js";
import { measure } from "./measuring.js";
import { routed } from "./routing.js";
import type { Arrow, Box, Cell, PlotData, Scene } from "./scene.js";

const wholeText = ({ full, text }: Cell): string => full ?? text;
/** A change of base is not a change of value. */
const isSameValue = (a: Cell, b: Cell): boolean => {
  const [first, second] = [wholeText(a), wholeText(b)];
  const integerIn = (text: string): string | undefined => {
    const [, sign, digits] = /^(-?)(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)( '.*')?$/.exec(text) ?? [];
    return digits && sign + BigInt(digits);
  };
  return first === second || (integerIn(first) ?? first) === integerIn(second);
};

function changedPoints(now: PlotData, before: PlotData | undefined): number[] {
  const isComparable = now.kind !== "history" && before?.lows.length === now.lows.length;
  return isComparable
    ? [...now.lows.keys()].filter((at) => now.lows[at] !== before.lows[at] || now.highs[at] !== before.highs[at])
    : [];
}

const fieldOf = ({ from, fromCell }: Arrow): string => `${from}|${fromCell}`;

/** Another debugger may show a reference without its address, so its text does not tell that it has changed. */
function redirected(arrows: readonly Arrow[], lastStop: Scene): Set<string> {
  const old = new Map(lastStop.arrows.map((arrow) => [fieldOf(arrow), arrow]));
  const isObject = ({ to, toCell }: Arrow): boolean => to.startsWith("o ") && toCell === undefined;
  const hasMoved = (arrow: Arrow, before = arrow): boolean =>
    isObject(arrow) && isObject(before) && before.to !== arrow.to;
  return new Set(arrows.filter((arrow) => hasMoved(arrow, old.get(fieldOf(arrow)))).map(fieldOf));
}

function withChanges(box: Box, before: Box, moved: ReadonlySet<string>): Box {
  const old = new Map(before.cells.map((cell) => [cell.key, cell]));
  const mark = (cell: Cell): Cell => {
    const other = cell.form === "index" || cell.isFolded ? undefined : old.get(cell.key);
    const hasChanged =
      other && !other.isFolded && (!isSameValue(cell, other) || (cell.link && moved.has(`${box.id}|${cell.key}`)));
    return hasChanged ? { ...cell, hasChanged } : cell;
  };
  return {
    ...box,
    cells: box.cells.map(mark),
    plot: box.plot && { ...box.plot, changed: changedPoints(box.plot, before.plot) },
  };
}

function placeholder(display: Display, design: Design): Box {
  const id = `d${display.id}`;
  const root = { key: "", label: "", role: "text", text: "not in scope" } as const;
  return measure(
    { id, anchor: id, path: id, owner: display, titles: [escapeText(titleOf(display))], displays: [display.id], root },
    design.themes,
  );
}

const calmed = (box: Box, dimmed: string): Box => ({
  ...box,
  x: 0,
  y: 0,
  dimmed: escapeText(dimmed),
  isNew: undefined,
  cells: box.cells.map((cell) => (cell.hasChanged ? { ...cell, hasChanged: undefined } : cell)),
  plot: box.plot && { ...box.plot, changed: undefined, marks: [] },
});

/** `shown` is the scene on the screen, and `lastStop` the one that changes are counted from. */
export function compose(
  gathering: Gathering,
  design: Design,
  shown: Scene,
  lastStop: Scene,
  isNewStop: boolean,
): Scene {
  const { drafts, missing } = gathering;
  const earlier = new Map(lastStop.boxes.map((box) => [box.id, box]));
  const onScreen = new Map(shown.boxes.map((box) => [box.id, box]));
  /** When an expression comes to mean another object, its box takes over from the old one. */
  const forerunner = (box: Box, { boxes }: Scene): Box | undefined =>
    box.displays.length > 0
      ? boxes.find(({ id, displays }) => displays.includes(box.displays[0]) && !drafts.has(id))
      : undefined;
  const moved = redirected(gathering.arrows, lastStop);
  const live = [...drafts.values()].map((draft): Box => {
    const box = measure(draft, design.themes);
    const before = earlier.get(box.id) ?? forerunner(box, lastStop);
    if (before) return withChanges(box, before, moved);
    return draft.parent && (isNewStop ? earlier.size > 0 : onScreen.get(box.id)?.isNew) ? { ...box, isNew: true } : box;
  });
  const dimmed = [...missing].flatMap(([display, reason]) => {
    const kept = shown.boxes.filter(({ id, owner }) => owner === display.id && !drafts.has(id));
    return (kept.some(({ displays }) => displays.length > 0) ? kept : [placeholder(display, design)]).map((box) =>
      calmed(box, reason),
    );
  });
  const parents = new Map([...drafts.values()].flatMap(({ id, parent }) => (parent ? [[id, parent] as const] : [])));
  const dimmedIds = new Set(dimmed.map(({ id }) => id));
  const oldArrows = shown.arrows.filter(({ from, to }) => dimmedIds.has(from) && (dimmedIds.has(to) || drafts.has(to)));
  const order = new Map(dimmed.map(({ id }, index) => [id, index]));
  for (const { from, to } of oldArrows)
    if ((order.get(from) ?? 0) < (order.get(to) ?? 0) && !parents.has(to)) parents.set(to, from);
  const positionOf = (box: Box) => design.positions[box.id] ?? design.positions[forerunner(box, shown)?.id ?? ""];
  // Those on the screen are placed first, so that one that comes back does not push them aside.
  const all = [...live, ...dimmed];
  const [staying, coming] = [true, false].map((isOnScreen) =>
    all.filter((box) => (onScreen.has(box.id) && !!positionOf(box)) === isOnScreen),
  );
  const boxes = place([...staying, ...coming], parents, positionOf, design.direction);
  const byId = new Map(boxes.map((box) => [box.id, box]));
  const changed = new Set(
    live.flatMap(({ id, cells }) => cells.filter((cell) => cell.hasChanged).map(({ key }) => `${id}|${key}`)),
  );
  const arrows = gathering.arrows.map((arrow) =>
    changed.has(fieldOf(arrow)) ? { ...arrow, hasChanged: true } : arrow,
  );
  return {
    boxes: all.map(({ id }) => byId.get(id) as Box),
    arrows: routed([...arrows, ...oldArrows.map((arrow) => ({ ...arrow, hasChanged: undefined }))], boxes),
    isCut: gathering.isCut,
  };
}
