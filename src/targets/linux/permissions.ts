import { ERRNO, errorText } from "./libc.js";
import { readProc, statusField } from "./proc.js";

/** Yama's setting, or undefined where the kernel has no Yama. */
export function ptraceScope(): number | undefined {
  const text = readProc("sys/kernel/yama/ptrace_scope").trim();
  return text === "" ? undefined : Number(text);
}

/** Why the system would not let us attach to a process, and what to do about it. */
export function explainAttachRefusal(pid: number, code: number): string {
  if (code === ERRNO.ESRCH) return "there is no such process. `ps` lists them.";
  const tracerPid = Number(statusField(pid, "TracerPid"));
  if (tracerPid > 0) {
    const who =
      tracerPid === process.pid ? "this debugger" : `process ${tracerPid} (${readProc(`${tracerPid}/comm`).trim()})`;
    return `it is already traced by ${who}. Detach that first.`;
  }
  if (statusField(pid, "State")?.startsWith("Z")) return "it has exited, and only waits for its parent to notice.";
  if (statusField(pid, "VmSize") === undefined) return "it is a kernel thread.";
  const uid = process.geteuid?.();
  if (
    uid !== 0 &&
    statusField(pid, "Uid")
      ?.split(/\s+/)
      .some((each) => Number(each) !== uid)
  ) {
    return "it belongs to another user. Run with sudo.";
  }
  if (ptraceScope() === 1 && uid !== 0) {
    return "ptrace_scope is 1, which allows only child processes. Run with sudo, or start the program from here.";
  }
  if ((ptraceScope() ?? 0) >= 2 || statusField("self", "Seccomp") === "2") return explainRefusal(code);
  return "it needs the CAP_SYS_PTRACE capability. Run with sudo, or start the container with --cap-add=SYS_PTRACE.";
}

/** Why the system would not let us trace our own child, and what to do about it. */
export function explainRefusal(code: number): string {
  const scope = ptraceScope() ?? 0;
  if (code !== ERRNO.EPERM && code !== ERRNO.ENOSYS && code !== ERRNO.EACCES) return `${errorText(code)}.`;
  if (scope === 3) return "ptrace_scope is 3, which forbids all debugging until the machine is restarted.";
  if (scope === 2) return "ptrace_scope is 2, which allows only root to debug. Run with sudo.";
  if (statusField("self", "Seccomp") === "2") {
    return "a seccomp filter forbids ptrace. In a container, start it with --cap-add=SYS_PTRACE.";
  }
  if (statusField("self", "TracerPid") !== "0") return "another debugger or strace is following our children.";
  return "the system forbids ptrace. Check the container's or the security module's policy.";
}
