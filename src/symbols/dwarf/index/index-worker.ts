// The entry point of a worker thread that helps to index one module.
import { workerData } from "node:worker_threads";
import { messageOf } from "../../../base/errors.js";
import { Skimmer, type SkimSections } from "../../../formats/dwarf/skimmer.js";
import type { IndexReply, WorkerSetUp } from "./index-messages.js";
import type { Batch } from "./unit-batches.js";

const { port, replies }: WorkerSetUp = workerData;

function answer(reply: IndexReply, transferred: ArrayBuffer[] = []): void {
  port.postMessage(reply, transferred);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}

port.once("message", (sections: SkimSections) => {
  const skimmer = new Skimmer(sections);
  port.on("message", ({ bytes, base }: Batch) => {
    try {
      const result = skimmer.skim(bytes, base);
      answer(result, [result.rows.buffer]);
    } catch (error) {
      answer({ failure: messageOf(error) });
    }
  });
});
