// What the parts of the graph's pane share.
import { computed, signal } from "@preact/signals";
import type { Display, Point } from "../../src/graph/design.js";
import type { Edit } from "../../src/graph/edits.js";
import { type Box, type Cell, EMPTY_SCENE } from "../../src/graph/scene.js";
import { request } from "../connection.js";
import { graph, past } from "../state.js";

/** A box, and perhaps one of its cells. */
export interface Spot {
  readonly box: string;
  readonly cell?: string;
}

export const scene = computed(() => past.value?.scene ?? graph.value?.scene ?? EMPTY_SCENE);
export const selection = signal<ReadonlySet<string>>(new Set());
/** Where the keys act. */
export const spot = signal<Spot | undefined>(undefined);
export const editing = signal<Required<Spot> | undefined>(undefined);
/** Where boxes are while they are dragged, and until the server has them there. */
export const dragged = signal<Readonly<Record<string, Point>>>({});
/** Each rise asks for the whole graph to be fitted in its pane. */
export const fitRequests = signal(0);
/** Set when the user has asked for more, which must then come into sight. */
export const reveal = { isWanted: false };

export function lookUp(wanted: Spot | undefined): { box?: Box; cell?: Cell } {
  const box = scene.value.boxes.find(({ id }) => id === wanted?.box);
  return { box, cell: box?.cells.find(({ key }) => key === wanted?.cell) };
}

async function change(command: string, args: object, reveals: boolean): Promise<void> {
  past.value = undefined;
  reveal.isWanted = reveals;
  await request(command, args).catch((error: unknown) => {
    reveal.isWanted = false;
    throw error;
  });
}

export const addDisplay = (display: Omit<Display, "id" | "scope">): Promise<void> =>
  change("ui/display", display, true);

export const editGraph = (edit: Edit): Promise<void> =>
  change("ui/edit", edit, edit.kind !== "move" && edit.kind !== "hide" && edit.kind !== "remove");
