// Keeps the graph in step with a session.
import { attempt, HaltpointError, messageOf } from "../base/errors.js";
import { Board, type Time } from "../graph/board.js";
import type { Display } from "../graph/design.js";
import { LibrarySource } from "../graph/library-source.js";
import { type GraphSource, runAtOnce } from "../graph/source.js";
import type { Frame, Recording, Stop } from "../session/api.js";
import type { CommandHost } from "./context.js";
import { render } from "./style.js";

/** A displayed command is run at every stop, so it must only look. */
const ONLY_LOOK = new Set([
  ...["backtrace", "frame-info", "goroutines", "defers", "async-backtrace", "stack-usage", "stack-data", "locals"],
  ...["disassemble", "regs", "examine", "mem-read", "mem-analyze", "aspace", "handles", "libs", "status", "info"],
  ...["ptype", "whatis", "list", "sym-info", "sym-near"],
]);

export class GraphView {
  readonly board = new Board();
  private readonly recordings = new WeakMap<Recording, number>();
  private lastRecording = 0;
  /** A recording has been dropped in the past. A frontend may tell of that as a stop, but it is the latest one again. */
  private hasReturned = false;

  constructor(private readonly host: CommandHost) {}

  /** Undefined unless a process is stopped. */
  source(frame = this.host.session.frame): GraphSource | undefined {
    return frame && new LibrarySource(frame.owner.process, frame);
  }

  /** It reads at once, as a breakpoint's list may be about to continue. */
  onStop(stop: Stop): void {
    this.hasReturned = false;
    if (this.board.isInUse) void this.draw(stop.frame, true).catch(() => undefined);
  }

  /** A recording has begun, or has been dropped. */
  async onRecordingChange(): Promise<void> {
    const { frame } = this.host.session;
    this.hasReturned = this.board.visit !== undefined;
    if (frame && this.board.isInUse) await this.draw(frame);
  }

  /** What the board's moments know a recording by. */
  idOf(recording: Recording): number {
    if (!this.recordings.has(recording)) this.recordings.set(recording, ++this.lastRecording);
    return this.recordings.get(recording) as number;
  }

  /** Without a frame, all is dimmed. */
  async draw(frame: Frame | undefined, isNewStop = false): Promise<void> {
    const { board } = this;
    const source = frame && this.source(frame);
    const isStop = (isNewStop && !this.hasReturned) || board.moments.length === 0;
    if (isNewStop) this.hasReturned = false;
    const time = frame && this.timeOf(frame);
    runAtOnce(
      board.draw(
        source,
        frame && isStop ? { function: frame.function, file: frame.file, line: frame.line } : undefined,
        time,
      ),
    );
    const commands = frame ? board.design.displays.filter(({ kind }) => kind === "command") : [];
    if (!frame || commands.length === 0) return;
    await Promise.all(
      commands.map(async (display) => board.outputs.set(display.id, await this.outputOf(display, frame))),
    );
    if (attempt(() => frame.caller !== frame)) runAtOnce(board.draw(source, undefined, time));
  }

  /** Throws if the command might change something. */
  checkCommand(line: string): void {
    const entry = this.host.lookUp(/^[\w-]*/.exec(line.trim())?.[0] ?? "");
    const isBareNoun = "narrow" in entry && /^[\w-]+$/.test(line.trim());
    if (!isBareNoun && !ONLY_LOOK.has(entry.name))
      throw new HaltpointError(
        `${entry.name} cannot be displayed: it would be run at every stop, and may change something.`,
      );
  }

  private timeOf({ owner, thread }: Frame): Time | undefined {
    const { recording } = owner.process;
    return (
      recording && {
        recording: this.idOf(recording),
        position: recording.position,
        end: recording.end,
        tid: thread?.tid,
      }
    );
  }

  private async outputOf({ text }: Display, frame: Frame): Promise<string> {
    try {
      this.checkCommand(text);
      return render(
        (await this.host.evaluateLine(text, { process: frame.owner.process, thread: frame.thread, frame })).text,
        false,
      );
    } catch (error) {
      return messageOf(error);
    }
  }
}
