// The stops that no breakpoint asks for: panics, aborts that the system does not tell of, and the failures of tests.
import { attempt } from "../base/errors.js";
import { HookTrigger } from "../control/breakpoints/hook-trigger.js";
import type { ProcessControl } from "../control/process-control.js";
import { GO_FATAL_HOOKS } from "../control/runtimes/go-panics.js";
import { ABORT_SIGNAL, MICROSOFT_ABORT } from "../control/runtimes/microsoft-abort.js";
import { RUST_PANIC } from "../control/runtimes/rust-panics.js";
import { testFailureHooks, usesGoogleTest } from "../control/runtimes/test-failures.js";
import type { SourcePosition } from "../symbols/debug-info.js";
import type { Engine } from "./engine.js";

export class Incidents {
  private failures: HookTrigger | undefined;

  constructor(private readonly engine: Engine) {
    const panics = new HookTrigger("panic", [RUST_PANIC, ...GO_FATAL_HOOKS]);
    engine.breakpoints.table.addStanding(panics, (thread, cause) => {
      // Unwinding would go on into the frames that were there before our call.
      thread.errand?.abort(`panicked${cause.incident?.message ? `: ${cause.incident.message}` : ""}`);
      const isWanted = engine.settings.get("stop-on-panic") && !thread.owner.lineage.runsTests;
      return isWanted && !thread.errand ? cause : undefined;
    });
    engine.breakpoints.table.addStanding(new HookTrigger("abort", [MICROSOFT_ABORT]), (thread) => {
      thread.errand?.abort(`got ${ABORT_SIGNAL.name}`);
      const isWanted = engine.control.signals.get(ABORT_SIGNAL.name).stop && !thread.errand;
      return isWanted ? { reason: "signal", signal: ABORT_SIGNAL } : undefined;
    });
  }

  /** From now on, the test frameworks in each new process are watched. */
  watchTests(): void {
    if (this.failures) return;
    this.failures = new HookTrigger(
      "test failure",
      testFailureHooks((position) => this.linesBefore(position)),
    );
    this.engine.breakpoints.table.addStanding(this.failures, (thread, cause) =>
      thread.owner.lineage.runsTests && !thread.errand
        ? { ...cause, reason: "test-failure", scope: "process" }
        : undefined,
    );
  }

  /** What to do with a descendant of a test command. Compilers and shells have no debug information, and are only watched. */
  policyInTests({ target, parent }: ProcessControl): "debug" | "watch" | "release" {
    const { control, files } = this.engine;
    // GoogleTest starts a child to see it die, which is no failure.
    const creator = control.processes.find((process) => process.target.id === parent);
    if (
      creator?.isDebugged &&
      creator.live.symbols.modules.some(({ file, isRuntime }) => !isRuntime && usesGoogleTest(file))
    )
      return "release";
    const image = target.modules().find(({ role }) => role === "program");
    const file = image && attempt(() => files.open(image));
    return file && (file.debugInfo || usesGoogleTest(file)) ? "debug" : "watch";
  }

  private linesBefore({ file, line }: SourcePosition): string[] {
    return (
      attempt(() =>
        this.engine.sources
          .read(file)
          .lines.slice(0, line - 1)
          .reverse(),
      ) ?? []
    );
  }
}
