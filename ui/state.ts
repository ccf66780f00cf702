// The page's copy of what the server keeps.
import { batch, computed, type ReadonlySignal, signal } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Moment } from "../src/graph/board.js";
import type { ConsoleLine, GraphUpdate, PageEvents, Shared, View } from "../src/web/protocol.js";
import { request } from "./connection.js";

const MAX_CONSOLE_LINES = 2000;
const NOTICE_MS = 6000;
const SAVE_VIEW_MS = 100;

/** Undefined until the server has greeted the page, and nothing that reads it is shown before that. */
export const greeting = signal<Shared | undefined>(undefined);
const part = <Key extends keyof Shared>(key: Key) =>
  computed(() => greeting.value?.[key]) as ReadonlySignal<Shared[Key]>;

export const run = part("run");
export const progress = part("progress");
export const target = part("target");
export const adapter = part("adapter");
export const capabilities = part("capabilities");
export const breakpoints = part("breakpoints");
export const filters = part("filters");
export const view = part("view");
export const history = part("history");
export const sessionName = part("sessionName");

/** Whether the debugger is Haltpoint, which can do more than DAP asks. */
export const isOwn = computed(() => adapter.value === undefined);
export const isStopped = computed(() => run.value?.phase === "stopped");
export const graph = signal<GraphUpdate | undefined>(undefined);
export const isRecording = computed(() => run.value?.recording !== undefined);
/** Set while the program itself is in the past, so that every pane shows that moment. */
export const visit = computed(() => run.value?.recording?.past);
/** The picture of an earlier stop that is being looked at. */
export const past = signal<Moment | undefined>(undefined);
export const consoleLines = signal<readonly (ConsoleLine & { key: number })[]>([]);
export const notice = signal<{ text: string; isError: boolean } | undefined>(undefined);

const darkQuery = matchMedia("(prefers-color-scheme: dark)");
const prefersDark = signal(darkQuery.matches);
darkQuery.addEventListener("change", ({ matches }) => {
  prefersDark.value = matches;
});
export const isDark = computed(() =>
  view.value?.theme === "system" || !view.value ? prefersDark.value : view.value.theme === "dark",
);

/** Set by the terminal's pane. */
export const terminalOutput = { replay: (_text: string): void => undefined, write: (_text: string): void => undefined };

let lastLineKey = 0;
let noticeTimer: number | undefined;
let viewTimer: number | undefined;

export function onServerEvent({ event, body }: DebugProtocol.Event): void {
  const keyed = (line: ConsoleLine) => ({ ...line, key: ++lastLineKey });
  const handlers: { [Name in keyof PageEvents]: (body: PageEvents[Name]) => void } = {
    "ui/hello"(hello) {
      greeting.value = hello.shared;
      graph.value = hello.graph;
      consoleLines.value = hello.console.map(keyed);
      terminalOutput.replay(hello.terminal);
    },
    "ui/shared"(change) {
      if (change.run && change.run.stops !== run.value.stops) past.value = undefined;
      greeting.value = { ...(greeting.value as Shared), ...change };
    },
    "ui/graph"(update) {
      graph.value = update;
    },
    "ui/console"(line) {
      consoleLines.value = [...consoleLines.value.slice(1 - MAX_CONSOLE_LINES), keyed(line)];
    },
    "ui/terminal": (text) => terminalOutput.write(text),
  };
  batch(() => handlers[event as keyof PageEvents]?.(body));
}

/** Shows at once, and reaches the server a moment later, as a drag makes many changes. */
export function changeView(change: Partial<View>): void {
  greeting.value = { ...(greeting.value as Shared), view: { ...view.value, ...change } };
  const send = (): void => {
    viewTimer = undefined;
    request("ui/view", view.value).catch(() => undefined);
  };
  const isDrag = change.sizes ?? change.camera;
  if (!isDrag) send();
  else if (viewTimer === undefined) viewTimer = window.setTimeout(send, SAVE_VIEW_MS);
}

export function say(text: string, isError = false): void {
  notice.value = { text, isError };
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => {
    notice.value = undefined;
  }, NOTICE_MS);
}

/** For what the user has asked for: a failure is shown. Gives whether it worked. */
export function attempt(work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    ({ message }: Error) => {
      say(message, true);
      return false;
    },
  );
}

export const tell = (command: string, args?: object): Promise<boolean> => attempt(request(command, args));
