import type { MessagePort } from "node:worker_threads";
import type { StoredSection } from "../../../formats/elf/compression.js";
import type { RestartPoint } from "../../../formats/elf/deflate-spans.js";

/** A zlib section, to be inflated from a point on for the sake of its further restart points. */
export interface SurveyTask {
  readonly section: StoredSection;
  readonly from: RestartPoint;
  readonly window: Uint8Array;
  readonly spanLength: number;
}

export interface SurveySetUp {
  readonly port: MessagePort;
  /** Of the open file, which the worker shares with us. */
  readonly descriptor: number;
  readonly tasks: readonly SurveyTask[];
  /** The parts of the file that the cache will want checksums of, if it is on. */
  readonly extents: readonly { readonly offset: number; readonly size: number }[] | undefined;
}

export interface FoundPoint {
  readonly task: number;
  readonly from: RestartPoint;
  readonly next: RestartPoint;
  readonly window: Uint8Array;
}

export type SurveyReply = FoundPoint | { readonly checksums: readonly number[] };
