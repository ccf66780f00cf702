import { attempt, HaltpointError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import type { Frame } from "../frame.js";
import type { ExceptionInfo, ExitStop, Stop } from "../stop.js";
import type { Thread } from "../thread.js";
import { Value } from "../value.js";
import { type Cause, CRASH_TITLES, type CrashKind, runtimeCause } from "./causes.js";
import { handledFault, kindOfSignal, type RaisedSignal } from "./faults.js";
import { type CrashSignature, isOwnFrame, signatureOf } from "./signature.js";

export interface Crash {
  /** `none` if the thread was only stopped, as in a dump that was asked for. */
  readonly kind: CrashKind;
  /** In words, such as `Null pointer dereference at 0x10 (SIGSEGV)`. */
  readonly reason: string;
  /** The system's name for what happened. After a fault whose handler raised another signal, it is the fault's. */
  readonly signal: string | undefined;
  /** What that signal means, and why a fault's address is bad. */
  readonly description: string | undefined;
  /** The signal that the handler raised, if one did. */
  readonly reraisedAs: string | undefined;
  readonly address: bigint | undefined;
  /** The text of an assertion, an exception or a panic, or a runtime's complaint. */
  readonly message: string | undefined;
  /** That of a C++ exception. */
  readonly type: string | undefined;
  /** What was thrown, or given to Go's `panic`. */
  readonly value: Value | undefined;
  readonly thread: Thread;
  /** The frame whose instruction faulted. Undefined if the program gave up, or was sent a signal. */
  readonly faultFrame: Frame | undefined;
  /** Where to look first: the innermost frame of the program's own code, outside any handler of the fault. */
  readonly frame: Frame;
  readonly signature: CrashSignature;
}

/** How far out the frames that tell one crash from another are looked for. */
const TELLING_FRAMES = 400;
/** A runtime gives up with one of these. Any other signal has merely found it at work. */
const DELIBERATE: readonly CrashKind[] = ["abort", "trap", "illegal-instruction"];
const NOT_FAULTS: readonly CrashKind[] = ["abort", "signal", "none", "exception", "assertion", "out-of-memory"];

/** Says why a thread crashed, from the stop of a dump or of a live process. It runs no code of the program. */
export function explainCrash(stop: Stop | undefined): Crash {
  if (!stop?.thread) throw new HaltpointError("Only a stop at which there is still a thread can be explained.");
  const { thread } = stop;
  const { cause, raised, reraisedAs, isFault } = diagnose(stop);
  const frames = thread.frames(TELLING_FRAMES).slice(raised?.frameIndex);
  return {
    kind: cause.kind,
    reason: reasonOf(cause, raised),
    signal: raised?.signal,
    description: raised?.description,
    reraisedAs,
    address: raised?.address,
    message: cause.message,
    type: cause.type,
    value: cause.value && new Value(cause.value),
    thread,
    faultFrame: isFault ? frames[0] : faultBehindPanic(frames),
    frame: frames.find(isOwnFrame) ?? frames[0],
    signature: signatureOf(cause, frames),
  };
}

/** The `reason` of `explainCrash` alone, which for a fault reads no names of the callers. */
export function crashReason(stop: Exclude<Stop, ExitStop>): string {
  const { cause, raised } = diagnose(stop);
  return reasonOf(cause, raised);
}

interface Diagnosis {
  readonly cause: Cause;
  readonly raised?: RaisedSignal;
  readonly reraisedAs?: string;
  readonly isFault?: boolean;
}

function diagnose(stop: Exclude<Stop, ExitStop>): Diagnosis {
  const { control } = stop.thread;
  if (stop.reason !== "signal") return { cause: causeOfIncident(stop.exception) ?? { kind: "none" } };
  const last = { ...stop, frameIndex: 0 };
  const handled = attempt(() => handledFault(control, last));
  const raised = handled ?? last;
  const kind = kindOfSignal(control, raised);
  const given = DELIBERATE.includes(kind) ? attempt(() => runtimeCause(control)) : undefined;
  const isFault = !given && !NOT_FAULTS.includes(kind);
  return { cause: given ?? { kind }, raised, reraisedAs: handled && stop.signal, isFault };
}

/** A live process stops at a panic before any signal is raised. */
function causeOfIncident(incident: ExceptionInfo | undefined): Cause | undefined {
  if (incident?.kind !== "panic" && incident?.kind !== "fatal") return undefined;
  const { kind, message, value } = incident;
  return { kind: kind === "panic" ? kind : "fatal-error", message, value: value?.model };
}

/** Go turns a fault into a call of `sigpanic` from the instruction that faulted. */
const faultBehindPanic = (frames: readonly Frame[]): Frame | undefined =>
  frames.find((frame) => frame.function === "runtime.sigpanic")?.caller;

function reasonOf({ kind, type, message, value }: Cause, raised: RaisedSignal | undefined): string {
  if (kind === "none") return `${CRASH_TITLES[kind]}: the program was only stopped`;
  const isAccess = kind === "null-pointer" || kind === "bad-access";
  const place = isAccess && raised?.address !== undefined ? ` at ${hex(raised.address)}` : "";
  const details =
    message ??
    (value && attempt(() => new Value(value).format({ maxLength: 200 }))) ??
    (raised && saysMore(kind, raised) ? raised.description : undefined);
  const what = `${CRASH_TITLES[kind]}${place}${type ? ` of type ${type}` : ""}`;
  return `${what}${details ? `: ${details}` : ""}${raised ? ` (${raised.signal})` : ""}`;
}

/** Whether the signal's own words tell more than the title of its kind. */
const saysMore = (kind: CrashKind, { signal }: RaisedSignal): boolean =>
  kind === "arithmetic" || kind === "signal" || (kind === "abort" && signal !== "SIGABRT");
