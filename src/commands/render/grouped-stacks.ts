// The stacks of many threads or goroutines, with those that have the same calls shown once.
import { cached } from "../../base/lazy.js";
import { escapeText, plural } from "../../base/text.js";
import { type CallStack, Goroutine, Thread } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import { styled } from "../style.js";
import { stateText } from "./goroutines.js";
import { framesIn, type StackOptions, stackJson, stackText } from "./stacks.js";

/** Without options, it is running. */
export interface WantedStack {
  readonly owner: CallStack;
  readonly options: StackOptions | undefined;
}

/** `idOf` gives the numbers for the headings. */
export function groupedStacks(
  stacks: readonly WantedStack[],
  idOf = (owner: CallStack): number => owner.id,
): CommandResult {
  const noun = stacks[0]?.owner instanceof Goroutine ? "goroutine" : "thread";
  const groups = new Map<string, WantedStack[]>();
  for (const stack of stacks) {
    const { owner, options } = stack;
    const calls = options && (options.variables ? owner.id : framesIn(owner, options).map(({ pc }) => pc));
    cached(groups, `${owner.process.id} ${options?.first} ${calls}`, () => []).push(stack);
  }
  const texts = [...groups.values()].map((group) => {
    const [{ owner, options }] = group;
    const body = options ? stackText(owner, { ...options, isShared: group.length > 1 }) : "   running";
    return `${groupHeading(
      noun,
      group.map((each) => each.owner),
      idOf,
    )}\n${body}`;
  });
  const fields = () => ({
    [`${noun}s`]: stacks.map(({ owner, options }) => ({
      id: owner.id,
      ...(options ? stackJson(owner, options) : { error: `Thread ${owner.id} is running.` }),
    })),
    groups: [...groups.values()].map((group) => group.map(({ owner }) => owner.id)),
  });
  return { text: texts.join("\n\n"), fields };
}

const MAX_NAMES = 3;
const MAX_RUNS = 12;

const listed = (items: readonly unknown[], limit: number): string =>
  `${items.slice(0, limit).join(", ")}${items.length > limit ? ", ..." : ""}`;

/** `Threads 2-9, 12 (9 threads) "worker"` */
function groupHeading(noun: string, owners: readonly CallStack[], idOf: (owner: CallStack) => number): string {
  const runs: [first: number, last: number][] = [];
  for (const id of owners.map(idOf)) {
    const run = runs.at(-1);
    if (run?.[1] === id - 1) run[1] = id;
    else runs.push([id, id]);
  }
  const ids = listed(
    runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)),
    noun === "thread" ? runs.length : MAX_RUNS,
  );
  const word = noun[0].toUpperCase() + noun.slice(1);
  const title = owners.length === 1 ? `${word} ${ids}` : `${word}s ${ids} (${plural(owners.length, noun)})`;
  const labels = new Set(
    owners.map((owner) => escapeText(owner instanceof Thread ? `"${owner.name}"` : stateText(owner as Goroutine))),
  );
  labels.delete('""');
  return `${styled("heading", title)} ${listed([...labels], MAX_NAMES)}`.trimEnd();
}
