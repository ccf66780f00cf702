// Tells the client of stops, and remembers each until its thread runs again.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { escapeText, plural } from "../base/text.js";
import { caughtText, dumpReason, exceptionText, reasonText, watchText } from "../commands/render/causes.js";
import { render } from "../commands/style.js";
import type { ExitStop, Recording, Stop, Thread } from "../session/api.js";
import type { Client } from "./client.js";
import { SUMMARY } from "./variable-tree.js";

export type ThreadStop = Exclude<Stop, ExitStop>;

export class StopLog {
  private readonly stops = new Map<Thread, ThreadStop>();
  /** The recording in whose past the client takes the program to be. */
  private visited: Recording | undefined;

  constructor(private readonly client: Client) {}

  /** Whether the client takes any thread to be stopped. */
  get hasAny(): boolean {
    return this.stops.size > 0;
  }

  of(thread: Thread): ThreadStop | undefined {
    return this.stops.get(thread);
  }

  forget(threads: readonly Thread[] | undefined): void {
    if (!threads) this.stops.clear();
    for (const thread of threads ?? []) this.stops.delete(thread);
  }

  /** For a thread that is somewhere new without having run. */
  announceAt(thread: Thread, reason: "entry" | "goto" | "pause"): void {
    this.client.forget([thread]);
    this.announce(
      { reason: "step", process: thread.process, thread, frame: thread.top, breakpoints: [], notes: [] },
      reason,
    );
  }

  /** A recording that is dropped in the past moves every thread to the present, with no stop. True if one has. */
  announceReturn(): boolean {
    const { visited, client } = this;
    if (!visited || visited.isActive) return false;
    this.visited = undefined;
    const { process } = visited;
    if (process.state !== "stopped") return false;
    const selected = client.session.thread;
    client.forget();
    this.announceAt(selected?.process === process ? selected : process.threads[0], "goto");
    return true;
  }

  announce(stop: ThreadStop, reason?: string): void {
    const { client } = this;
    const hit = stop.breakpoints.flatMap((breakpoint) => client.breakpoints.entryFor(breakpoint) ?? []);
    const details = detailsOf(stop);
    const { recording } = stop.process;
    const description = [details?.replace(/\s*\n\s*/g, " ").slice(0, 200), timeOf(stop)].filter(Boolean).join(" · ");
    this.stops.set(stop.thread, stop);
    this.visited = recording?.isInPast ? recording : undefined;
    for (const note of stop.notes) client.say(escapeText(note), "important");
    if (details) client.say(details);
    client.event<DebugProtocol.StoppedEvent>("stopped", {
      reason: reason ?? (stop.reason === "breakpoint" ? (hit[0]?.stopReason ?? "breakpoint") : REASONS[stop.reason]),
      threadId: client.threads.idOf(stop.thread),
      allThreadsStopped: client.processes.every(({ state }) => state === "stopped"),
      description: description || undefined,
      text: stop.reason === "signal" ? stop.signal : stop.exception && (stop.exception.type ?? stop.exception.kind),
      hitBreakpointIds: hit.length > 0 ? hit.map(({ id }) => id) : undefined,
    });
    // A temporary one has gone, and any may have counted hits.
    client.breakpoints.sync(client.abilities?.supportsBreakpointDetails ? undefined : stop.breakpoints);
  }
}

const REASONS = {
  step: "step",
  pause: "pause",
  "history-start": "entry",
  watchpoint: "data breakpoint",
  signal: "exception",
  exception: "exception",
  "test-failure": "exception",
} as const;

function timeOf({ reason, process: { recording } }: ThreadStop): string | undefined {
  if (reason === "history-start") return "At the start of the history";
  return recording?.isInPast
    ? `In the past, by ${plural(recording.end - recording.position, "instruction")}`
    : undefined;
}

export function detailsOf(stop: ThreadStop): string | undefined {
  if (stop.reason === "signal") {
    const reason = dumpReason(stop);
    return `${reason ? `${render(reasonText(reason), false)}\n` : ""}${stop.signal}: ${escapeText(stop.description)}.`;
  }
  if (stop.reason === "watchpoint") return render(watchText(stop, SUMMARY), false);
  if (stop.exception) return render(exceptionText({ ...stop, breakpoints: [] }, ""), false);
  return stop.caught && caughtText(stop.caught);
}
