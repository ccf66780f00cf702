import { constants } from "node:os";

const SIGNALLED = 128;

/** As a shell gives it. */
export function exitStatusOf(code: number | undefined, signal: string | undefined): number {
  return code ?? SIGNALLED + (constants.signals[signal as NodeJS.Signals] ?? 0);
}
