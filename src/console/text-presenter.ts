import { escapeLines, escapeText } from "../base/text.js";
import { type CommandResult, withLineEnd } from "../commands/command.js";
import type { Outcome } from "../commands/interpreter.js";
import { render, styled } from "../commands/style.js";
import type { OutputEvent, Progress } from "../session/api.js";
import { isatty, STDERR, STDOUT, wantsColour, writeAll } from "./output.js";
import type { Presenter } from "./presenter.js";

/** Work that ends sooner than this shows no progress line. */
const QUIET_MS = 200;
const ERASE_LINE = "\r\x1b[K";

/** Without its last line end. */
export const printableOutput = (text: string): string => escapeLines(text.replaceAll("\r\n", "\n").replace(/\n$/, ""));

export class TextPresenter implements Presenter {
  /** Set by the line editor, so that what is written while it prompts goes above the prompt. */
  aroundWrite: (write: (isPrompting: boolean) => void) => void = (write) => write(false);
  private isLineOpen = false;
  private readonly colours = [false, wantsColour(STDOUT), wantsColour(STDERR)];
  private readonly showsProgress = isatty(STDERR) && process.env.TERM !== "dumb";
  private progressSince: number | undefined;
  private isProgressShown = false;

  constructor(private readonly onClosedPipe: () => void) {}

  outcome(outcome: Outcome): void {
    if (outcome.ok) this.writeVerbatim(STDOUT, withLineEnd(outcome.result));
    else this.write(STDERR, styled("error", `${outcome.origin ? `${outcome.origin}: ` : ""}${outcome.error}`));
  }

  stop(result: CommandResult): void {
    this.write(STDOUT, result.text);
  }

  notice(_event: string, text: string): void {
    this.write(STDOUT, text);
  }

  problem(kind: "warning" | "error", message: string): void {
    this.write(STDERR, styled(kind, kind === "warning" ? `Warning: ${message}` : message));
  }

  output({ stream, text }: OutputEvent): void {
    this.write(stream === "stdout" ? STDOUT : STDERR, printableOutput(text));
  }

  progress({ task, fraction }: Progress): void {
    if (!this.showsProgress || this.isLineOpen) return;
    this.progressSince ??= performance.now();
    if (fraction >= 1) {
      this.progressSince = undefined;
      this.eraseProgress();
    } else if (performance.now() - this.progressSince >= QUIET_MS) {
      writeAll(STDERR, `${ERASE_LINE}${escapeText(task)}... ${Math.floor(100 * fraction)}%`);
      this.isProgressShown = true;
    }
  }

  /** Ends a line that `printf` has left open, which the prompt would write over. */
  endLine(): void {
    if (this.isLineOpen) this.writeVerbatim(STDOUT, "\n");
  }

  private eraseProgress(): void {
    if (this.isProgressShown) writeAll(STDERR, ERASE_LINE);
    this.isProgressShown = false;
  }

  private write(descriptor: number, marked: string): void {
    if (marked === "") return;
    this.endLine();
    this.writeVerbatim(descriptor, `${marked}\n`);
  }

  private writeVerbatim(descriptor: number, marked: string): void {
    if (marked === "") return;
    this.eraseProgress();
    this.aroundWrite((isPrompting) => {
      const text = render(marked, this.colours[descriptor]) + (isPrompting && !marked.endsWith("\n") ? "\n" : "");
      this.isLineOpen = !text.endsWith("\n");
      if (!writeAll(descriptor, text) && descriptor === STDOUT) this.onClosedPipe();
    });
  }
}
