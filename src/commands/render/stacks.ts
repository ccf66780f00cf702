import type { Frame, PrintOptions, Thread } from "../../session/api.js";
import { CURRENT_MARK, joinLines, styled } from "../style.js";
import { frameText } from "./frames.js";
import { variableLines } from "./values.js";

export interface StackOptions {
  readonly first?: number;
  readonly count?: number;
  readonly selected?: number;
  /** Show the start-up frames too. */
  readonly raw?: boolean;
  /** It stands for several threads, whose arguments may differ. */
  readonly isShared?: boolean;
  /** How to show each frame's variables, if they are to be shown. */
  readonly variables?: PrintOptions;
}

/** Joining now and then keeps a deep stack's text from staying in many small pieces, which burdens the collector. */
const LINES_PER_CHUNK = 200;

export function stackText(thread: Thread, options: StackOptions): string {
  const { first = 0, count = Number.POSITIVE_INFINITY, selected, raw, variables } = options;
  const chunks: string[] = [];
  let lines: string[] = [];
  const finish = (note?: string): string => joinLines(...chunks, ...lines, note);
  let frame: Frame | undefined = thread.frame(first);
  for (; frame && frame.index < first + count; frame = frame.caller) {
    lines.push(
      `${frame.index === selected ? CURRENT_MARK : "  "} ${`#${frame.index}`.padEnd(3)} ${frameText(frame, !options.isShared)}`,
    );
    if (variables) lines.push(...variableLines(frame.variables(), variables, " ".repeat(9)));
    if (!raw && frame.index >= (selected ?? 0) && frame.isCalledByStartUp)
      return finish(styled("dim", "       start-up code (-r shows it)"));
    if (lines.length < LINES_PER_CHUNK) continue;
    chunks.push(lines.join("\n"));
    lines = [];
  }
  if (frame) return finish(styled("dim", "       more frames follow"));
  return finish(
    thread.stackProblem && styled("warning", `The stack cannot be followed further. ${thread.stackProblem}`),
  );
}
