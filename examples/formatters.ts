// Formatters for the types in print-queue.c. Load them with `script examples/formatters.ts`.
import type { Session } from "haltpoint";

export default function (session: Session): void {
  session.addFormatter({
    type: "queue",
    view: (queue) => ({
      *items() {
        for (let job = queue.field("head"); job.toBigInt() !== 0n; job = job.dereference().field("next"))
          yield job.dereference();
      },
    }),
  });
  session.addFormatter({
    type: "job",
    view: (job) => ({ fields: { document: job.field("document"), pages: job.field("pages") } }),
  });
}
