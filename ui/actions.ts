// All that can be done from anywhere. The keys, the toolbar and the palette come from this.
import { breakpointAt, moveExecution, newBreakpoint, runToLine, toggleBreakpoint } from "./breakpoints.js";
import { request } from "./connection.js";
import { addDisplay, fitRequests } from "./graph/graph-state.js";
import { lookAt, travel } from "./graph/time-travel.js";
import { cursor, focusIn, goToDefinition, type PaneName, showPane } from "./navigation.js";
import { dialog } from "./overlays.js";
import {
  attempt,
  capabilities,
  changeView,
  history,
  isDark,
  isOwn,
  isRecording,
  isStopped,
  past,
  run,
  target,
  view,
  visit,
} from "./state.js";

export interface Action {
  readonly label: string;
  readonly keys?: string;
  can?(): unknown;
  run(): unknown;
}

const isLive = (): boolean => isStopped.value || run.value.phase === "running";
const isAnimating = (): boolean => run.value.message === "Animating";

function move(label: string, keys: string, command: string): Action {
  const granularity = (): string | undefined =>
    view.value.tabs.code === "Disassembly" && capabilities.value.supportsSteppingGranularity
      ? "instruction"
      : undefined;
  return {
    label,
    keys,
    can: () => isStopped.value,
    run: () => request(command, { threadId: run.value.threadId, granularity: granularity() }),
  };
}

/** Another debugger's adapter keeps its own history, and has only the moves that DAP names. */
function moveBack(label: string, keys: string, command: string): Action {
  const isOffered = (): unknown =>
    isOwn.value ? isRecording.value : capabilities.value.supportsStepBack && !command.startsWith("haltpoint/");
  return { ...move(label, keys, command), can: () => isStopped.value && isOffered() };
}

const open = (label: string, keys: string | undefined, kind: "start" | "palette" | "sessions" | "buttons"): Action => ({
  label,
  keys,
  run() {
    dialog.value = { kind };
  },
});

const show = (name: PaneName, digit: number | undefined, can?: () => unknown): Action => ({
  label: `Go to ${name}`,
  keys: digit === undefined ? undefined : `Alt+${digit}`,
  can,
  run: () => showPane(name, true),
});
const restart = (): unknown =>
  target.value && target.value.request !== "attach" ? request("ui/start", target.value) : ACTIONS.start.run();

export const ACTIONS = {
  continue: {
    label: "Continue, or run",
    keys: "F5",
    can: () => isStopped.value || !isLive(),
    run: (): unknown => (isStopped.value ? request("continue", { threadId: run.value.threadId }) : restart()),
  },
  pause: {
    label: "Pause",
    keys: "F6",
    can: () => run.value.phase === "running" || isAnimating(),
    run: () => request("pause", { threadId: run.value.threadId ?? 1 }),
  },
  next: move("Step over", "F10", "next"),
  stepIn: move("Step into", "F11", "stepIn"),
  stepOut: move("Step out", "Shift+F11", "stepOut"),
  record: {
    label: "Record, or drop the recording",
    keys: "Alt+R",
    can: () => isOwn.value && isStopped.value,
    run: () => request("ui/record", { isOn: !isRecording.value }),
  },
  reverseContinue: moveBack("Continue backwards", "Alt+Shift+C", "reverseContinue"),
  reverseNext: moveBack("Step back over", "Alt+Shift+N", "stepBack"),
  reverseStep: moveBack("Step back into", "Alt+Shift+S", "haltpoint/stepBackIn"),
  reverseFinish: moveBack("Step back out", "Alt+Shift+F", "haltpoint/stepBackOut"),
  present: { label: "Back to now", keys: "Alt+/", can: () => past.value ?? visit.value, run: () => lookAt(Infinity) },
  restart: { label: "Restart", keys: "Ctrl+Shift+F5", can: () => target.value?.request === "launch", run: restart },
  stop: { label: "Stop", keys: "Shift+F5", can: isLive, run: () => request("ui/stop") },
  start: open("Run, attach, connect or open a dump", "Ctrl+O", "start"),
  palette: open("Open a file, a function or an action", "Ctrl+P", "palette"),
  sessions: open("Save or restore a session", "Ctrl+S", "sessions"),
  buttons: open("Edit your buttons", undefined, "buttons"),
  undo: { label: "Undo", keys: "Ctrl+Z", can: () => history.value.undo, run: () => request("ui/undo") },
  redo: { label: "Redo", keys: "Ctrl+Shift+Z", can: () => history.value.redo, run: () => request("ui/redo") },
  theme: { label: "Switch between light and dark", run: () => changeView({ theme: isDark.value ? "light" : "dark" }) },
  toggleBreakpoint: {
    label: "Toggle a breakpoint at the cursor",
    keys: "F9",
    can: () => cursor.value,
    run: () => cursor.value && toggleBreakpoint(cursor.value),
  },
  editBreakpoint: {
    label: "Edit the breakpoint at the cursor",
    keys: "Shift+F9",
    can: () => cursor.value?.source.path,
    run() {
      const { source: { path = "" } = {}, line = 1 } = cursor.value ?? {};
      dialog.value = { kind: "breakpoint", breakpoint: breakpointAt(path, line) ?? newBreakpoint({ path, line }) };
    },
  },
  runToCursor: {
    label: "Run to the cursor",
    keys: "Ctrl+F10",
    can: () => isStopped.value && cursor.value,
    run: () => cursor.value && runToLine(cursor.value),
  },
  moveToCursor: {
    label: "Move the execution point to the cursor",
    keys: "Ctrl+Shift+F10",
    can: () => isStopped.value && cursor.value && capabilities.value.supportsGotoTargetsRequest,
    run: () => cursor.value && moveExecution(cursor.value),
  },
  definition: {
    label: "Go to the definition",
    keys: "Ctrl+B",
    can: () => isOwn.value && cursor.value?.word,
    run: () => goToDefinition(cursor.value?.word.split(/\.|->/)[0] ?? ""),
  },
  displayWord: {
    label: "Display what is at the cursor",
    keys: "Ctrl+D",
    can: () => cursor.value?.word,
    run: () => addDisplay({ kind: "expression", text: cursor.value?.word ?? "" }),
  },
  fit: { label: "Fit the graph in its pane", run: () => fitRequests.value++ },
  earlier: { label: "Look at the stop before", keys: "Alt+,", run: () => travel(-1) },
  later: { label: "Look at the stop after", keys: "Alt+.", run: () => travel(1) },
  source: show("Source", 1),
  graph: { label: "Go to the graph", keys: "Alt+2", run: () => focusIn(".canvas-holder") },
  expression: { label: "Display an expression", keys: "Ctrl+E", run: () => focusIn(".graph-bar") },
  variables: show("Variables", 3),
  watches: show("Watches", 4),
  stack: show("Stack", 5),
  threads: show("Threads", 6),
  breakpoints: show("Breakpoints", 7),
  console: show("Console", 8),
  terminal: show("Terminal", 9),
  registers: show("Registers", undefined, () => isOwn.value),
  signals: show("Signals", undefined, () => isOwn.value),
  disassembly: show("Disassembly", undefined, () => capabilities.value.supportsDisassembleRequest),
  memory: show("Memory", undefined, () => capabilities.value.supportsReadMemoryRequest),
} satisfies Record<string, Action>;

export const isPossible = ({ can }: Action): boolean => !can || Boolean(can());

export function perform(action: Action): void {
  if (isPossible(action)) void attempt(Promise.resolve().then(action.run));
}
