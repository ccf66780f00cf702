import type { TraceEvent } from "../../session/api.js";
import { toJsonLine } from "../json-presenter.js";
import type { BufferedFile } from "./buffered-file.js";
import type { TraceWriter } from "./trace-writer.js";

export class JsonLinesWriter implements TraceWriter {
  constructor(private readonly file: BufferedFile) {}

  write({ kind, time, ...rest }: TraceEvent): void {
    const duration = "duration" in rest ? Math.round(rest.duration) : undefined;
    const args = "args" in rest ? (rest.args ?? []) : undefined;
    this.file.write(toJsonLine({ event: kind, ...rest, args, time: Math.round(time), duration }));
  }
}

/** Keeps goroutines' tracks apart from those of threads. */
const FIRST_GOROUTINE_TRACK = 1_000_000;

/** The Trace Event Format, with a begin and an end event for each call. */
export class ChromeWriter implements TraceWriter {
  private readonly tracks = new Set<string>();
  private separator = "";

  constructor(private readonly file: BufferedFile) {
    file.write('{"displayTimeUnit":"ns","traceEvents":[\n');
  }

  write(event: TraceEvent): void {
    const { pid, thread, goroutine } = event;
    const tid = goroutine === undefined ? thread : FIRST_GOROUTINE_TRACK + goroutine;
    if (!this.tracks.has(`${pid} ${tid}`)) {
      this.tracks.add(`${pid} ${tid}`);
      this.add({
        name: "thread_name",
        ph: "M",
        pid,
        tid,
        args: { name: goroutine === undefined ? `thread ${thread}` : `goroutine ${goroutine}` },
      });
    }
    this.add({
      name: event.function,
      ph: event.kind === "call" ? "B" : "E",
      ts: Math.round(event.time) / 1000,
      pid,
      tid,
      args: detailsOf(event),
    });
  }

  finish(): void {
    this.file.write("]}\n");
  }

  private add(record: object): void {
    this.file.write(this.separator + toJsonLine(record));
    this.separator = ",";
  }
}

function detailsOf(event: TraceEvent): Record<string, string> | undefined {
  if (event.kind === "call") return event.args && Object.fromEntries(event.args.map(({ name, text }) => [name, text]));
  return event.kind === "abandon" ? { abandoned: event.why } : event.value && { "return value": event.value.text };
}
