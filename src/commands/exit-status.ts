import { SIGNAL_NAMES } from "../session/api.js";

const SIGNALLED = 128;

/** As a shell gives it, with Linux's numbers for the signals on every system. */
export function exitStatusOf(code: number | undefined, signal: string | undefined): number {
  return code ?? SIGNALLED + SIGNAL_NAMES.indexOf(signal ?? "") + 1;
}
