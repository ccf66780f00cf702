// Runs the questioner under a cap on time and memory, and starts another when one is lost.
import { fork } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Only a hang takes this long: a case needs a fraction of a second. */
const WATCHDOG_MS = 60_000;
const HEAP_MB = 768;
/** Buffers lie outside the heap. */
const RESIDENT_MB = 1536;
const POLL_MS = 50;

function peakMegabytes(pid) {
  try {
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

export class WatchedChild {
  private child;
  private errors = "";

  /** Gives the questioner's outcome. A hang, a blow-up or a death is one of its faults. */
  examine(input): Promise<{ faults: string[]; isOpened?: boolean; answers?: number; refusals?: number }> {
    this.child ??= this.start();
    const { child } = this;
    return new Promise((resolve) => {
      const finish = (outcome) => {
        for (const timer of timers) clearTimeout(timer);
        child.removeAllListeners("message").removeAllListeners("close");
        resolve(outcome);
      };
      const fail = (fault) => {
        this.close();
        finish({ faults: [fault] });
      };
      const isTooLarge = () => peakMegabytes(child.pid) > RESIDENT_MB;
      const blowUp = () => fail(`It took more than ${RESIDENT_MB} MB.`);
      const timers = [
        setTimeout(() => fail(`It gave no answer in ${WATCHDOG_MS} ms.`), WATCHDOG_MS),
        setInterval(() => isTooLarge() && blowUp(), POLL_MS),
      ];
      child.on("message", (outcome) => (isTooLarge() ? blowUp() : finish(outcome)));
      child.on("close", (code, signal) => fail(`It ended with ${signal ?? code}: ${this.errors}`));
      this.errors = "";
      child.send(input);
    });
  }

  close() {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }

  private start() {
    const child = fork(fileURLToPath(new URL("./questioner.mjs", import.meta.url)), {
      execArgv: [`--max-old-space-size=${HEAP_MB}`],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    child.stderr.on("data", (text) => {
      this.errors = (this.errors + text).slice(-4000);
    });
    return child;
  }
}
