// Tries each thing that debugging needs, on this machine, for real.
import { existsSync } from "node:fs";
import { release } from "node:os";
import { HaltpointError, messageOf } from "../base/errors.js";
import { libc } from "../targets/linux/libc.js";
import { ptraceScope } from "../targets/linux/permissions.js";
import { Session } from "./session.js";

export interface Finding {
  readonly name: string;
  /** `limited`: debugging works, but something is missing. */
  readonly status: "ok" | "limited" | "broken";
  readonly detail: string;
  /** How to mend it. */
  readonly advice?: string;
}

const OLDEST_KERNEL = [5, 3];

async function check(
  name: string,
  advice: string,
  work: () => Promise<string> | string,
  severity: Finding["status"] = "broken",
): Promise<Finding> {
  try {
    return { name, status: "ok", detail: await work() };
  } catch (error) {
    return { name, status: severity, detail: messageOf(error), advice };
  }
}

function checkSystem(): string {
  const [major, minor] = release().split(".").map(Number);
  const description = `${process.platform} ${release()} on ${process.arch}, Node ${process.versions.node}`;
  const isRecent = major > OLDEST_KERNEL[0] || (major === OLDEST_KERNEL[0] && minor >= OLDEST_KERNEL[1]);
  if (process.platform !== "linux" || process.arch !== "x64" || !isRecent) throw new HaltpointError(description);
  return description;
}

function checkAttaching(): string {
  const scope = ptraceScope() ?? 0;
  if (scope === 0 || (scope < 3 && process.getuid?.() === 0)) return "any process of yours may be traced";
  throw new HaltpointError(`ptrace_scope is ${scope}, which allows only programs that are started from here.`);
}

async function checkRunning(session: Session, warnings: readonly string[]): Promise<Finding[]> {
  const cLibrary = () => session.process?.symbols.modules.find(({ name }) => /^libc[.-]/.test(name));
  return [
    await check(
      "Fixed addresses",
      "In a container, start it with --security-opt seccomp=unconfined.",
      () => {
        if (warnings.length > 0) throw new HaltpointError(warnings[0]);
        return "address randomisation can be turned off";
      },
      "limited",
    ),
    await check(
      "Breakpoints and stepping",
      "Check that /proc is mounted, and that proc_mem.force_override is not `never`.",
      async () => {
        session.break("exit");
        session.break("_exit");
        const { thread } = await session.continue();
        if (!thread) throw new HaltpointError("a breakpoint was not hit");
        await thread.stepInstruction();
        return "a trap was planted, hit and passed";
      },
    ),
    await check(
      "C library symbols",
      "Install libc6-dbg, or your system's glibc debug package.",
      () => {
        const path = cLibrary()?.symbolStatus().debugInfo?.path;
        if (!path) throw new HaltpointError("frames in the C library will have no lines or arguments");
        return path;
      },
      "limited",
    ),
  ];
}

/** What works on this machine, and how to mend what does not. */
export async function diagnose(): Promise<Finding[]> {
  const findings = [
    await check("System", `Running programs needs Linux ${OLDEST_KERNEL.join(".")} or later on x86-64.`, checkSystem),
    await check(
      "System calls",
      "Install again with optional dependencies enabled, so that koffi gets its binary.",
      () => libc() && "koffi is loaded",
    ),
    await check("/proc", "Mount it: mount -t proc proc /proc", () => {
      if (!existsSync("/proc/self/maps")) throw new HaltpointError("it is not mounted");
      return "mounted";
    }),
  ];
  if (findings.some(({ status }) => status === "broken")) return findings;
  const session = new Session();
  const warnings: string[] = [];
  session.on("warning", ({ message }) => warnings.push(message));
  const launching = await check("Launching", "Allow ptrace for this user or container.", async () => {
    await session.load("/bin/sh");
    await session.launch({ args: ["-c", ":"] });
    return "a program was started under ptrace";
  });
  findings.push(launching, ...(launching.status === "ok" ? await checkRunning(session, warnings) : []));
  await session.close();
  return [
    ...findings,
    await check("Attaching", "Use sudo, or: sudo sysctl kernel.yama.ptrace_scope=0", checkAttaching, "limited"),
  ];
}
