// What a system call may do to the caller's memory. One that is not known here ends the history.
import { attempt } from "../../../base/errors.js";
import { type Memory, PAGE_SIZE, readUnsigned } from "../../../base/memory.js";
import type { AddressRange } from "../../../base/ranges.js";
import type { MemoryRegion, SystemCall } from "../../target.js";
import { footprintOf } from "../guards/call-footprints.js";

export interface CallEffects {
  /** All that it may write. */
  readonly writes: readonly AddressRange[];
  /** Set if it may map or unmap something: the memory whose contents it may take away. */
  readonly discards?: readonly AddressRange[];
}

export interface Caller {
  readonly memory: Memory;
  readonly regions: readonly MemoryRegion[];
  readonly threadPointer: bigint;
}

type Describe = (args: readonly bigint[], caller: Caller, name: string) => CallEffects | undefined;

const SMALL_RECORD = 1024;
const MAX_POLLED = 1n << 20n;
const MAP_FIXED = 0x10n;
const MREMAP_FIXED = 2n;
const CLONE = { VM: 0x100n, THREAD: 0x10000n } as const;
/** Advice that leaves the contents as they are, and advice that drops them at once. */
const HARMLESS_ADVICE = [0n, 1n, 2n, 3n, 10n, 11n, 12n, 13n, 14n, 15n, 16n, 17n, 18n, 19n, 20n, 21n, 22n, 23n, 25n];
const DROPPING_ADVICE = [4n, 9n, 24n];
/** Wait, wake and requeue. */
const READING_FUTEX_OPERATIONS = [0n, 1n, 3n, 4n, 9n, 10n];

const from = (start: bigint, size: bigint | number): AddressRange => ({ start, end: start + BigInt(size) });
const writing = (...writes: AddressRange[]): CallEffects => ({ writes });
const discarding = (...discards: AddressRange[]): CallEffects => ({ writes: [], discards });

const asGuardsSeeIt: Describe = (args, { memory }, name) => {
  const accesses = footprintOf({ name, args }, memory).filter(({ kind }) => kind === "write");
  return { writes: accesses.map(({ address, size }) => from(address, size)) };
};

/** A child that shares the memory writes to it unseen, unless it is a thread. */
const cloning = (flags: bigint, idPlaces: readonly bigint[]): CallEffects | undefined =>
  flags & CLONE.VM && !(flags & CLONE.THREAD) ? undefined : writing(...idPlaces.map((place) => from(place, 4)));

const EFFECTS: readonly (readonly [names: string, Describe])[] = [
  [
    `write pwrite64 writev pwritev pwritev2 sendto sendmsg open openat openat2 creat close close_range lseek dup dup2 dup3 access
    faccessat faccessat2 pause sched_yield getpid gettid getppid getuid geteuid getgid getegid getpgrp getpgid getsid setsid setpgid
    kill tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo rt_sigreturn rt_sigsuspend exit_group execve execveat fork alarm socket bind
    listen connect shutdown setsockopt flock fsync fdatasync sync syncfs truncate ftruncate fallocate fadvise64 readahead chdir fchdir
    rename renameat renameat2 mkdir mkdirat rmdir link linkat unlink unlinkat symlink symlinkat chmod fchmod fchmodat chown fchown
    lchown fchownat mknod mknodat umask utime utimes utimensat epoll_create epoll_create1 epoll_ctl eventfd eventfd2 signalfd signalfd4
    timerfd_create timer_delete inotify_init inotify_init1 inotify_add_watch inotify_rm_watch memfd_create pidfd_open pidfd_send_signal
    set_tid_address set_robust_list membarrier msync mlock munlock setrlimit getpriority setpriority sched_setaffinity setuid setgid
    setresuid setresgid setgroups personality sched_getscheduler sched_setscheduler`,
    () => writing(),
  ],
  [
    `read pread64 readv preadv preadv2 recvfrom recvmsg accept accept4 poll ppoll epoll_wait epoll_pwait epoll_pwait2 nanosleep
    clock_nanosleep wait4`,
    asGuardsSeeIt,
  ],
  [
    `waitid stat fstat lstat newfstatat statx statfs fstatfs pipe pipe2 socketpair getsockname getpeername rt_sigprocmask
    rt_sigpending rt_sigtimedwait sigaltstack getitimer setitimer timer_create timer_settime timer_gettime timerfd_settime
    timerfd_gettime clock_gettime clock_getres gettimeofday time times getrlimit prlimit64 getrusage sysinfo uname getresuid getresgid
    getcpu fcntl arch_prctl prctl rseq sendfile splice copy_file_range sched_getparam capget`,
    // Each fills in a small record, at one argument or another.
    (a) => writing(...a.map((address) => from(address, SMALL_RECORD))),
  ],
  ["getcwd getrandom", (a) => writing(from(a[0], a[1]))],
  [
    "getdents getdents64 readlink listxattr llistxattr flistxattr",
    (a) => writing(from(a[1], BigInt.asUintN(32, a[2]))),
  ],
  ["readlinkat getxattr lgetxattr fgetxattr", (a) => writing(from(a[2], BigInt.asUintN(32, a[3])))],
  // It stands for a sleep, a poll or a wait that began before the recording, and still has that call's arguments.
  ["restart_syscall", (a) => writing(from(a[0], a[1] < MAX_POLLED ? 8n * a[1] : 0), from(a[1], 16), from(a[3], 16))],
  ["rt_sigaction", (a) => writing(from(a[2], 32))],
  ["sched_getaffinity", (a) => writing(from(a[2], BigInt.asUintN(32, a[1])))],
  ["getgroups", (a) => writing(from(a[1], 4n * BigInt.asUintN(32, a[0])))],
  ["getsockopt", (a, { memory }) => writing(from(a[3], readUnsigned(memory, a[4], 4)), from(a[4], 4))],
  [
    "select pselect6",
    (a) => writing(...a.slice(1, 4).map((set) => from(set, BigInt.asUintN(32, a[0]) / 8n + 8n)), from(a[4], 16)),
  ],
  [
    "futex",
    (a) => (READING_FUTEX_OPERATIONS.includes(a[1] & 0x7fn) ? writing() : writing(from(a[0], 4), from(a[4], 4))),
  ],
  // Those for terminals and plain files. Any other device may follow pointers.
  ["ioctl", (a) => ((a[1] & 0xff00n) === 0x5400n ? writing(from(a[2], PAGE_SIZE)) : undefined)],
  ["clone", (a) => cloning(a[0], [a[2], a[3]])],
  [
    "clone3",
    ([at], { memory }) =>
      cloning(
        readUnsigned(memory, at),
        [8n, 16n, 24n].map((field) => readUnsigned(memory, at + field)),
      ),
  ],
  // The kernel clears the thread's id, which the C library keeps in the thread's own block.
  ["exit", (_, { threadPointer }) => writing(from(threadPointer, PAGE_SIZE))],
  ["mprotect pkey_mprotect", () => discarding()],
  ["mmap", (a) => (a[3] & MAP_FIXED ? discarding(from(a[0], a[1])) : discarding())],
  ["munmap", (a) => discarding(from(a[0], a[1]))],
  ["mremap", (a) => discarding(from(a[0], a[1]), ...(a[3] & MREMAP_FIXED ? [from(a[4], a[2])] : []))],
  [
    "brk",
    ([start], { regions }) =>
      discarding(
        ...regions
          .filter(({ name }) => name === "[heap]")
          .flatMap(({ end }) => (start !== 0n && start < end ? [{ start, end }] : [])),
      ),
  ],
  [
    "madvise",
    (a) =>
      HARMLESS_ADVICE.includes(a[2])
        ? writing()
        : DROPPING_ADVICE.includes(a[2])
          ? discarding(from(a[0], a[1]))
          : undefined,
  ],
];

const BY_NAME = new Map(
  EFFECTS.flatMap(([names, describe]) => names.split(/\s+/).map((name) => [name, describe] as const)),
);

export const effectsOfCall = ({ name, args }: SystemCall, caller: Caller): CallEffects | undefined =>
  attempt(() => BY_NAME.get(name)?.(args, caller, name));
