// A shell takes its terminal back when the process that it started ends. So a program in an editor's or the browser's
// terminal is not ended by a restart: it stays, stopped and with its files closed, and the copies join its job.
import type { ProcessControl } from "../../control/process-control.js";
import type { LiveTarget } from "../../targets/target.js";

const ignore = (): void => undefined;

export class StandIn {
  private target: LiveTarget | undefined;

  get pid(): number | undefined {
    return this.target?.id;
  }

  /** If the process holds a terminal, it is kept, and has ended as far as the session can tell. */
  take(process: ProcessControl): boolean {
    const { target } = process;
    const { forking } = target.execution;
    if (!forking?.holdsTerminal) return false;
    return process.whileStopped(() => {
      if (process.hasEnded || process.threads.size === 0) return false;
      const onGone = (): void => {
        if (this.target === target) this.target = undefined;
      };
      forking.closeFiles();
      this.target = target;
      target.execution.listen({
        threadStopped: ignore,
        threadFound: ignore,
        threadExited: ignore,
        lost: onGone,
        exited: onGone,
      });
      process.exited({ signal: "SIGKILL" });
      return true;
    });
  }

  end(): void {
    this.target?.execution.kill();
  }
}
