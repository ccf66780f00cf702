// The session's events that only need passing on.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { escapeLines, escapeText, hex, plural } from "../base/text.js";
import type { ModuleInfo, Process, Progress, Thread } from "../session/api.js";
import type { Client } from "./client.js";
import type { Debuggee } from "./debuggee.js";

/** Work that ends sooner than this shows no progress. */
const QUIET_MS = 200;

export function describeModule(
  { pid }: Process,
  { name, path, start, end, buildId }: ModuleInfo,
): DebugProtocol.Module {
  return {
    id: `${pid}:${hex(start)}`,
    name: escapeText(name),
    path,
    version: buildId,
    addressRange: `${hex(start)}-${hex(end)}`,
  };
}

export function forwardNotices(debuggee: Debuggee): void {
  const { session } = debuggee;
  const tellThread = (reason: string) => (thread: Thread) => {
    const owner = debuggee.ownerOf(thread.process);
    if (reason === "exited") owner?.forget([thread]);
    if (!owner?.threads.showsGoroutines(thread.process))
      owner?.event<DebugProtocol.ThreadEvent>("thread", { reason, threadId: thread.id });
  };
  const syncBreakpoints = (): void => {
    for (const client of debuggee.clients) client.breakpoints.sync();
  };
  session.on("thread-start", tellThread("started"));
  session.on("thread-exit", tellThread("exited"));
  session.on("output", ({ stream, text }) =>
    debuggee.root.output({ category: stream === "debug" ? "console" : stream, output: text }),
  );
  session.on("warning", ({ message }) => debuggee.root.say(`Warning: ${escapeText(message)}`));
  session.on("message", ({ text }) => debuggee.root.say(escapeLines(text)));
  session.on("signal", ({ thread, signal }) =>
    debuggee.ownerOf(thread.process)?.say(`Thread ${thread.id} got ${signal}.`),
  );
  session.on("exec", (process) =>
    debuggee.ownerOf(process)?.say(`Process ${process.pid} is now running ${escapeText(process.path)}.`),
  );
  session.on("log", ({ breakpoint, thread, text }) => {
    const owner = debuggee.ownerOf(thread.process);
    owner?.output({
      category: "console",
      output: `${escapeText(text)}\n`,
      ...owner.sources.positionOf(breakpoint.places[0] ?? {}),
    });
  });
  session.on("modules", ({ process, added, removed }) => {
    const tell = (reason: "new" | "removed") => (module: ModuleInfo) =>
      debuggee
        .ownerOf(process)
        ?.event<DebugProtocol.ModuleEvent>("module", { reason, module: describeModule(process, module) });
    removed.forEach(tell("removed"));
    added.forEach(tell("new"));
  });
  session.on("download", ({ kind, name }) => debuggee.root.say(escapeText(`Downloaded the ${kind} of ${name}.`)));
  session.on("symbols", () => {
    for (const client of debuggee.clients)
      if (client.abilities?.supportsInvalidatedEvent)
        client.event<DebugProtocol.InvalidatedEvent>("invalidated", { areas: ["stacks", "variables"] });
  });
  session.on("breakpoint-change", (breakpoint) => {
    for (const client of debuggee.clients) client.breakpoints.sync([breakpoint]);
  });
  session.on("search-end", ({ breakpoint, added }) => {
    if (added > 0)
      debuggee.root.say(escapeText(`The breakpoint on ${breakpoint.location} has ${plural(added, "more place")}.`));
    syncBreakpoints();
  });
  session.on("watchpoint-end", ({ breakpoint, reason }) => {
    debuggee.root.say(escapeText(`The data breakpoint on ${breakpoint.location} is removed: ${reason}.`));
    syncBreakpoints();
  });
  const progress = new ProgressBars();
  session.on("progress", (event) => progress.show(debuggee.root, event));
}

class ProgressBars {
  private readonly tasks = new Map<string, { since: number; percentage?: number }>();

  show(client: Client, { task: progressId, fraction }: Progress): void {
    if (!client.abilities?.supportsProgressReporting) return;
    const task = this.tasks.get(progressId) ?? { since: performance.now() };
    const percentage = Math.floor(100 * fraction);
    this.tasks.set(progressId, task);
    if (fraction >= 1) {
      this.tasks.delete(progressId);
      if (task.percentage !== undefined) client.event<DebugProtocol.ProgressEndEvent>("progressEnd", { progressId });
    } else if (performance.now() - task.since >= QUIET_MS && percentage !== task.percentage) {
      if (task.percentage === undefined)
        client.event<DebugProtocol.ProgressStartEvent>("progressStart", {
          progressId,
          title: escapeText(progressId),
          percentage,
        });
      else client.event<DebugProtocol.ProgressUpdateEvent>("progressUpdate", { progressId, percentage });
      task.percentage = percentage;
    }
  }
}
