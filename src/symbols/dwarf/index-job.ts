// Indexes one section of units. The calling thread always takes part, a slice at a time, so the same job can be run
// to its end by a synchronous lookup or be driven from the event loop. A large section gets workers on the other
// cores; if it is compressed, the first of them unpacks it while the rest follow behind.
import { availableParallelism } from "node:os";
import type { MessagePort, Worker } from "node:worker_threads";
import { FileSource } from "../../base/byte-source.js";
import { HaltpointError } from "../../base/errors.js";
import { loadDependency } from "../../base/require.js";
import type { DwarfSections } from "../../formats/dwarf/sections.js";
import { Skimmer, type SkimResult, type SkimSections } from "../../formats/dwarf/skimmer.js";
import type { ElfSections } from "./elf-sections.js";
import type { IndexReply, IndexWork } from "./index-messages.js";
import { UnitQueue } from "./unit-queue.js";

/** Below this, the main thread has finished by the time that a worker has started and warmed up. */
export const PARALLEL_BYTES = 16 << 20;
const MAX_WORKERS = 8;
/** With no sign of life for this long, a worker is taken to have died. */
const WORKER_SILENCE_MS = 60_000;

const threads = (): typeof import("node:worker_threads") => loadDependency("node:worker_threads");

export function skimSections(entries: Uint8Array, read: DwarfSections["get"], holdsTypeUnits: boolean): SkimSections {
  return {
    entries,
    abbreviations: read(".debug_abbrev"),
    strings: read(".debug_str"),
    stringOffsets: read(".debug_str_offsets"),
    holdsTypeUnits,
  };
}

export class IndexJob {
  private readonly queue: UnitQueue;
  private readonly skimmer: Skimmer;
  private readonly results: SkimResult[] = [];
  private workers: { worker: Worker; port: MessagePort }[] = [];
  private lastAdvance = performance.now();

  constructor(sections: ElfSections, holdsTypeUnits: boolean) {
    const name = holdsTypeUnits ? ".debug_types" : ".debug_info";
    const section = sections.stored(name);
    const isLarge = section !== undefined && section.size >= PARALLEL_BYTES;
    const needsUnpacking = isLarge && section.method !== "none" && !sections.isLoaded(name);
    const { source } = sections.elf;
    const packed =
      needsUnpacking && source instanceof FileSource ? { section, descriptor: source.descriptor } : undefined;
    if (packed) sections.provide(name, new Uint8Array(new SharedArrayBuffer(packed.section.size)));
    const read = isLarge ? sections.share.bind(sections) : sections.get.bind(sections);
    const entries = read(name);
    this.queue = new UnitQueue(entries);
    if (!packed) {
      this.queue.publish(entries.length);
      this.queue.complete();
    }
    const workerCount = isLarge ? Math.min(Math.max(availableParallelism() - 1, 1), MAX_WORKERS) : 0;
    for (let index = 0; index < workerCount; index++) this.startWorker(entries, index === 0 ? packed : undefined);

    const needed = skimSections(entries, read, holdsTypeUnits);
    for (const { port } of this.workers) port.postMessage(needed);
    this.skimmer = new Skimmer(needed);
  }

  get fraction(): number {
    return this.queue.fractionClaimed;
  }

  /** Works or waits for about this long, and gives the results once there is nothing left to do. */
  advance(milliseconds: number): SkimResult[] | undefined {
    const deadline = performance.now() + milliseconds;
    for (let now = 0; now < deadline; now = performance.now()) {
      const unit = this.queue.claim();
      if (typeof unit === "number") {
        this.skimmer.skim(unit);
        this.lastAdvance = performance.now();
        continue;
      }
      this.collectReplies();
      if (unit === "none" && this.workers.length === 0) return [this.skimmer.finish(), ...this.results];
      if (now - this.lastAdvance > WORKER_SILENCE_MS) throw new HaltpointError("An indexing worker does not answer.");
      this.queue.wait(2);
    }
    return undefined;
  }

  abandon(): void {
    for (const { worker, port } of this.workers) {
      port.close();
      void worker.terminate();
    }
  }

  private startWorker(entries: Uint8Array, packed: IndexWork["packed"]): void {
    const { port1, port2 } = new (threads().MessageChannel)();
    const workerData: IndexWork = { entries, queueState: this.queue.state, port: port2, packed };
    const worker = new (threads().Worker)(new URL("./index-worker.cjs", import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
      // Otherwise Node would open our standard streams for the worker, which makes them non-blocking for the target too.
      stdout: true,
      stderr: true,
    });
    worker.on("error", () => {
      this.lastAdvance = Number.NEGATIVE_INFINITY;
    });
    worker.unref();
    this.workers.push({ worker, port: port1 });
  }

  private collectReplies(): void {
    this.workers = this.workers.filter(({ port }) => {
      const reply: IndexReply | undefined = threads().receiveMessageOnPort(port)?.message;
      if (!reply) return true;
      if ("failure" in reply) throw new HaltpointError(`An indexing worker failed: ${reply.failure}.`);
      this.results.push(reply);
      port.close();
      return false;
    });
  }
}
