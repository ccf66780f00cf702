import { release } from "node:os";
import { join } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import { type Checkup, KOFFI_ADVICE } from "../checkup.js";
import { PseudoConsole } from "./pseudo-console.js";
import { kernel } from "./win32.js";

const OLDEST_VERSION = 10;

function checkVersion(): string {
  if (Number.parseInt(release(), 10) >= OLDEST_VERSION) return release();
  throw new HaltpointError(release());
}

function checkCalls(): string {
  kernel.GetLastError();
  return "koffi is loaded";
}

function checkTerminal(): string {
  new PseudoConsole(() => undefined).close();
  return "the browser view can give a program a console";
}

export const checkup: Checkup = {
  requirements: [
    { name: "Version", advice: `Running programs needs Windows ${OLDEST_VERSION} or later.`, run: checkVersion },
    { name: "System calls", advice: KOFFI_ADVICE, run: checkCalls },
  ],
  trial: () => ({
    path: join(process.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe"),
    args: ["/d", "/c", "exit"],
    exits: ["RtlExitUserProcess"],
  }),
  advice: {
    launching: "Check that no policy or security program forbids debugging.",
    breakpoints: "Check that no security program keeps us from writing to a process's code.",
  },
  extras: () => [
    { name: "Terminal", advice: "It needs Windows 10 version 1809 or later.", isOptional: true, run: checkTerminal },
  ],
};
