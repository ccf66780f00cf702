import { PolledWorker } from "../../../base/workers.js";
import type { DeflatedSection } from "./deflated-section.js";
import type { SurveyReply, SurveySetUp } from "./survey-messages.js";

/**
 * Uses spare time on another core, while a module is being indexed, to find the restart points of the sections that the
 * first stop will need, and the checksums for the cache. Nothing ever waits for it.
 */
export class Survey {
  private readonly worker: PolledWorker<never, SurveyReply>;
  private found: readonly number[] | undefined;

  constructor(
    descriptor: number,
    private readonly sections: readonly DeflatedSection[],
    extents: SurveySetUp["extents"],
  ) {
    const tasks = sections.map((section) => section.startSurvey(() => this.collect()));
    this.worker = new PolledWorker("./survey-worker.cjs", { descriptor, tasks, extents });
  }

  /** Of the extents, if they are ready. */
  get checksums(): readonly number[] | undefined {
    this.collect();
    return this.found;
  }

  close(): void {
    this.worker.close();
  }

  private collect(): void {
    for (let reply = this.worker.receive(); reply; reply = this.worker.receive()) {
      if ("checksums" in reply) this.found = reply.checksums;
      else this.sections[reply.task].adopt(reply);
    }
  }
}
