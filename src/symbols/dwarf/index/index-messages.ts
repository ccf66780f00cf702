import type { MessagePort } from "node:worker_threads";
import type { SkimResult, SkimSections } from "../../../formats/dwarf/skimmer.js";
import type { Batch } from "./unit-batches.js";

/** What an index worker starts with. */
export interface WorkerSetUp {
  readonly port: MessagePort;
  /** Counts the replies of all workers, so that a thread which does not return to its event loop can wait for one. */
  readonly replies: Int32Array;
}

/** The sections come first, and once. */
export type IndexRequest = SkimSections | Batch;

export type IndexReply = SkimResult | { readonly failure: string };
