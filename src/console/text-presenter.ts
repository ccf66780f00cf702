import { escapeLines, escapeText } from "../base/text.js";
import type { CommandResult } from "../commands/command.js";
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
  aroundWrite: (write: () => void) => void = (write) => write();
  private readonly colours = [false, wantsColour(STDOUT), wantsColour(STDERR)];
  private readonly showsProgress = isatty(STDERR) && process.env.TERM !== "dumb";
  private progressSince: number | undefined;
  private isProgressShown = false;

  constructor(private readonly onClosedPipe: () => void) {}

  outcome(outcome: Outcome): void {
    if (outcome.ok) this.write(STDOUT, outcome.result.text);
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
    if (!this.showsProgress) return;
    this.progressSince ??= performance.now();
    if (fraction >= 1) {
      this.progressSince = undefined;
      this.eraseProgress();
    } else if (performance.now() - this.progressSince >= QUIET_MS) {
      writeAll(STDERR, `${ERASE_LINE}${escapeText(task)}... ${Math.floor(100 * fraction)}%`);
      this.isProgressShown = true;
    }
  }

  private eraseProgress(): void {
    if (this.isProgressShown) writeAll(STDERR, ERASE_LINE);
    this.isProgressShown = false;
  }

  private write(descriptor: number, marked: string): void {
    if (marked === "") return;
    this.eraseProgress();
    this.aroundWrite(() => {
      if (!writeAll(descriptor, `${render(marked, this.colours[descriptor])}\n`) && descriptor === STDOUT)
        this.onClosedPipe();
    });
  }
}
