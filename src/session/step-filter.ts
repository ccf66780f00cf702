import { matchesGlob } from "../base/glob.js";
import type { CodeFilter } from "../control/stepping/through-library.js";
import type { CodeLocation } from "../symbols/code-location.js";
import type { Scope } from "../symbols/debug-info.js";
import { isLibraryCode } from "../symbols/library-code.js";
import type { StackFrame } from "../symbols/stack/stack.js";
import type { Settings } from "./settings.js";

/** Which code a step from this frame stops in. One that starts inside a library treats it as any other code. */
export function stepFilter(settings: Settings, from: StackFrame): CodeFilter {
  const matches = (
    setting: "skip-modules" | "skip-functions" | "skip-files",
    ...names: (string | undefined)[]
  ): boolean =>
    settings.get(setting).some((pattern) => names.some((name) => name !== undefined && matchesGlob(pattern, name)));
  const isSkippedModule = ({ module }: CodeLocation): boolean =>
    module !== from.machine.location.module && matches("skip-modules", module?.name);
  const skipsLibraries = settings.get("skip-standard-library") && !isLibraryCode(from.machine.location, from.function);
  const isLibrary = (location: CodeLocation, inlined?: Scope): boolean => {
    if (location.module?.isRuntime) return skipsLibraries && isSkippedModule(location);
    return skipsLibraries
      ? isLibraryCode(location, inlined)
      : !inlined && location.function?.isWrapper === true && !from.function?.isWrapper;
  };
  return {
    isLibrary,
    enters(callee, inlined) {
      if (isSkippedModule(callee) || isLibrary(callee, inlined)) return false;
      const scope = inlined ?? callee.function;
      const parts = (scope?.declaration?.file ?? callee.line()?.file ?? "").split(/[\\/]/);
      return (
        !matches("skip-functions", scope?.name) &&
        !matches("skip-files", ...parts.map((_, at) => parts.slice(at).join("/")))
      );
    },
  };
}
