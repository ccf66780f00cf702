// What can be done to boxes and their cells.
import { BASES, type Display, type Point } from "../../src/graph/design.js";
import type { Box, Cell } from "../../src/graph/scene.js";
import { request } from "../connection.js";
import { type MenuItem, openDialog } from "../overlays.js";
import { attempt, graph, isOwn, isStopped, past, say } from "../state.js";
import { download } from "./exporting.js";
import { dragged, editGraph, editing, lookUp, type Spot, scene, selection } from "./graph-state.js";

const BASE_NAMES = { 2: "Bin", 8: "Oct", 10: "Dec", 16: "Hex" };

export const selectedBoxes = (): Box[] => scene.value.boxes.filter(({ id }) => selection.value.has(id));

/** Says why not, if it is not. */
export function isPresent(): boolean {
  if (past.value) say("This is an earlier stop, which cannot be changed.");
  return !past.value;
}

const canEdit = (box: Box, { role }: Cell): boolean =>
  isStopped.value && !box.dimmed && (role === "value" || role === "link");

export function startEditing(at: Spot | undefined): void {
  const { box, cell } = lookUp(at);
  if (box && cell && isPresent() && canEdit(box, cell)) editing.value = { box: box.id, cell: cell.key };
}

/** What a double click does. */
export function activate(at: Spot | undefined): void {
  const { box, cell } = lookUp(at);
  if (!box || !isPresent()) return;
  const plotted = box.plot && displaysOf([box])[0];
  if (plotted) openDialog({ kind: "plot", display: plotted });
  else if (cell?.role === "value") startEditing(at);
  else void attempt(editGraph({ kind: "toggle", box: box.id, cell: cell?.key ?? "" }));
}

export async function moveBoxes(positions: Readonly<Record<string, Point>>): Promise<void> {
  dragged.value = positions;
  if (!(await attempt(editGraph({ kind: "move", positions })))) dragged.value = {};
}

export const hideSelected = (): unknown =>
  isPresent() && attempt(editGraph({ kind: "hide", boxes: [...selection.value] }));

/** A box that a pointer led to stands for the display that it was reached from. */
function displaysOf(boxes: readonly Box[]): Display[] {
  const ids = new Set(boxes.flatMap(({ displays, owner }) => (displays.length > 0 ? displays : [owner])));
  return graph.value?.design.displays.filter(({ id }) => ids.has(id)) ?? [];
}

export function boxMenu(at: Spot): MenuItem[] {
  const { box, cell } = lookUp(at);
  const displays = displaysOf(selectedBoxes());
  const [first] = displaysOf(box ? [box] : []);
  if (!box || !first) return [];
  const change = (to: Partial<Display>) => () =>
    editGraph({ kind: "change", displays: displays.map(({ id }) => id), to });
  const remove: MenuItem = { label: box.displays.length > 0 ? "Undisplay" : "Hide", keys: "Delete", run: hideSelected };
  if (box.plot)
    return [
      { label: "Change the plot…", keys: "Enter", run: () => activate(at) },
      { label: "Export as CSV", run: () => download("csv", first.id) },
      "-",
      remove,
    ];
  const list = cell?.form === "slot" ? cell.key.replace(/\/[^/]*$/, "") : cell?.isList ? cell.key : "";
  const isTable = cell?.form === "slot" && !box.cells.some(({ key }) => key === `#${cell.key}`);
  const rotate = (): unknown =>
    editGraph({ kind: "rotate", box: box.id, cell: isTable ? list.replace(/\/[^/]*$/, "") : list });
  const toggle = (label: string): MenuItem => ({ label, keys: "Enter", run: () => activate(at) });
  const isRoot = box.displays.length > 0;
  return [
    cell?.link === "closed" && toggle("Follow"),
    cell?.link === "open" && toggle("Stop following"),
    (cell ? cell.role === "group" : box.isFolded === true || box.cells.length > 1) &&
      toggle((cell ?? box).isFolded ? "Show details" : "Hide details"),
    { label: "Follow all", isChecked: first.follows, run: change({ follows: !first.follows }) },
    cell !== undefined && canEdit(box, cell) && { label: "Change its value", keys: "F2", run: () => startEditing(at) },
    isOwn.value &&
      !past.value &&
      cell !== undefined &&
      canEdit(box, cell) && {
        label: "Who wrote this?",
        run: () => request("ui/whoWrote", { box: box.id, cell: cell.key }),
      },
    "-",
    box.cells.some(({ key }) => /\[\d+\]/.test(key)) && { label: "Rotate", run: rotate },
    {
      label: "Numbers",
      choices: BASES.map((base) => ({
        label: BASE_NAMES[base],
        isChecked: (first.base ?? 10) === base,
        run: change({ base }),
      })),
    },
    isRoot && { label: "Cluster", isChecked: first.isClustered, run: change({ isClustered: !first.isClustered }) },
    isRoot &&
      first.kind === "expression" && {
        label: "Plot…",
        run: () => openDialog({ kind: "plot", display: { text: first.text } }),
      },
    "-",
    remove,
  ];
}
