import { elementsOf } from "../../formats/gdb-remote/documents.js";
import { parseThreadId, type ThreadId } from "../../formats/gdb-remote/stop-reply.js";
import type { Conversation } from "./conversation.js";

export interface ListedThread extends ThreadId {
  readonly name: string;
}

const MAX_THREADS = 1 << 16;

/** Gives the function that has the stub's threads, or none if it cannot list them. The list comes with the next questions. */
export function requestThreads(stub: Conversation): () => ListedThread[] {
  const named = (id: string | undefined, name = ""): ListedThread[] => {
    const parsed = parseThreadId(id);
    return parsed ? [{ ...parsed, name }] : [];
  };
  if (stub.has("qXfer:threads:read")) {
    const document = stub.requestDocument("threads");
    return () =>
      elementsOf(document() ?? new Uint8Array()).flatMap(({ attributes }) => named(attributes.id, attributes.name));
  }
  return () => {
    const threads: ListedThread[] = [];
    for (
      let reply = stub.ask("qfThreadInfo");
      /^m./.test(reply) && threads.length < MAX_THREADS;
      reply = stub.ask("qsThreadInfo")
    ) {
      const listed = reply
        .slice(1)
        .split(",")
        .flatMap((id) => named(id));
      if (listed.length === 0) break;
      threads.push(...listed);
    }
    return threads;
  };
}
