// `haltpoint trace`: runs a program to its end as if nothing were watching, and writes its calls down.
import { HaltpointError } from "../../base/errors.js";
import { escapeText, plural } from "../../base/text.js";
import { exitStatusOf } from "../../commands/exit-status.js";
import { render, styled, table } from "../../commands/style.js";
import {
  type CallCount,
  type ExitStop,
  Session,
  SIGNAL_NAMES,
  type Trace,
  type TraceEvent,
} from "../../session/api.js";
import { outputRecord, toJsonLine } from "../json-presenter.js";
import { STDERR, wantsColour, writeAll } from "../output.js";
import { printableOutput } from "../text-presenter.js";
import { BufferedFile } from "./buffered-file.js";
import { ChromeWriter, JsonLinesWriter } from "./json-writers.js";
import type { TraceWriter } from "./trace-writer.js";
import { TreeWriter } from "./tree-writer.js";

export interface TraceCommandOptions {
  readonly patterns: readonly string[];
  readonly signatures: readonly string[];
  readonly target:
    | { readonly program: string; readonly args: readonly string[] }
    | { readonly pid: number }
    | { readonly address: string };
  readonly depth: number;
  readonly counts: boolean;
  readonly onlyScalars: boolean;
  readonly followsChildren: boolean;
  readonly json: boolean;
  readonly output: string | undefined;
  readonly chrome: string | undefined;
  readonly symbolPaths: readonly string[];
  readonly sysroot: string | undefined;
}

const CANNOT_TRACE = 127;
const TICK_MS = 50;
/** By then a program has loaded the libraries that it starts with. */
const MATCH_WAIT_MS = 2000;

export class TraceCommand {
  private readonly session: Session;
  private readonly files: BufferedFile[] = [];
  private readonly writers: TraceWriter[] = [];
  private trace: Trace | undefined;
  /** Set once we are to leave before the program has ended. */
  private leavingWith: number | undefined;
  private isInterrupted = false;
  private programStatus: number | undefined;

  constructor(private readonly options: TraceCommandOptions) {
    this.session = new Session({ symbolPaths: options.symbolPaths, sysroot: options.sysroot });
  }

  /** Gives the exit status. */
  async run(): Promise<number> {
    const timers = [
      setInterval(() => this.tick(), TICK_MS),
      setTimeout(() => this.warnOfUnmatched("yet"), MATCH_WAIT_MS),
    ];
    try {
      this.configure();
      await this.start();
      const status = await this.runToEnd();
      this.finish();
      return this.leavingWith ?? status;
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      writeAll(STDERR, `${escapeText(error.message)}\n`);
      return CANNOT_TRACE;
    } finally {
      for (const timer of timers) clearTimeout(timer);
      await this.session.close();
    }
  }

  private get isAttached(): boolean {
    const { target } = this.options;
    return "address" in target ? !this.session.process?.isLaunched : "pid" in target;
  }

  private configure(): void {
    const { session, options } = this;
    session.settings.set("stop-on-panic", false);
    if (options.followsChildren) session.settings.set("follow-children", ["all"]);
    for (const signal of SIGNAL_NAMES) session.setSignalPolicy(signal, { stop: false, print: false, pass: true });
    session.on("warning", ({ message }) => this.warn(message));
    session.on("process-end", (end) => this.noteEnd(end));
    process.on("SIGINT", () => {
      this.isInterrupted = true;
      if (this.isAttached) this.leave(0);
      else this.pause();
    });
    for (const signal of ["SIGTERM", "SIGHUP"] as const)
      process.on(signal, () => this.leave(exitStatusOf(undefined, signal)));
  }

  /** No file is touched until the program and the patterns have been accepted. */
  private async start(): Promise<void> {
    const { session, options, writers } = this;
    const { target, json, output, chrome, counts, depth, onlyScalars, signatures } = options;
    const stream = json && output === undefined ? "capture" : "inherit";
    if ("pid" in target) await session.attach(target.pid);
    else if ("address" in target) await session.connect(target.address, { output: stream });
    else {
      await session.load(target.program);
      await session.launch({ args: target.args, argv0: target.program, stdout: stream, stderr: stream });
    }
    const writesCalls = !counts && (chrome === undefined || output !== undefined || json);
    const onEvent = (event: TraceEvent): void => {
      for (const writer of writers) writer.write(event);
    };
    const trace = session.trace(options.patterns, {
      depth,
      onlyScalars,
      signatures,
      onEvent: writesCalls || chrome !== undefined ? onEvent : undefined,
    });
    this.trace = trace;
    const main = this.open(output);
    if (writesCalls)
      writers.push(json ? new JsonLinesWriter(main) : new TreeWriter(main, wantsColour(main.descriptor)));
    if (chrome !== undefined) writers.push(new ChromeWriter(this.open(chrome)));
    session.on("output", (event) => {
      trace.flush();
      if (stream === "capture") main.write(toJsonLine(outputRecord(event)));
      // Text that is meant for a debugger has no stream of the program's to go to.
      else writeAll(STDERR, `${printableOutput(event.text)}\n`);
    });
  }

  private open(path: string | undefined): BufferedFile {
    const file = new BufferedFile(path, () => {
      if (path !== undefined) this.warn(`Cannot write any more to ${path}, so the trace ends here.`);
      this.leave(path === undefined ? exitStatusOf(undefined, "SIGPIPE") : 1);
    });
    this.files.push(file);
    return file;
  }

  private async runToEnd(): Promise<number> {
    while (this.leavingWith === undefined) {
      const stop = await this.session.continue();
      if (stop.reason === "exit") {
        this.noteEnd(stop);
        break;
      }
      // Something has gone wrong that going on would only repeat.
      if (stop.notes.length > 0) {
        for (const note of stop.notes) this.warn(note);
        return 1;
      }
      // The debugger keeps Ctrl-C from a program, which here is meant to get it.
      if (this.isInterrupted && !this.isAttached) stop.thread.pendingSignal = "SIGINT";
      this.isInterrupted = false;
    }
    return this.programStatus ?? 0;
  }

  private noteEnd({ process, code, signal }: Omit<ExitStop, "reason">): void {
    if (process.parentPid === undefined && (code ?? signal) !== undefined)
      this.programStatus = exitStatusOf(code, signal);
    if (signal) this.warn(`Process ${process.pid} (${process.name}) was ended by ${signal}.`);
  }

  private leave(status: number): void {
    this.leavingWith ??= status;
    // We may be in the middle of reading its records.
    queueMicrotask(() => this.pause());
  }

  /** If nothing is running, the loop is about to look at its flags anyway. */
  private pause(): void {
    this.session.pause().catch(() => undefined);
  }

  private tick(): void {
    for (const writer of this.writers) writer.tick?.();
    for (const file of this.files) file.flush();
  }

  private finish(): void {
    const { trace, options } = this;
    const [main] = this.files;
    trace?.stop();
    for (const writer of this.writers) writer.finish?.();
    if (trace && options.counts) main.write(countsText(trace.counts(), options.json, wantsColour(main.descriptor)));
    for (const file of this.files) file.close();
    this.warnOfUnmatched("at all");
  }

  private warnOfUnmatched(when: "yet" | "at all"): void {
    for (const pattern of this.trace?.unmatched ?? [])
      this.warn(
        when === "yet"
          ? `No function matches ${pattern} yet. A library that has one may still be loaded.`
          : `No function matched ${pattern}.`,
      );
  }

  private warn(message: string): void {
    writeAll(STDERR, `${render(styled("warning", `Warning: ${message}`), wantsColour(STDERR))}\n`);
  }
}

function countsText(counts: readonly CallCount[], json: boolean, inColour: boolean): string {
  if (json) return counts.map((count) => toJsonLine({ event: "count", ...count })).join("");
  const called = counts.filter(({ calls }) => calls > 0);
  const total = called.reduce((sum, { calls }) => sum + calls, 0);
  const width = Math.max(`${total}`.length, "CALLS".length);
  const rows = called.map(({ function: name, module = "", calls }) => [
    `${calls}`.padStart(width),
    styled("function", name),
    styled("dim", module),
  ]);
  const others = counts.length - called.length;
  const last = `${`${total}`.padStart(width)}  in all${others > 0 ? `; ${plural(others, "function")} not called` : ""}`;
  return render(`${table(rows, ["CALLS".padStart(width), "FUNCTION", "MODULE"])}\n${last}\n`, inColour);
}
