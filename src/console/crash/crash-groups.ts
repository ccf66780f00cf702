// The dumps of a folder, grouped by signature. Only text is kept of each, as its session is closed before the next.
import { HaltpointError, messageOf } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { escapeText, plural } from "../../base/text.js";
import { frameJson, positionText, shortName } from "../../commands/render/frames.js";
import { joinLines, styled } from "../../commands/style.js";
import type { CrashKind } from "../../session/api.js";
import type { OpenedDump } from "./opened-dump.js";

/** All but `dumps` is from the first of them. */
interface Group {
  readonly signature: string;
  readonly kind: CrashKind;
  readonly reason: string;
  readonly program: string;
  readonly functions: readonly string[];
  readonly frame: Record<string, unknown>;
  readonly position: string | undefined;
  readonly dumps: string[];
}

const LISTED_DUMPS = 5;

export class CrashGroups {
  private readonly groups = new Map<string, Group>();
  private readonly failures: { path: string; error: string }[] = [];
  private readonly warnings = new Set<string>();

  get isEmpty(): boolean {
    return this.groups.size === 0;
  }

  add(path: string, { crash: { signature, kind, reason, frame, thread }, warnings }: OpenedDump): void {
    const group = cached(this.groups, signature.id, () => ({
      signature: signature.id,
      kind,
      reason,
      program: thread.process.name,
      functions: signature.functions,
      frame: frameJson(frame),
      position: positionText(frame),
      dumps: [],
    }));
    group.dumps.push(path);
    for (const warning of warnings) this.warnings.add(warning);
  }

  /** Even a fault of our own must not cost the report on all the others. */
  addFailure(path: string, error: unknown): void {
    const text = error instanceof HaltpointError ? error.message : `Internal error in ${path}: ${messageOf(error)}`;
    this.failures.push({ path, error: text });
  }

  json(): Record<string, unknown> {
    const groups = this.sorted.map(({ position: _, ...group }) => ({ count: group.dumps.length, ...group }));
    return { groups, failures: this.failures, warnings: [...this.warnings] };
  }

  text(): string {
    const { sorted, failures } = this;
    const total = sorted.reduce((sum, { dumps }) => sum + dumps.length, 0);
    const unread = failures.length > 0 ? `; ${plural(failures.length, "file")} could not be read` : "";
    const list = (title: string, lines: readonly string[]): string | false =>
      lines.length > 0 && joinLines(styled("heading", title), ...lines.map((line) => `   ${escapeText(line)}`));
    const errors = failures.map(({ error }) => error);
    return [
      `${plural(total, "dump")} in ${plural(sorted.length, "group")}${unread}.`,
      ...sorted.map(groupText),
      list("Not read:", errors),
      list("Warnings:", [...this.warnings]),
    ]
      .filter(Boolean)
      .join("\n\n");
  }

  /** The commonest first. */
  private get sorted(): Group[] {
    return [...this.groups.values()].sort((a, b) => b.dumps.length - a.dumps.length);
  }
}

function groupText({ signature, reason, program, functions, position, dumps }: Group): string {
  const names = functions.map((name) => styled("function", shortName(name))).join(" < ");
  return joinLines(
    `${styled("heading", `${plural(dumps.length, "dump")} of ${program}`)}, signature ${signature}`,
    `   ${styled("error", reason)}`,
    `   in ${names}${position ? `, at ${position}` : ""}`,
    ...dumps.slice(0, LISTED_DUMPS).map((path) => `   ${styled("file", path)}`),
    dumps.length > LISTED_DUMPS && `   and ${dumps.length - LISTED_DUMPS} more`,
  );
}
