import { availableParallelism } from "node:os";
import type { MessagePort, Worker } from "node:worker_threads";
import { HaltpointError } from "../../../base/errors.js";
import { loadDependency } from "../../../base/require.js";
import type { SkimResult, SkimSections } from "../../../formats/dwarf/skimmer.js";
import type { IndexReply, IndexRequest, WorkerSetUp } from "./index-messages.js";
import type { Batch } from "./unit-batches.js";

/** More than this would only wait for the one thread that reads. */
const MAX_WORKERS = 4;
const BATCHES_IN_HAND = 12;
/** With no sign of life for this long, a worker is taken to have died. */
const SILENCE_MS = 60_000;

const threads = (): typeof import("node:worker_threads") => loadDependency("node:worker_threads");

interface Helper {
  readonly worker: Worker;
  readonly port: MessagePort;
  readonly inHand: Batch[];
}

/** Threads that skim batches. They are driven without the event loop, so that a synchronous lookup can use them. */
export class SkimWorkers {
  private readonly replies = new Int32Array(new SharedArrayBuffer(4));
  private readonly helpers: Helper[];
  private collected = 0;
  private silentMs = 0;

  constructor() {
    const length = Math.min(availableParallelism() - 1, MAX_WORKERS);
    this.helpers = Array.from({ length }, () => this.start());
  }

  get areIdle(): boolean {
    return this.helpers.every(({ inHand }) => inHand.length === 0);
  }

  get haveRoom(): boolean {
    return this.helpers.some(({ inHand }) => inHand.length < BATCHES_IN_HAND);
  }

  setUp(sections: SkimSections): void {
    for (const { port } of this.helpers) port.postMessage(sections satisfies IndexRequest);
  }

  give(batch: Batch): void {
    const helper = this.helpers.reduce((best, other) => (other.inHand.length < best.inHand.length ? other : best));
    helper.port.postMessage(batch satisfies IndexRequest);
    helper.inHand.push(batch);
  }

  *collect(): Iterable<{ result: SkimResult; batch: Batch }> {
    for (const helper of this.helpers) {
      for (;;) {
        const reply: IndexReply | undefined = threads().receiveMessageOnPort(helper.port)?.message;
        if (!reply) break;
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
    if (this.silentMs > SILENCE_MS) throw new HaltpointError("An indexing worker does not answer.");
  }

  close(): void {
    for (const { worker, port } of this.helpers) {
      port.close();
      void worker.terminate();
    }
  }

  private start(): Helper {
    const { port1, port2 } = new (threads().MessageChannel)();
    const workerData: WorkerSetUp = { port: port2, replies: this.replies };
    const worker = new (threads().Worker)(new URL("./index-worker.cjs", import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
      // Otherwise Node would open our standard streams for the worker, which makes them non-blocking for the target too.
      stdout: true,
      stderr: true,
    });
    worker.on("error", () => {
      this.silentMs = Number.POSITIVE_INFINITY;
    });
    worker.unref();
    return { worker, port: port1, inHand: [] };
  }
}
