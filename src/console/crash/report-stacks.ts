// The stacks in a report, kept short enough to read however deep they are.
import { hex, plural } from "../../base/text.js";
import { frameText } from "../../commands/render/frames.js";
import { groupedStacks } from "../../commands/render/grouped-stacks.js";
import { type StackOptions, stackText } from "../../commands/render/stacks.js";
import { styled } from "../../commands/style.js";
import { type CallStack, type Crash, type Frame, findRecursions, frameLabel, Thread } from "../../session/api.js";
import { MAX_FRAMES, OTHER_FRAMES } from "./opened-dump.js";

type Gap = NonNullable<StackOptions["gaps"]>[number];

/** Of a stack that is still long with its recursions folded, only the two ends are shown. */
const [INNER_FRAMES, OUTER_FRAMES] = [48, 12];
const VARIABLE_FORMAT = { maxLength: 200, maxArray: 32 };

/** With no function, the place in the module is what someone who has the symbols can look up. */
function describe(frame: Frame, showsArguments?: boolean): string {
  if (frame.function !== undefined || frame.module === undefined || frame.kind === "signal")
    return frameText(frame, showsArguments);
  const guess = frame.isGuess ? ` ${styled("warning", "[guess]")}` : "";
  return `${styled("address", hex(frame.pc))} in ${styled("function", frameLabel(frame))}${guess}`;
}

function gapsIn(frames: readonly Frame[]): Gap[] {
  const repeats = findRecursions(frames).map(({ first, period, rounds }) => ({
    first: first + period,
    count: period * (rounds - 1),
    note: `${period === 1 ? "the frame" : `the ${period} frames`} above, ${plural(rounds - 1, "more time")}`,
  }));
  const lengths = new Map(repeats.map(({ first, count }) => [first, count]));
  const shown: number[] = [];
  for (let index = 0; index < frames.length; index += lengths.get(index) ?? 1) shown.push(index);
  if (shown.length <= INNER_FRAMES + 2 * OUTER_FRAMES) return repeats;
  const [first, end] = [shown[INNER_FRAMES], shown[shown.length - OUTER_FRAMES]];
  return [...repeats, { first, count: end - first, note: plural(end - first, "more frame") }];
}

function optionsFor(owner: CallStack, count: number): StackOptions {
  return { count, gaps: gapsIn(owner.frames(count)), describe, omitsHints: true };
}

export function crashedStackText({ thread, frame }: Crash): string {
  const variables = VARIABLE_FORMAT;
  return stackText(thread, { ...optionsFor(thread, MAX_FRAMES), selected: frame.index, variables });
}

function grouped(owners: readonly CallStack[]): string {
  const stacks = owners.map((owner) => ({ owner, options: optionsFor(owner, OTHER_FRAMES) }));
  return groupedStacks(stacks, (owner) => (owner instanceof Thread ? owner.tid : owner.id)).text;
}

/** A thread that is running a goroutine is shown as that. */
export function otherThreadsText({ thread }: Crash): string {
  const isShown = ({ goroutine }: Thread): boolean => goroutine !== undefined && !goroutine.isSystem;
  return grouped(thread.process.threads.filter((each) => each !== thread && !isShown(each)));
}

export function otherGoroutinesText({ thread }: Crash): string {
  return grouped(thread.process.goroutines().filter((each) => each.thread !== thread && !each.isSystem));
}
