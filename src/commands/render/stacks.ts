import type { Frame, PrintOptions } from "../../session/api.js";
import { CURRENT_MARK, styled } from "../style.js";
import { frameText } from "./frames.js";
import { variableLines } from "./values.js";

/** The C library's code around `main` and around a thread's function. */
const START_UP =
  /^(_start|__libc_start_(call_)?main\w*|_*clone3?|start_thread|__libc_csu_init|call_init|_dl_(start_user|init))$/;

export interface StackOptions {
  readonly selected?: number;
  /** Show start-up frames one by one. */
  readonly raw?: boolean;
  /** How to show each frame's variables, if they are to be shown. */
  readonly variables?: PrintOptions;
}

/** The index among `frames` from which on all are start-up frames, if there are several and something comes before. */
function startUpFrom(frames: readonly Frame[]): number {
  // Without its debug information, the C library's private functions have no names.
  const isStartUp = (frame: Frame): boolean =>
    START_UP.test(frame.function ?? "") || (!frame.function && /^libc[.-]/.test(frame.module ?? ""));
  let from = frames.length;
  while (from > 0 && isStartUp(frames[from - 1])) from--;
  return from > 0 && frames.length - from > 1 && !frames[frames.length - 1].caller ? from : frames.length;
}

export function stackLines(frames: readonly Frame[], { selected, raw, variables }: StackOptions): string[] {
  const folded = raw ? frames.length : startUpFrom(frames);
  const shown = frames[folded] && selected !== undefined && selected >= frames[folded].index ? frames.length : folded;
  const width = String(frames.at(-1)?.index).length + 1;
  const lines = frames.slice(0, shown).map((frame) => {
    const line = `${frame.index === selected ? CURRENT_MARK : "  "} ${`#${frame.index}`.padEnd(width)}  ${frameText(frame)}`;
    return variables ? [line, ...variableLines(frame.variables(), variables, " ".repeat(width + 7))].join("\n") : line;
  });
  if (shown < frames.length)
    lines.push(styled("dim", `   #${frames[shown].index}-${frames.at(-1)?.index}  start-up code (-r shows it)`));
  return lines;
}
