import { availableParallelism } from "node:os";
import { HaltpointError } from "../../../base/errors.js";
import { PolledWorker } from "../../../base/workers.js";
import type { SkimResult, SkimSections } from "../../../formats/dwarf/skimmer.js";
import type { IndexReply, IndexRequest } from "./index-messages.js";
import type { Batch } from "./unit-batches.js";

/** More than this would only wait for the one thread that reads. */
const MAX_WORKERS = 4;
const BATCHES_IN_HAND = 12;
/** With no sign of life for this long, a worker is taken to have died. */
const SILENCE_MS = 60_000;

interface Helper {
  readonly worker: PolledWorker<IndexRequest, IndexReply>;
  readonly inHand: Batch[];
}

/** Threads that skim batches. */
export class SkimWorkers {
  private readonly replies = new Int32Array(new SharedArrayBuffer(4));
  private readonly helpers: Helper[];
  private collected = 0;
  private silentMs = 0;

  constructor() {
    const length = Math.min(availableParallelism() - 1, MAX_WORKERS);
    this.helpers = Array.from({ length }, () => ({
      worker: new PolledWorker("./index-worker.cjs", { replies: this.replies }),
      inHand: [],
    }));
  }

  get count(): number {
    return this.helpers.length;
  }

  get areIdle(): boolean {
    return this.helpers.every(({ inHand }) => inHand.length === 0);
  }

  get haveRoom(): boolean {
    return this.helpers.some(({ inHand }) => inHand.length < BATCHES_IN_HAND);
  }

  setUp(sections: SkimSections): void {
    for (const { worker } of this.helpers) worker.send(sections);
  }

  give(batch: Batch): void {
    const helper = this.helpers.reduce((best, other) => (other.inHand.length < best.inHand.length ? other : best));
    helper.worker.send(batch);
    helper.inHand.push(batch);
  }

  *collect(): Iterable<{ result: SkimResult; batch: Batch }> {
    for (const helper of this.helpers) {
      for (let reply = helper.worker.receive(); reply; reply = helper.worker.receive()) {
        if ("failure" in reply) throw new HaltpointError(`An indexing worker failed: ${reply.failure}.`);
        this.collected++;
        this.silentMs = 0;
        yield { result: reply, batch: helper.inHand.splice(0, 1)[0] };
      }
    }
  }

  /** Sleeps until there is a reply to collect, or for this long. */
  wait(milliseconds: number): void {
    if (Atomics.wait(this.replies, 0, this.collected, milliseconds) === "timed-out") this.silentMs += milliseconds;
    if (this.silentMs > SILENCE_MS || this.helpers.some(({ worker }) => worker.hasFailed))
      throw new HaltpointError("An indexing worker does not answer.");
  }

  close(): void {
    for (const { worker } of this.helpers) worker.close();
  }
}
