// Choosing a stop on the timeline. The program goes to one that was recorded; of any other there is only a picture.
import { computed, signal } from "@preact/signals";
import type { Moment } from "../../src/graph/board.js";
import { request } from "../connection.js";
import { graph, past, visit } from "../state.js";

/** The last choice, until it is shown. Those that are made during a journey are skipped, but for the last. */
const wanted = signal<number | undefined>(undefined);
const latest = (): number => graph.value?.timeline[1] ?? 0;

/** The stop that is shown, or between two, the earlier. */
export const shownStop = computed(() => wanted.value ?? past.value?.number ?? visit.value?.stop ?? latest());
export const isBetweenStops = computed(
  () => wanted.value === undefined && !past.value && visit.value?.isExact === false,
);

/** The latest stop is the present. */
export async function lookAt(number: number): Promise<void> {
  const [first, last] = graph.value?.timeline ?? [0, 0];
  const isUnderWay = wanted.value !== undefined;
  wanted.value = Math.min(Math.max(number, first), last);
  if (isUnderWay) return;
  try {
    for (let asked: number | undefined; asked !== wanted.value; ) {
      asked = wanted.value;
      const { picture } = await request<{ picture?: Moment }>("ui/moment", {
        number: asked < last ? asked : undefined,
      });
      past.value = picture;
    }
  } finally {
    wanted.value = undefined;
  }
}

export const travel = (by: number): Promise<void> =>
  lookAt(shownStop.value + (by < 0 && isBetweenStops.value ? 0 : by));
