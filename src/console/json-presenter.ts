import { isUtf8 } from "node:buffer";
import { escapeCharacter, escapeText } from "../base/text.js";
import type { CommandResult } from "../commands/command.js";
import type { Outcome } from "../commands/interpreter.js";
import { render } from "../commands/style.js";
import type { OutputEvent } from "../session/api.js";
import { STDERR, STDOUT, writeAll } from "./output.js";
import type { Presenter } from "./presenter.js";

/** An escaped backslash, so that it is not mistaken for the start of the rest; a lone surrogate; a control or separator. */
const AWKWARD = /\\\\|\\u(d[89a-f][\da-f]{2})|[\x7f-\x9f\u2028\u2029]/g;

/** JSON that every parser takes and no terminal acts on. A byte that is not UTF-8 becomes the text `\377`. */
export function toJsonLine(record: unknown): string {
  const json = JSON.stringify(record).replace(AWKWARD, (match, surrogate: string | undefined) => {
    if (surrogate) return `\\${escapeCharacter(String.fromCharCode(Number.parseInt(surrogate, 16)))}`;
    return match.length === 1 ? `\\u${match.charCodeAt(0).toString(16).padStart(4, "0")}` : match;
  });
  return `${json}\n`;
}

export function outputRecord({ stream, text, bytes }: OutputEvent): Record<string, unknown> {
  return { event: "output", stream, text, ...(!isUtf8(bytes) && { base64: Buffer.from(bytes).toString("base64") }) };
}

export class JsonPresenter implements Presenter {
  constructor(private readonly onClosedPipe: () => void) {}

  outcome(outcome: Outcome): void {
    const { command } = outcome;
    const who = outcome.isListed ? { event: "listed-command", line: command } : { command };
    this.write(
      outcome.ok ? { ...who, ok: true, ...recordOf(outcome.result) } : { ...who, ok: false, error: outcome.error },
    );
  }

  stop(result: CommandResult): void {
    this.write({ event: "stop", ...recordOf(result) });
  }

  notice(event: string, text: string, fields?: Record<string, unknown>): void {
    this.write({ event, text: render(text, false), ...fields });
  }

  problem(kind: "warning" | "error", message: string): void {
    this.write({ event: kind, text: message });
    if (kind === "error") writeAll(STDERR, `${escapeText(message)}\n`);
  }

  output(event: OutputEvent): void {
    this.write(outputRecord(event));
  }

  progress(): void {}

  private write(record: Record<string, unknown>): void {
    if (!writeAll(STDOUT, toJsonLine(record))) this.onClosedPipe();
  }
}

function recordOf({ text, fields }: CommandResult): Record<string, unknown> {
  return { text: render(text, false), ...fields?.() };
}
