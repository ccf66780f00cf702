// What a watchpoint saw, what a catchpoint caught, and what was thrown.
import { escapeText, hex } from "../../base/text.js";
import {
  type CaughtEvent,
  crashReason,
  type ExceptionInfo,
  type PlainStop,
  type PrintOptions,
  type SignalStop,
  type WatchStop,
} from "../../session/api.js";
import { styled } from "../style.js";
import { valueJson } from "./frames.js";

export function watchText(stop: WatchStop, options: PrintOptions): string {
  const { old, new: now, path } = stop.part ?? { ...stop, path: "" };
  const watched = stop.breakpoints.find(({ places }) => places.length === 0)?.location ?? "It";
  const subject = styled("variable", `${path && /^[*&(]/.test(watched) ? `(${watched})` : watched}${path}`);
  const [before, after] = [old, now].map((value) => value.format({ ...options, width: undefined }));
  if (stop.access === "read") return `${subject} was read: ${after}`;
  // Only who-wrote stops with no watchpoint, and it stops before the write.
  const verb = stop.breakpoints.length === 0 ? "is about to be" : "was";
  return `${subject} ${verb} written:\n  Old value = ${before}\n  New value = ${after}`;
}

export function watchJson({ access, old, new: now, part }: WatchStop): Record<string, unknown> {
  return {
    access,
    old: valueJson(old),
    new: valueJson(now),
    ...(part && { part: { path: part.path, old: valueJson(part.old), new: valueJson(part.new) } }),
  };
}

export function caughtText(event: CaughtEvent): string {
  if ("child" in event) return `Caught ${event.kind}: the child is pid ${event.child}.`;
  if ("paths" in event) return `Caught ${event.kind} of ${event.paths.map(escapeText).join(", ")}.`;
  const { name, args, result, error } = event.call;
  if (result !== undefined) return `Returned from system call ${name}: ${error ?? result}.`;
  return `Entering system call ${name}(${args.map((value) => hex(BigInt.asUintN(64, value))).join(", ")}).`;
}

export function caughtJson(event: CaughtEvent): Record<string, unknown> {
  if (event.kind !== "syscall") return event;
  const { name, args, result, error } = event.call;
  return {
    kind: event.kind,
    name,
    args: args.map((value) => hex(BigInt.asUintN(64, value))),
    result: result?.toString(),
    error,
  };
}

const TITLES: Readonly<Record<ExceptionInfo["kind"], string>> = {
  throw: "Exception thrown",
  catch: "Exception caught",
  panic: "Panic",
  fatal: "Fatal error",
  failure: "Test failed",
};

/** `who` is the thread, in words. */
export function exceptionText(
  { reason, exception, breakpoints }: Pick<PlainStop, "exception" | "breakpoints"> & { reason: string },
  who: string,
): string {
  const { kind = "failure", type, message, value } = exception ?? {};
  const title =
    reason === "test-failure" && kind !== "failure" ? `Test failed with a ${TITLES[kind].toLowerCase()}` : TITLES[kind];
  const origin = breakpoints.length > 0 ? ` (catchpoint ${breakpoints.map(({ id }) => id).join(", ")})` : "";
  const said = message?.split("\n").map(escapeText).join("\n  ") ?? value?.format({ maxLength: 200 });
  const details = [type && styled("type", type), said].filter(Boolean).join(": ");
  return `${styled("error", title)}${origin}${who}${details ? `: ${details}` : "."}`;
}

export function exceptionJson({ value, ...rest }: ExceptionInfo): Record<string, unknown> {
  return { ...rest, value: value && valueJson(value) };
}

/** Why a dump's program died, as `haltpoint crash` says it. A live program has just printed that for itself. */
export const dumpReason = (stop: SignalStop): string | undefined =>
  stop.process.canRun ? undefined : crashReason(stop);

/** A message may have several lines. */
export const reasonText = (reason: string): string =>
  reason
    .split("\n")
    .map((line) => styled("error", line))
    .join("\n  ");
