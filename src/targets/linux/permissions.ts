import { ERRNO, errorText } from "./libc.js";
import { readProc, statusField } from "./proc.js";

/** Yama's setting, or undefined where the kernel has no Yama. */
export function ptraceScope(): number | undefined {
  const text = readProc("sys/kernel/yama/ptrace_scope").trim();
  return text === "" ? undefined : Number(text);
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
