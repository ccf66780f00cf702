// The C library, through koffi. Nothing is loaded until the first call.
import { constants } from "node:os";
import type * as Koffi from "koffi";
import { HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { koffi as loadKoffi } from "../native-calls.js";

export type Integer = number | bigint;
type Memory = ArrayBufferView | null;

export interface Libc {
  ptrace(request: number, thread: number, address: Integer, data: Integer): Integer;
  /** The same call, for the requests whose data is a pointer. */
  ptraceBuffer(request: number, thread: number, address: Integer, data: Memory): Integer;
  syscall(number: number, ...args: [Integer, Integer, Integer, Integer]): Integer;
  waitpid(process: number, status: Int32Array, options: number): number;
  sched_yield(): number;
  pread(descriptor: number, into: Memory, length: number, offset: bigint): number;
  pwrite(descriptor: number, from: Memory, length: number, offset: bigint): number;
  open(path: Memory, flags: number, mode: number): number;
  close(descriptor: number): number;
  pipe2(descriptors: Int32Array, flags: number): number;
  fcntl(descriptor: number, command: number, argument: number): number;
  prlimit(process: number, resource: number, next: Memory, previous: Memory): number;
  mmap(
    address: Integer,
    length: number,
    protection: number,
    flags: number,
    descriptor: number,
    offset: number,
  ): Integer;
  mprotect(address: Integer, length: number, protection: number): number;
  memcpy(to: Integer, from: Memory, length: number): Integer;
  posix_spawn(pid: Int32Array, path: string, actions: Memory, attributes: Memory, argv: Memory, envp: Memory): number;
  posix_spawn_file_actions_init(actions: Memory): number;
  posix_spawn_file_actions_adddup2(actions: Memory, from: number, to: number): number;
  posix_spawn_file_actions_destroy(actions: Memory): number;
  getpgrp(): number;
  isatty(descriptor: number): number;
  tcgetpgrp(descriptor: number): number;
  tcsetpgrp(descriptor: number, group: number): number;
  tcgetattr(descriptor: number, modes: Memory): number;
  tcsetattr(descriptor: number, when: number, modes: Memory): number;
  pthread_sigmask(how: number, next: Memory, previous: Memory): number;
  sigaction(signal: number, next: Memory, previous: Memory): number;
  strerror(errno: number): string;
}

const PROTOTYPES: Readonly<Record<keyof Libc, string>> = {
  ptrace: "long ptrace(int, int, uint64_t, uint64_t)",
  ptraceBuffer: "long ptrace(int, int, uint64_t, void *)",
  syscall: "long syscall(long, long, long, long, long)",
  waitpid: "int waitpid(int, void *, int)",
  sched_yield: "int sched_yield()",
  pread: "long pread(int, void *, size_t, uint64_t)",
  pwrite: "long pwrite(int, void *, size_t, uint64_t)",
  open: "int open(void *, int, int)",
  close: "int close(int)",
  pipe2: "int pipe2(void *, int)",
  fcntl: "int fcntl(int, int, long)",
  prlimit: "int prlimit(int, int, void *, void *)",
  mmap: "long mmap(uint64_t, size_t, int, int, int, long)",
  mprotect: "int mprotect(uint64_t, size_t, int)",
  memcpy: "long memcpy(uint64_t, void *, size_t)",
  posix_spawn: "int posix_spawn(void *, const char *, void *, void *, void *, void *)",
  posix_spawn_file_actions_init: "int posix_spawn_file_actions_init(void *)",
  posix_spawn_file_actions_adddup2: "int posix_spawn_file_actions_adddup2(void *, int, int)",
  posix_spawn_file_actions_destroy: "int posix_spawn_file_actions_destroy(void *)",
  getpgrp: "int getpgrp()",
  isatty: "int isatty(int)",
  tcgetpgrp: "int tcgetpgrp(int)",
  tcsetpgrp: "int tcsetpgrp(int, int)",
  tcgetattr: "int tcgetattr(int, void *)",
  tcsetattr: "int tcsetattr(int, int, void *)",
  pthread_sigmask: "int pthread_sigmask(int, void *, void *)",
  sigaction: "int sigaction(int, void *, void *)",
  strerror: "const char *strerror(int)",
};

export const koffi: () => typeof Koffi = lazy(() => {
  if (process.platform !== "linux" || process.arch !== "x64") {
    throw new HaltpointError(
      `Running a program needs Linux on x86-64, and this is ${process.platform} on ${process.arch}.`,
    );
  }
  return loadKoffi();
});

export const libc: () => Libc = lazy(() => {
  const library = koffi().load(null);
  const functions = Object.entries(PROTOTYPES).map(([name, prototype]) => [name, library.func(prototype)]);
  return Object.fromEntries(functions) as Libc;
});

export const ERRNO: typeof constants.errno = constants.errno;

export const errno = (): number => koffi().errno();

/** The system's words for an error, as the end of a sentence. */
export function errorText(code = errno()): string {
  const text = libc().strerror(code);
  return text[0].toLowerCase() + text.slice(1);
}

/** The address of a buffer, for a pointer inside a structure. The caller keeps the buffer alive. */
export const addressOf = (buffer: ArrayBufferView): bigint => koffi().address(buffer);

export const SYS = {
  close: 3,
  lseek: 8,
  mmap: 9,
  mprotect: 10,
  munmap: 11,
  rt_sigaction: 13,
  ioctl: 16,
  madvise: 28,
  dup2: 33,
  getitimer: 36,
  clone: 56,
  fork: 57,
  vfork: 58,
  execve: 59,
  wait4: 61,
  kill: 62,
  chdir: 80,
  setpgid: 109,
  personality: 135,
  prctl: 157,
  tkill: 200,
  tgkill: 234,
  waitid: 247,
  memfd_create: 319,
  rseq: 334,
  clone3: 435,
  close_range: 436,
} as const;

export const PROT = { READ: 1, WRITE: 2, EXEC: 4 } as const;
export const MAP = { SHARED: 1, PRIVATE: 2, FIXED: 0x10, ANONYMOUS: 0x20, FIXED_NOREPLACE: 0x100000 } as const;
export const O_CLOEXEC = 0x80000;
export const FCNTL = { SETFD: 2, GETFL: 3, SETFL: 4, DUPFD_CLOEXEC: 1030 } as const;
