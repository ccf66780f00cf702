import { ChevronLeft, ChevronRight } from "lucide-preact";
import type { JSX } from "preact";
import { ACTIONS, perform } from "../actions.js";
import { baseName } from "../hooks.js";
import { attempt, graph, past, visit } from "../state.js";
import { IconButton } from "../widgets/icon-button.js";
import { isBetweenStops, lookAt, shownStop } from "./time-travel.js";

export function Timeline(): JSX.Element {
  const [first, last] = graph.value?.timeline ?? [0, 0];
  const number = shownStop.value;
  return (
    <div class="bar timeline">
      <IconButton
        icon={ChevronLeft}
        label={ACTIONS.earlier.label}
        keys={ACTIONS.earlier.keys}
        isDisabled={isBetweenStops.value ? number < first : number <= first}
        onClick={() => perform(ACTIONS.earlier)}
      />
      <input
        type="range"
        aria-label="Timeline"
        min={first === last ? first - 1 : first}
        max={last}
        value={number}
        disabled={first === last}
        onInput={({ currentTarget }) => attempt(lookAt(Number(currentTarget.value)))}
      />
      <IconButton
        icon={ChevronRight}
        label={ACTIONS.later.label}
        keys={ACTIONS.later.keys}
        isDisabled={number >= last}
        onClick={() => perform(ACTIONS.later)}
      />
      <span class="faint count">
        {isBetweenStops.value ? "After stop" : "Stop"} {number} of {last}
      </span>
    </div>
  );
}

function pastText(): string | undefined {
  if (past.value) {
    const { number, place } = past.value;
    return `a picture of stop ${number}${place.file ? `, at ${baseName(place.file)}:${place.line}` : ""}`;
  }
  if (!visit.value) return undefined;
  const { instructions, stop, isExact } = visit.value;
  return `${isExact ? `stop ${stop}, which was ` : ""}${instructions.toLocaleString("en")} instruction${instructions === 1 ? "" : "s"} ago`;
}

export function PastBanner(): JSX.Element | null {
  const text = pastText();
  if (!text) return null;
  return (
    <div class="banner past">
      <span>
        <b>The past:</b> {text}
      </span>
      <button type="button" title={ACTIONS.present.keys} onClick={() => perform(ACTIONS.present)}>
        Back to now
      </button>
    </div>
  );
}
