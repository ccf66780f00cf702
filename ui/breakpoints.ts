// Changes to the breakpoints. The server is always sent the whole list.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { PageBreakpoint, WantedBreakpoint } from "../src/web/protocol.js";
import { dap, request } from "./connection.js";
import { baseName } from "./hooks.js";
import type { Position } from "./navigation.js";
import { breakpoints, run, tell } from "./state.js";

export const breakpointAt = (path: string | undefined, line: number): PageBreakpoint | undefined =>
  breakpoints.value.find(({ place }) => "path" in place && place.path === path && place.line === line);

export const newBreakpoint = (place: WantedBreakpoint["place"]): WantedBreakpoint => ({
  key: Math.max(0, ...breakpoints.value.map(({ key }) => key)) + 1,
  place,
  enabled: true,
});

/** Adds it, or replaces the one with its key. */
export function putBreakpoint(wanted: WantedBreakpoint): Promise<boolean> {
  const all = breakpoints.value;
  return tell("ui/breakpoints", {
    list: all.some(({ key }) => key === wanted.key)
      ? all.map((each) => (each.key === wanted.key ? wanted : each))
      : [...all, wanted],
  });
}

export const removeBreakpoint = ({ key }: WantedBreakpoint): Promise<boolean> =>
  tell("ui/breakpoints", { list: breakpoints.value.filter((each) => each.key !== key) });

export function toggleBreakpoint({ source: { path }, line }: Position): void {
  const existing = breakpointAt(path, line);
  if (existing) void removeBreakpoint(existing);
  else if (path) void putBreakpoint(newBreakpoint({ path, line }));
}

export async function runToLine({ source: { path }, line }: Position): Promise<void> {
  if (path && (await putBreakpoint({ ...newBreakpoint({ path, line }), isTemporary: true })))
    await request("continue", { threadId: run.value.threadId });
}

export async function moveExecution({ source, line }: Position): Promise<void> {
  const { targets } = await dap<DebugProtocol.GotoTargetsResponse>("gotoTargets", { source, line });
  await request("goto", { threadId: run.value.threadId, targetId: targets[0]?.id });
}

export const placeText = ({ place }: WantedBreakpoint): string =>
  "path" in place ? `${baseName(place.path)}:${place.line}` : "function" in place ? place.function : place.command;

export function rulesText({
  condition,
  hitCondition,
  logMessage,
  ignoreCount,
  commands,
  continues,
}: WantedBreakpoint): string {
  const rules = [
    condition && `if ${condition}`,
    hitCondition && `hit ${hitCondition}`,
    ignoreCount && `ignore ${ignoreCount}`,
    logMessage && `log ${logMessage}`,
    commands?.join("; "),
    continues && "continues",
  ];
  return rules.filter(Boolean).join(", ");
}

export const stateOf = (breakpoint: PageBreakpoint): string =>
  [
    "dot",
    !breakpoint.enabled ? "off" : breakpoint.status?.verified === false && "pending",
    rulesText(breakpoint) && "ruled",
  ]
    .filter(Boolean)
    .join(" ");
