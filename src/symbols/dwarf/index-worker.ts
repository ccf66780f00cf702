// The entry point of a worker thread that helps to index one module.
import { once } from "node:events";
import { readSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { Skimmer, type SkimResult, type SkimSections } from "../../formats/dwarf/skimmer.js";
import { unpackGradually } from "../../formats/elf/compression.js";
import type { IndexReply, IndexWork } from "./index-messages.js";
import { UnitQueue } from "./unit-queue.js";

const { entries, queueState, port, packed }: IndexWork = workerData;
const queue = new UnitQueue(entries, queueState);

const CHUNK_SIZE = 1 << 20;

function* storedChunks({ section, descriptor }: NonNullable<IndexWork["packed"]>): Iterable<Uint8Array> {
  for (let done = 0; done < section.storedSize; done += CHUNK_SIZE) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, section.storedSize - done));
    yield chunk.subarray(0, readSync(descriptor, chunk, 0, chunk.length, section.offset + done));
  }
}

async function unpackEntries(): Promise<string[]> {
  if (!packed) return [];
  try {
    await unpackGradually(packed.section, storedChunks(packed), entries, (ready) => queue.publish(ready));
    return [];
  } catch (error) {
    return [messageOf(error)];
  } finally {
    queue.complete();
  }
}

async function work(): Promise<SkimResult> {
  const unpackProblems = await unpackEntries();
  const [sections] = (await once(port, "message")) as [SkimSections];
  const skimmer = new Skimmer(sections);
  for (let unit = queue.claim(); unit !== "none"; unit = queue.claim()) {
    if (unit === "later") queue.wait(5);
    else skimmer.skim(unit);
  }
  const { rows, problems } = skimmer.finish();
  return { rows, problems: [...unpackProblems, ...problems] };
}

function answer(reply: IndexReply): void {
  port.postMessage(reply, "rows" in reply ? [reply.rows.buffer] : []);
  port.close();
  queue.announce();
}

work().then(answer, (error: unknown) => answer({ failure: messageOf(error) }));
