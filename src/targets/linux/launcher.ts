// Starts a program under ptrace. posix_spawn cannot ask for its child to be traced, and a shell in between would edit
// the environment. So we spawn a shell that only waits, seize it, and have its process make the system calls that set
// up and start the real program. Each then fails with its own error, and nothing of the shell or of Node is left.
import { existsSync } from "node:fs";
import { X64 } from "../../arch/x64/registers.js";
import { fromBigInt } from "../../base/byte-reader.js";
import { FileSource } from "../../base/byte-source.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { encodeBytes } from "../../base/text.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { Launched, LaunchPlan } from "../launch-plan.js";
import { ERRNO, errno, errorText, type Integer, libc, MAP, PROT, SYS } from "./libc.js";
import { LinuxProcess } from "./linux-process.js";
import { explainRefusal } from "./permissions.js";
import { statusMask } from "./proc.js";
import { EVENT, EXITKILL, PTRACE, ptrace, setSignalMask, TRACE_OPTIONS } from "./ptrace.js";
import { maskOf } from "./signal-info.js";
import { openPipe, openStreams } from "./streams.js";
import { tracer } from "./tracer.js";
import { PARKED_INPUT, spawnWaitingShell } from "./waiting-shell.js";

const ADDR_NO_RANDOMIZE = 0x40000n;
const QUERY_PERSONALITY = 0xffffffffn;
const RLIMIT_NOFILE = 7;
const SIGACTION_SIZE = 32;

export function launch(plan: LaunchPlan): Launched {
  const withNul = [plan.path, plan.folder, ...plan.argv, ...plan.environment].find((text) => text.includes("\0"));
  if (withNul !== undefined)
    throw new HaltpointError("An argument or environment variable cannot hold a NUL character.");
  const { descriptors, captured } = openStreams(plan.shell ? [] : plan.streams, plan.folder);
  const closeOutput = (): void => {
    for (const stream of captured) stream.close();
  };
  const gate = openPipe();
  let target: LinuxProcess | undefined;
  try {
    target = seize(plan.shell?.pid ?? spawnWaitingShell(gate[0], descriptors), plan.path);
    becomeProgram(target, plan);
  } catch (error) {
    target?.kill();
    closeOutput();
    throw error;
  } finally {
    for (const descriptor of [...gate, ...descriptors]) libc().close(descriptor);
  }
  const drainOutput = (): void => {
    for (const stream of captured) stream.drain();
  };
  return { target, drainOutput, closeOutput, noticeBlockedInterrupt: target.noticeBlockedInterrupt.bind(target) };
}

function seize(pid: number, path: string): LinuxProcess {
  // Not yet with the exec option: the shell's own exec may still be under way.
  if (libc().ptrace(PTRACE.SEIZE, pid, 0, EXITKILL) !== 0) {
    const code = errno();
    libc().syscall(SYS.kill, pid, 9, 0, 0);
    libc().waitpid(pid, new Int32Array(1), 0);
    throw new HaltpointError(`Cannot debug ${path}: ${explainRefusal(code)}`);
  }
  ptrace(PTRACE.INTERRUPT, pid);
  tracer().take(pid);
  ptrace(PTRACE.SETOPTIONS, pid, 0, TRACE_OPTIONS | EXITKILL);
  return new LinuxProcess(pid);
}

function becomeProgram(target: LinuxProcess, plan: LaunchPlan): void {
  const thread = target.thread(target.id);
  const call = (number: number, ...args: Integer[]): bigint => target.injector.call(thread, number, ...args);
  const strings = [plan.path, plan.folder, ...plan.argv, ...plan.environment].map((text) => encodeBytes(`${text}\0`));
  // A zeroed `struct sigaction`, then the two lists of pointers, each with its terminator, then the strings.
  const listsSize = 8 * (plan.argv.length + plan.environment.length + 2);
  const size = strings.reduce((total, bytes) => total + bytes.length, SIGACTION_SIZE + listsSize);
  const base = call(SYS.mmap, 0, size, PROT.READ | PROT.WRITE, MAP.PRIVATE | MAP.ANONYMOUS, -1, 0);
  if (base < 0n) throw new HaltpointError(`Cannot run ${plan.path}: ${errorText(Number(-base))}.`);
  let next = base + BigInt(SIGACTION_SIZE + listsSize);
  const [path, folder, ...pointers] = strings.map((bytes) => {
    next += BigInt(bytes.length);
    return next - BigInt(bytes.length);
  });
  const lists = [...pointers.slice(0, plan.argv.length), 0n, ...pointers.slice(plan.argv.length), 0n];
  const argv = base + BigInt(SIGACTION_SIZE);
  target.memory.write(argv, Buffer.concat([...lists.map((pointer) => fromBigInt(pointer, 8)), ...strings]));

  const moved = call(SYS.chdir, folder);
  if (moved < 0n) throw new HaltpointError(`Cannot run in ${plan.folder}: ${errorText(Number(-moved))}.`);
  call(SYS.dup2, PARKED_INPUT, 0);
  call(SYS.close, PARKED_INPUT);
  target.isOurChild = !plan.shell;
  target.ownsGroup = plan.ownGroup && call(SYS.setpgid, 0, 0) === 0n;
  const ignored = statusMask(target.id, "SigIgn");
  for (let signal = 1; signal <= 64; signal++) if (ignored & maskOf(signal)) call(SYS.rt_sigaction, signal, base, 0, 8);
  setSignalMask(target.id, 0n);
  restoreFileLimit(target.id);
  if (!plan.randomizeAddresses) {
    const result = call(
      SYS.personality,
      BigInt.asUintN(32, call(SYS.personality, QUERY_PERSONALITY)) | ADDR_NO_RANDOMIZE,
    );
    if (result < 0n)
      plan.warn(`Cannot turn off address randomisation (${errorText(Number(-result))}), so addresses will vary.`);
  }

  const envp = argv + BigInt(8 * (plan.argv.length + 1));
  if (target.injector.start(thread, SYS.execve, [path, argv, envp]) !== EVENT.EXEC) {
    const code = Number(-BigInt.asIntN(64, thread.registers.get(X64.rax)));
    throw new HaltpointError(`Cannot run ${plan.path}: ${execFailure(code, plan.path)}.`);
  }
  target.injector.settle(thread);
  target.enterProgram();
}

/** Node raises its own limit on open files. What it started with is lost, but its parent's limit is the same. */
function restoreFileLimit(pid: number): void {
  const [parent, own] = [new BigUint64Array(2), new BigUint64Array(2)];
  if (libc().prlimit(process.ppid, RLIMIT_NOFILE, null, parent) !== 0) return;
  if (libc().prlimit(pid, RLIMIT_NOFILE, null, own) !== 0 || parent[1] !== own[1]) return;
  libc().prlimit(pid, RLIMIT_NOFILE, parent, null);
}

function execFailure(code: number, path: string): string {
  if (code === ERRNO.EACCES) return "permission denied; it needs `chmod +x`, and a file system that allows programs";
  if (code !== ERRNO.ENOENT || !existsSync(encodeBytes(path))) return errorText(code);
  const source = new FileSource(path);
  const loader = attempt(() => new ElfFile(source).interpreter);
  source.close();
  return `its dynamic loader, ${loader ?? "which it does not name"}, is missing`;
}
