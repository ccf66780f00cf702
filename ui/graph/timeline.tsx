import { ChevronLeft, ChevronRight } from "lucide-preact";
import type { JSX } from "preact";
import { ACTIONS, perform } from "../actions.js";
import { baseName } from "../hooks.js";
import { attempt, graph, past } from "../state.js";
import { IconButton } from "../widgets/icon-button.js";
import { lookAt } from "./time-travel.js";

export function Timeline(): JSX.Element {
  const [first, last] = graph.value?.timeline ?? [0, 0];
  const number = past.value?.number ?? last;
  return (
    <div class="bar timeline">
      <IconButton
        icon={ChevronLeft}
        label={ACTIONS.earlier.label}
        keys={ACTIONS.earlier.keys}
        isDisabled={number <= first}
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
        Stop {number} of {last}
      </span>
    </div>
  );
}

export function PastBanner(): JSX.Element | null {
  if (!past.value) return null;
  const { number, place } = past.value;
  return (
    <div class="banner past">
      <span>
        <b>The past:</b> stop {number}
        {place.file && `, at ${baseName(place.file)}:${place.line}`}
      </span>
      <button type="button" onClick={() => lookAt(Infinity)}>
        Back to now
      </button>
    </div>
  );
}
