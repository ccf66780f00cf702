// Where each test framework records a failure. One that crashes, as a failed `assert` does, needs no hook.
import { attempt } from "../../base/errors.js";
import { readString, readUnsigned } from "../../base/memory.js";
import { decodeBytes } from "../../base/text.js";
import type { SourcePosition } from "../../symbols/debug-info.js";
import type { Module } from "../../symbols/module.js";
import { isUserFrame, type Stack, type StackFrame } from "../../symbols/stack/stack.js";
import type { SymbolFile } from "../../symbols/symbol-file.js";
import { containerIn, fieldOf } from "../../values/access.js";
import { elementsOf } from "../../values/contents.js";
import type { TargetValue } from "../../values/value.js";
import type { StopCause } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { abortMessage } from "./abort-message.js";
import { GO_FATAL_HOOKS, goFunction } from "./go-panics.js";
import { integerArgument, MAX_MESSAGE, namedArgument, type RuntimeHook } from "./hook.js";
import { RUST_PANIC } from "./rust-panics.js";

const GOOGLE_TEST_RESULT = "_ZN7testing8UnitTest17AddTestPartResult";
const GOOGLE_TEST_FAILURES = [1n, 2n];
const MAX_FRAMES = 1000;

function framesOf(stack: Stack): StackFrame[] {
  const frames: StackFrame[] = [];
  for (let frame = stack.frame(0); frame && frames.length < MAX_FRAMES; frame = stack.frame(frames.length))
    frames.push(frame);
  return frames;
}

const googleTestSymbols = (file: SymbolFile) =>
  file
    .symbolsContaining(GOOGLE_TEST_RESULT)
    .filter(({ name }) => name.startsWith(GOOGLE_TEST_RESULT) && !name.includes("."));

export const usesGoogleTest = (file: SymbolFile): boolean => googleTestSymbols(file).length > 0;

/** `AddTestPartResult(this, type, file, line, message, trace)` is told of successes and skips too. */
const GOOGLE_TEST: RuntimeHook = {
  symbolsIn: ({ file, isRuntime }: Module) => (isRuntime ? [] : googleTestSymbols(file)),
  inspect(thread) {
    if (!GOOGLE_TEST_FAILURES.includes(BigInt.asUintN(32, integerArgument(thread, 1)))) return undefined;
    const { memory } = thread.space;
    const text = integerArgument(thread, 4);
    const isLlvm = thread.stack.top.location.symbol()?.name.includes("St3__1");
    const characters = () =>
      !isLlvm
        ? readUnsigned(memory, text)
        : readUnsigned(memory, text, 1) & 1n
          ? readUnsigned(memory, text + 16n)
          : text + 1n;
    return { kind: "failure", message: attempt(() => readString(memory, characters(), MAX_MESSAGE).trim()) };
  },
};

/** The functions that have called `t.Helper()`, whose lines Go does not blame either. */
function helperNames(test: TargetValue | undefined): (string | undefined)[] {
  const view = test && containerIn(fieldOf(test, "helperPCs"))?.view;
  if (!test || !view) return [];
  return Array.from(
    elementsOf(view, test.host),
    ({ key }) => test.host.locate((key?.integer() ?? 1n) - 1n).levels()[0].name,
  );
}

/** The log so far, unless `-v` has sent it on already. Each entry starts with its file and line. */
function lastLogged(test: TargetValue | undefined): string | undefined {
  const log = test && containerIn(fieldOf(test, "output"))?.row;
  const start = Math.max((log?.type.size ?? 0) - MAX_MESSAGE, 0);
  return log?.type.size
    ? decodeBytes(log.bytes(start))
        .split(/^ +\S+\.go:\d+: /m)
        .at(-1)
        ?.trim()
    : undefined;
}

const GO_TEST: RuntimeHook = {
  ...goFunction("testing.(*common).Fail"),
  inspect(thread) {
    const frames = framesOf(thread.stack);
    const inner = frames.slice(1, frames.findIndex(isUserFrame) + 1);
    // It calls itself for each enclosing test, and is called for a panic, which has a stop of its own.
    if (inner.length === 0 || inner.some(({ name }) => name === frames[0].name || name === "runtime.gopanic"))
      return undefined;
    const test = namedArgument(thread, "c");
    const helpers = attempt(() => helperNames(test)) ?? [];
    const isLogged = inner.some(({ name }) => /\.(Error|Fatal)f?$/.test(name ?? ""));
    const frame = frames.find((each) => isUserFrame(each) && !helpers.includes(each.name))?.index;
    return { kind: "failure", frame, message: isLogged ? attempt(() => lastLogged(test)) : undefined };
  },
};

/** The lines before a position, nearest first, as far as the source can be read. */
export type LinesBefore = (position: SourcePosition) => string[];

/** Nothing in a running test says that it should panic, so its attributes are read from its source. */
function isExpected(thread: ThreadControl, linesBefore: LinesBefore): boolean {
  const frames = framesOf(thread.stack);
  const outermost = frames.findLastIndex(isUserFrame);
  if (outermost < 0 || frames.slice(0, outermost).some(({ name }) => name?.includes("catch_unwind"))) return true;
  return frames.filter(isUserFrame).some((frame) => {
    const lines = frame.function?.declaration ? linesBefore(frame.function.declaration) : [];
    const end = lines.findIndex((line) => !/^\s*(#\[|\/\/)/.test(line));
    return lines.slice(0, end < 0 ? undefined : end).some((line) => /^\s*#\[.*\bshould_panic\b/.test(line));
  });
}

export function testFailureHooks(linesBefore: LinesBefore): RuntimeHook[] {
  const rust: RuntimeHook = {
    ...RUST_PANIC,
    inspect: (thread) => (isExpected(thread, linesBefore) ? undefined : RUST_PANIC.inspect(thread)),
  };
  return [GOOGLE_TEST, GO_TEST, ...GO_FATAL_HOOKS, rust];
}

export function crashAsFailure(thread: ThreadControl, cause: StopCause): StopCause {
  const { name, description } = cause.signal ?? {};
  const message = (name === "SIGABRT" && abortMessage(thread.space)) || `${name}: ${description}`;
  return {
    ...cause,
    reason: "test-failure",
    incident: { kind: "failure", message },
    frameIndex: thread.stack.firstUserFrame()?.index,
  };
}
