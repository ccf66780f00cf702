import { existsSync } from "node:fs";
import { release } from "node:os";
import { HaltpointError } from "../../base/errors.js";
import { type Check, type Checkup, KOFFI_ADVICE, type TrialRun } from "../checkup.js";
import { libc } from "./libc.js";
import { ptraceScope } from "./permissions.js";

const OLDEST_KERNEL = [5, 3];

function checkKernel(): string {
  const [major, minor] = release().split(".").map(Number);
  if (major > OLDEST_KERNEL[0] || (major === OLDEST_KERNEL[0] && minor >= OLDEST_KERNEL[1])) return release();
  throw new HaltpointError(release());
}

function checkProc(): string {
  if (!existsSync("/proc/self/maps")) throw new HaltpointError("it is not mounted");
  return "mounted";
}

function checkAttaching(): string {
  const scope = ptraceScope() ?? 0;
  if (scope === 0 || (scope < 3 && process.getuid?.() === 0)) return "any process of yours may be traced";
  throw new HaltpointError(`ptrace_scope is ${scope}, which allows only programs that are started from here.`);
}

const checksOf = ({ launchWarnings, debugInfoOf }: TrialRun): Check[] => [
  {
    name: "Fixed addresses",
    advice: "In a container, start it with --security-opt seccomp=unconfined.",
    isOptional: true,
    run() {
      if (launchWarnings.length > 0) throw new HaltpointError(launchWarnings[0]);
      return "address randomisation can be turned off";
    },
  },
  {
    name: "C library symbols",
    advice: "Install libc6-dbg, or your system's glibc debug package.",
    isOptional: true,
    run() {
      const path = debugInfoOf(/^libc[.-]/);
      if (!path) throw new HaltpointError("frames in the C library will have no lines or arguments");
      return path;
    },
  },
];

export const checkup: Checkup = {
  requirements: [
    { name: "Version", advice: `Running programs needs Linux ${OLDEST_KERNEL.join(".")} or later.`, run: checkKernel },
    { name: "System calls", advice: KOFFI_ADVICE, run: () => libc() && "koffi is loaded" },
    { name: "/proc", advice: "Mount it: mount -t proc proc /proc", run: checkProc },
  ],
  trial: () => ({ path: "/bin/sh", args: ["-c", ":"], exits: ["exit", "_exit"] }),
  advice: {
    launching: "Allow ptrace for this user or container.",
    breakpoints: "Check that /proc is mounted, and that proc_mem.force_override is not `never`.",
  },
  extras: (run) => [
    ...(run ? checksOf(run) : []),
    {
      name: "Attaching",
      advice: "Use sudo, or: sudo sysctl kernel.yama.ptrace_scope=0",
      isOptional: true,
      run: checkAttaching,
    },
  ],
};
