// Which source is shown, and which pane.
import { computed, signal } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { query } from "./connection.js";
import { frame, frameId } from "./inspection.js";
import { changeView, past, run, say, view } from "./state.js";

export interface Position {
  readonly source: DebugProtocol.Source;
  readonly line: number;
}

const GROUPS = {
  data: ["Variables", "Watches", "Registers"],
  control: ["Stack", "Threads", "Breakpoints", "Signals"],
  code: ["Source", "Disassembly", "Memory"],
  talk: ["Console", "Terminal"],
} as const;

export type Group = keyof typeof GROUPS;
export type PaneName = (typeof GROUPS)[Group][number];

/** Where the program is, or was. */
export const execution = computed((): Position | undefined => {
  const place = past.value?.place;
  if (place) return place.file && place.line ? { source: { path: place.file }, line: place.line } : undefined;
  return frame.value?.source && { source: frame.value.source, line: frame.value.line };
});

/** A file that was opened by hand gives way at the next stop. */
export const opened = computed((): Position | undefined => {
  const { opened: chosen } = view.value;
  return chosen && chosen.serial === run.value.stops && !past.value
    ? { source: { path: chosen.path }, line: chosen.line }
    : undefined;
});

/** Where the cursor is in the source. */
export const cursor = signal<(Position & { word: string }) | undefined>(undefined);

export function showPane(name: PaneName, takesFocus = false): void {
  const group = (Object.keys(GROUPS) as Group[]).find((each) =>
    (GROUPS[each] as readonly string[]).includes(name),
  ) as Group;
  if (view.value.tabs[group] !== name) changeView({ tabs: { ...view.value.tabs, [group]: name } });
  if (takesFocus) focusIn(`[data-pane="${name}"]`);
}

export function focusIn(selector: string): void {
  requestAnimationFrame(() =>
    document
      .querySelector(selector)
      ?.querySelector<HTMLElement>("[data-first], .cm-content, textarea, [tabindex='0'], input")
      ?.focus(),
  );
}

export function openFile(path: string, line = 1): void {
  past.value = undefined;
  changeView({ opened: { path, line, serial: run.value.stops } });
  showPane("Source", true);
}

export async function goToDefinition(name: string): Promise<void> {
  const { symbols } = await query<{ symbols: { file?: string; line?: number }[] }>(`sym-info ${name}`, frameId.value);
  const found = symbols.find(({ file }) => file !== undefined);
  if (found?.file) openFile(found.file, found.line);
  else say(`The debug information does not say where ${name} is defined.`);
}
