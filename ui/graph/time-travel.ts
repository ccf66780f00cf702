import type { Moment } from "../../src/graph/board.js";
import { request } from "../connection.js";
import { graph, past } from "../state.js";

/** Answers may come after later questions. */
let wanted: number | undefined;

/** The latest stop is the present. */
export async function lookAt(number: number): Promise<void> {
  const [first, last] = graph.value?.timeline ?? [0, 0];
  const chosen = Math.max(number, first);
  wanted = chosen;
  const moment = chosen < last ? await request<Moment>("ui/moment", { number: chosen }) : undefined;
  if (wanted === chosen) past.value = moment;
}

export const travel = (by: number): Promise<void> => lookAt((past.value?.number ?? graph.value?.timeline[1] ?? 0) + by);
