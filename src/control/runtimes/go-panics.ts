import { attempt } from "../../base/errors.js";
import { decodeBytes } from "../../base/text.js";
import type { Module } from "../../symbols/module.js";
import { fieldOf } from "../../values/access.js";
import { textBytes } from "../../values/comparing.js";
import { printValue } from "../../values/printer.js";
import type { TargetValue } from "../../values/value.js";
import type { Incident } from "../stops.js";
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
