// Why a program died. A runtime that gives up ends in the same abort whatever its reason, so the functions that lead
// there say which reason it was, and its own records have the words.
import { attempt } from "../../base/errors.js";
import { abortMessage } from "../../control/runtimes/abort-message.js";
import { currentException, exceptionThrownBy } from "../../control/runtimes/current-exception.js";
import { currentPanic, fatalErrorMessage } from "../../control/runtimes/go-panics.js";
import { panicMessageIn } from "../../control/runtimes/rust-panics.js";
import type { ThreadControl } from "../../control/thread-control.js";
import type { StackFrame } from "../../symbols/stack/stack.js";
import type { TargetValue } from "../../values/value.js";

export const CRASH_TITLES = {
  "null-pointer": "Null pointer dereference",
  "null-call": "Call through a null pointer",
  "stack-overflow": "Stack overflow",
  "bad-access": "Bad memory access",
  arithmetic: "Arithmetic error",
  "illegal-instruction": "Illegal instruction",
  trap: "Trap instruction",
  assertion: "Failed assertion",
  exception: "Uncaught exception",
  "pure-virtual-call": "Call of a pure virtual function",
  terminate: "Call of std::terminate",
  panic: "Panic",
  "fatal-error": "Fatal error",
  "heap-corruption": "Heap corruption",
  "stack-corruption": "Stack buffer overflow",
  "buffer-overflow": "Buffer overflow",
  "out-of-memory": "Out of memory",
  abort: "Abort",
  signal: "Fatal signal",
  none: "No crash",
} as const;

export type CrashKind = keyof typeof CRASH_TITLES;

export interface Cause {
  readonly kind: CrashKind;
  readonly type?: string;
  readonly message?: string;
  readonly value?: TargetValue;
}

type Reader = (thread: ThreadControl, frame: StackFrame) => Cause;

const aborted =
  (kind: CrashKind): Reader =>
  ({ space }) => ({ kind, message: abortMessage(space) });

const THROWING = /^__cxa_(re)?throw$/;

const terminated: Reader = (thread) => {
  const thrower = innerFrames(thread).find(({ name }) => THROWING.test(name ?? ""))?.machine;
  const exception = attempt(() => currentException(thread) ?? (thrower && exceptionThrownBy(thread, thrower)));
  return { ...exception, kind: exception || thrower ? "exception" : "terminate" };
};

const rustPanic: Reader = (_, { machine: { caller } }) => ({
  kind: "panic",
  message: caller && attempt(() => panicMessageIn(caller)),
});

const goFatalError: Reader = (thread) => {
  const message = attempt(() => fatalErrorMessage(thread));
  if (message === "stack overflow") return { kind: "stack-overflow" };
  return { kind: message?.includes("out of memory") ? "out-of-memory" : "fatal-error", message };
};

/** The first that matches any frame wins, so those that call others come before them. */
const GIVING_UP: readonly (readonly [name: RegExp, read: Reader])[] = [
  [/^runtime\.fatalpanic$/, (thread) => ({ ...currentPanic(thread), kind: "panic" })],
  [/^runtime\.(fatalthrow|throw|fatal)$/, goFatalError],
  [/^std::panicking::(rust_)?panic_with_hook$/, rustPanic],
  [/^(std::alloc::rust_oom|alloc::alloc::handle_alloc_error)$/, () => ({ kind: "out-of-memory" })],
  [/^(__cxxabiv1::)?(__cxa_pure_virtual|_purecall)$/, () => ({ kind: "pure-virtual-call" })],
  [/^(malloc_printerr|__malloc_assert|malloc_report|malloc_zone_error)$/, aborted("heap-corruption")],
  [
    /^(_*(GI_+)?assert_(perror_)?fail(_base)?|__assert_rtn|_w?assert|std::__glibcxx_assert_fail)$/,
    aborted("assertion"),
  ],
  [/^(__stack_chk_fail(_local)?|__report_gsfailure)$/, aborted("stack-corruption")],
  [/^_*(GI_+)?chk_fail$/, aborted("buffer-overflow")],
  [/^(std::(__)?terminate|(__cxxabiv1::)?__(terminate|cxa_call_terminate)|__clang_call_terminate)$/, terminated],
  // Stripped, libc++abi has no name for what is between a throw and the abort.
  [THROWING, terminated],
];

/** For a C library whose private functions have no names. */
const COMPLAINTS: readonly (readonly [text: RegExp, kind: CrashKind])[] = [
  [/Assertion .* failed/s, "assertion"],
  [/stack smashing/, "stack-corruption"],
  [/buffer overflow detected/, "buffer-overflow"],
  [/^(\w*(alloc|free|_chunk|consolidate)\w*\(\)|double free|corrupted )/, "heap-corruption"],
];

/** No runtime takes more calls than this to give up. */
const REACH = 64;

export function innerFrames({ stack }: ThreadControl): StackFrame[] {
  return Array.from({ length: REACH }, (_, index) => stack.frame(index) ?? []).flat();
}

/** Undefined unless a runtime ended the program on purpose. */
export function runtimeCause(thread: ThreadControl): Cause | undefined {
  // A scan of the stack also finds calls that have long returned.
  const frames = innerFrames(thread).filter(({ machine }) => !machine.isGuess);
  for (const [name, read] of GIVING_UP) {
    const frame = frames.find((each) => name.test(each.name ?? ""));
    if (frame) return read(thread, frame);
  }
  const message = abortMessage(thread.space);
  if (message === undefined) return undefined;
  return { kind: COMPLAINTS.find(([text]) => text.test(message))?.[1] ?? "abort", message };
}
