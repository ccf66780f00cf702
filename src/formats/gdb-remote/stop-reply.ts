// What a stub says when its program has stopped or ended.
import { remoteSignalName } from "./signals.js";

export interface ThreadId {
  /** Unset where the stub has only one process. */
  readonly process: number | undefined;
  readonly thread: number;
}

export interface StoppedReply {
  readonly kind: "stopped";
  /** Unset if it stopped for no reason of its own. */
  readonly signal: string | undefined;
  readonly thread: ThreadId | undefined;
  /** Its reasons by their names, and some registers by their numbers in hexadecimal. */
  readonly fields: ReadonlyMap<string, string>;
}

export type StopReply =
  | StoppedReply
  | { readonly kind: "ended"; readonly status: { readonly code: number } | { readonly signal: string } }
  /** The threads that were resumed have all exited. */
  | { readonly kind: "idle" };

export function parseThreadId(text: string | undefined): ThreadId | undefined {
  const [, process, thread] = /^(?:p([\da-f]{1,12})\.)?([\da-f]{1,12})$/i.exec(text ?? "") ?? [];
  return thread === undefined
    ? undefined
    : { process: process === undefined ? undefined : Number.parseInt(process, 16), thread: Number.parseInt(thread, 16) };
}

/** Undefined if it is none. */
export function parseStopReply(payload: string): StopReply | undefined {
  if (payload === "N") return { kind: "idle" };
  const [, letter, digits, rest] = /^([STWX])([\da-f]{1,2})(.*)/is.exec(payload) ?? [];
  if (letter === undefined) return undefined;
  const number = Number.parseInt(digits, 16);
  if (letter === "w") return { kind: "idle" };
  if (letter === "W") return { kind: "ended", status: { code: number } };
  if (letter === "X") return { kind: "ended", status: { signal: remoteSignalName(number) } };
  const pairs = rest.split(";").filter(Boolean).map((field) => field.split(":"));
  const fields = new Map(pairs.map(([name, value = ""]) => [name, value]));
  const signal = number === 0 ? undefined : remoteSignalName(number);
  return { kind: "stopped", signal, thread: parseThreadId(fields.get("thread")), fields };
}
