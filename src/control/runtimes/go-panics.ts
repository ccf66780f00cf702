import { attempt } from "../../base/errors.js";
import { readBytes, readUnsigned } from "../../base/memory.js";
import { decodeBytes } from "../../base/text.js";
import { GoRuntime } from "../../symbols/go/runtime.js";
import type { Module } from "../../symbols/module.js";
import { fieldOf } from "../../values/access.js";
import { textBytes } from "../../values/comparing.js";
import { findType } from "../../values/dynamic-types.js";
import { printValue } from "../../values/printer.js";
import { TargetValue } from "../../values/value.js";
import type { Incident } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { MAX_MESSAGE, namedArgument, type RuntimeHook } from "./hook.js";

export const goFunction = (name: string): Pick<RuntimeHook, "symbolsIn" | "skipsPrologue"> => ({
  symbolsIn: ({ file }: Module) => (file.hasRuntime("go") ? file.symbolsNamed(name) : []),
  skipsPrologue: true,
});

function incident(kind: "panic" | "fatal", read: () => TargetValue | undefined): Incident {
  const value = attempt(() => read()?.captured());
  const text = value && attempt(() => textBytes(value, MAX_MESSAGE));
  return { kind, value, message: text ? decodeBytes(text) : value && printValue(value, { maxLength: 200 }) };
}

/** What ends a Go program. By then the runtime has turned a panic's error into its text. */
export const GO_FATAL_HOOKS: readonly RuntimeHook[] = [
  {
    ...goFunction("runtime.fatalpanic"),
    inspect(thread) {
      const panics = namedArgument(thread, "msgs");
      return incident("panic", () => panics && fieldOf(panics, "arg"));
    },
  },
  ...["runtime.throw", "runtime.fatal"].map(
    (name): RuntimeHook => ({
      ...goFunction(name),
      inspect: (thread) => incident("fatal", () => namedArgument(thread, "s")),
    }),
  ),
];

/** Every panic, before it is known whether it will be recovered. */
export const GO_PANIC: RuntimeHook = {
  ...goFunction("runtime.gopanic"),
  inspect: (thread) => incident("panic", () => namedArgument(thread, "e")),
};

/** The latest panic of the goroutine that a thread is running. */
export function currentPanic(thread: ThreadControl): Incident {
  const { space } = thread;
  return incident("panic", () => {
    const record = GoRuntime.of(space)?.goroutineOf(thread)?.get("_panic");
    const type = record ? findType(space, "::runtime._panic") : undefined;
    return record && type ? fieldOf(TargetValue.at(space, type, record), "arg") : undefined;
  });
}

/** The runtime keeps its last output in a ring, for those who read a core, and stops when it starts to trace back. */
export function fatalErrorMessage({ space }: ThreadControl): string | undefined {
  const [ring] = space.findSymbols("runtime.printBacklog");
  const [index] = space.findSymbols("runtime.printBacklogIndex");
  if (!ring || !index) return undefined;
  const bytes = readBytes(space.memory, ring.module.toRuntime(ring.found.address), Math.min(ring.found.size, 4096));
  const next = Number(readUnsigned(space.memory, index.module.toRuntime(index.found.address)));
  const text = decodeBytes(Buffer.concat([bytes.subarray(next), bytes.subarray(0, next)]));
  return [...text.matchAll(/fatal error: (.*)/g)].at(-1)?.[1];
}
