import type { CallStack, Frame, PrintOptions } from "../../session/api.js";
import { CURRENT_MARK, joinLines, styled } from "../style.js";
import { frameJson, frameText, variableJson } from "./frames.js";
import { variableLines } from "./values.js";

export interface StackOptions {
  readonly first?: number;
  readonly count?: number;
  readonly selected?: number;
  /** Show the frames of libraries and of start-up code one by one. */
  readonly raw?: boolean;
  /** It stands for several threads, whose arguments may differ. */
  readonly isShared?: boolean;
  /** How to show each frame's variables, if they are to be shown. */
  readonly variables?: PrintOptions;
  /** Runs of frames to leave out, each for a note. */
  readonly gaps?: readonly { readonly first: number; readonly count: number; readonly note: string }[];
  /** There is no prompt at which to ask for what is folded. */
  readonly omitsHints?: boolean;
  /** In place of `frameText`. */
  readonly describe?: typeof frameText;
}

/** Joining now and then keeps a deep stack's text from staying in many small pieces, which burdens the collector. */
const LINES_PER_CHUNK = 200;

/** The C library's frames are few, and say what a thread is waiting for. */
const isFoldable = (frame: Frame | undefined): boolean =>
  frame?.isLibrary === true && frame.kind !== "signal" && !frame.isInCLibrary;

/** Of a run of library frames, the outermost is kept if the user's code called it, and so is the innermost of the stack. */
function isFolded(frame: Frame, { raw, selected }: StackOptions): boolean {
  if (raw || frame.index === 0 || frame.index === selected || !isFoldable(frame)) return false;
  const { caller } = frame;
  return !caller || caller.isLibrary || frame.isCalledByStartUp;
}

export function stackText(owner: CallStack, options: StackOptions): string {
  const { first = 0, count = Number.POSITIVE_INFINITY, selected, raw, variables, describe = frameText } = options;
  const gaps = new Map(options.gaps?.map((gap) => [gap.first, gap]));
  const hint = (what: string): string => (options.omitsHints ? "" : ` (-r shows ${what})`);
  const chunks: string[] = [];
  let lines: string[] = [];
  let folded: Frame[] = [];
  const show = (frame: Frame): void => {
    lines.push(
      `${frame.index === selected ? CURRENT_MARK : "  "} ${`#${frame.index}`.padEnd(3)} ${describe(frame, !options.isShared)}`,
    );
    // Between an abort and the line that asked for it, the C library's variables are of no more use than any library's.
    const isPassedOver = isFoldable(frame) || (frame.isLibrary && frame.index < (selected ?? 0));
    if (variables && (raw || !isPassedOver || frame.index === selected))
      lines.push(...variableLines(frame.variables(), variables, " ".repeat(9)));
  };
  const endFold = (): void => {
    if (folded.length === 1) show(folded[0]);
    else
      lines.push(
        styled(
          "dim",
          `   #${folded[0].index}-${folded[folded.length - 1].index} ${folded.length} library frames${hint("them")}`,
        ),
      );
    folded = [];
  };
  const finish = (note?: string): string => {
    if (folded.length > 0) endFold();
    return joinLines(...chunks, ...lines, note);
  };
  // A stack that is all library, as that of one of a runtime's own threads is, has nothing else to show.
  const folds = !raw && !owner.userFrame.isLibrary;
  let frame: Frame | undefined = owner.frame(first);
  for (; frame && frame.index < first + count; frame = frame.caller) {
    const gap = gaps.get(frame.index);
    if (gap) {
      if (folded.length > 0) endFold();
      const last = gap.first + gap.count - 1;
      lines.push(styled("dim", `   #${gap.first}-${last} ${gap.note}`));
      frame = owner.frame(last) ?? frame;
    } else if (folds && isFolded(frame, options)) folded.push(frame);
    else {
      if (folded.length > 0) endFold();
      show(frame);
    }
    if (!raw && frame.index >= (selected ?? 0) && frame.isCalledByStartUp)
      return finish(styled("dim", `       start-up code${hint("it")}`));
    if (lines.length < LINES_PER_CHUNK) continue;
    chunks.push(lines.join("\n"));
    lines = [];
  }
  if (frame) return finish(styled("dim", "       more frames follow"));
  return finish(owner.stackProblem && styled("warning", `The stack cannot be followed further. ${owner.stackProblem}`));
}

export function framesIn(owner: CallStack, { first = 0, count = Number.POSITIVE_INFINITY }: StackOptions): Frame[] {
  return owner.frames(first + count).slice(first);
}

export function stackJson(owner: CallStack, options: StackOptions): Record<string, unknown> {
  const { variables } = options;
  const toJson = (frame: Frame) => {
    if (!variables) return frameJson(frame);
    return { ...frameJson(frame), variables: frame.variables().map((variable) => variableJson(variable, variables)) };
  };
  return { frames: framesIn(owner, options).map(toJson), problem: owner.stackProblem };
}
