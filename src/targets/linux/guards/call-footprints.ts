// Which memory a system call may touch. Saying too much only costs time, but it costs a lot for a call that blocks, so
// those are described exactly. For the rest, every argument is taken for a pointer.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { attempt } from "../../../base/errors.js";
import { type Memory, PAGE_SIZE, readUnsigned } from "../../../base/memory.js";
import type { SystemCall } from "../../target.js";

type Footprint = (args: readonly bigint[], memory: Memory) => MemoryAccess[];

const ADDRESS_SPACE = 2 ** 56;
const MAX_VECTORS = 1024n;
const FUTEX_PRIVATE = 128n;
/** Wait, wake and requeue, which only read the word. */
const READING_FUTEX_OPERATIONS = [0n, 1n, 3n, 4n, 9n, 10n];
const SIGSEGV = 11n;

const reads = (address: bigint, size: bigint | number): MemoryAccess => ({ address, size: Number(size), kind: "read" });
const writes = (address: bigint, size: bigint | number): MemoryAccess => ({
  address,
  size: Number(size),
  kind: "write",
});
type Direction = typeof reads;

function vectors(list: bigint, count: bigint, direction: Direction, memory: Memory): MemoryAccess[] {
  const parts = Array.from(
    { length: Number(count < MAX_VECTORS ? count : MAX_VECTORS) },
    (_, index) => list + BigInt(16 * index),
  );
  return [
    reads(list, 16n * count),
    ...parts.map((at) => direction(readUnsigned(memory, at), readUnsigned(memory, at + 8n))),
  ];
}

function message(header: bigint, direction: Direction, memory: Memory): MemoryAccess[] {
  const field = (offset: bigint, size = 8): bigint => readUnsigned(memory, header + offset, size);
  const [name, control] = [direction(field(0n), field(8n, 4)), direction(field(32n), field(40n))];
  return [direction(header, 56), name, control, ...vectors(field(16n), field(24n), direction, memory)];
}

const anywhere: Footprint = () => [writes(0n, ADDRESS_SPACE)];

/** Every argument as a pointer to a page, or to as many bytes as the next argument if that could be a length. */
const guessed: Footprint = (args) =>
  args.map((address, index) =>
    writes(address, args[index + 1] > PAGE_SIZE && args[index + 1] < 1n << 31n ? args[index + 1] : PAGE_SIZE),
  );

const FOOTPRINTS: readonly (readonly [names: string, Footprint])[] = [
  ["read pread64", (a) => [writes(a[1], a[2])]],
  ["write pwrite64", (a) => [reads(a[1], a[2])]],
  ["recvfrom", (a) => [writes(a[1], a[2]), writes(a[4], 128), writes(a[5], 4)]],
  ["sendto", (a) => [reads(a[1], a[2]), reads(a[4], 128)]],
  ["readv preadv preadv2", (a, memory) => vectors(a[1], a[2], writes, memory)],
  ["writev pwritev pwritev2", (a, memory) => vectors(a[1], a[2], reads, memory)],
  ["recvmsg", (a, memory) => message(a[1], writes, memory)],
  ["sendmsg", (a, memory) => message(a[1], reads, memory)],
  ["accept accept4", (a) => [writes(a[1], 128), writes(a[2], 4)]],
  ["poll", (a) => [writes(a[0], 8n * a[1])]],
  ["ppoll", (a) => [writes(a[0], 8n * a[1]), writes(a[2], 16), reads(a[3], 8)]],
  ["epoll_wait", (a) => [writes(a[1], 12n * a[2])]],
  ["epoll_pwait epoll_pwait2", (a) => [writes(a[1], 12n * a[2]), reads(a[3], 16), reads(a[4], 8)]],
  ["nanosleep", (a) => [reads(a[0], 16), writes(a[1], 16)]],
  ["clock_nanosleep", (a) => [reads(a[2], 16), writes(a[3], 16)]],
  ["wait4", (a) => [writes(a[1], 4), writes(a[3], 144)]],
  ["pause sched_yield getpid gettid close kill tgkill", () => []],
  // A futex that processes could share must be writable even to be waited on.
  [
    "futex",
    (a, memory) =>
      a[1] & FUTEX_PRIVATE && READING_FUTEX_OPERATIONS.includes(a[1] & 0x7fn)
        ? [reads(a[0], 4), reads(a[3], 16)]
        : futex(a, memory),
  ],
  // These change protections, and must start from the program's own.
  ["mmap mprotect pkey_mprotect munmap madvise mlock msync", (a) => [writes(a[0], a[0] === 0n ? 0 : a[1])]],
  ["rt_sigreturn", () => [reads(0n, ADDRESS_SPACE)]],
  [
    "rt_sigaction",
    (a, memory) => (BigInt.asUintN(32, a[0]) === SIGSEGV ? anywhere(a, memory) : [reads(a[1], 32), writes(a[2], 32)]),
  ],
  // A child must not inherit the guards, and an exiting thread has its id cleared. The others follow pointers.
  ["clone clone3 fork vfork execve execveat exit brk mremap shmat shmdt ioctl recvmmsg sendmmsg vmsplice", anywhere],
  ["process_vm_readv process_vm_writev ptrace bpf io_submit io_getevents io_uring_enter futex_waitv", anywhere],
];

const futex: Footprint = (a) => [writes(a[0], 4), reads(a[3], 16), writes(a[4], 4)];

const BY_NAME = new Map(
  FOOTPRINTS.flatMap(([names, footprint]) => names.split(" ").map((name) => [name, footprint] as const)),
);

export function footprintOf({ name, args }: SystemCall, memory: Memory): MemoryAccess[] {
  return attempt(() => (BY_NAME.get(name) ?? guessed)(args, memory)) ?? anywhere(args, memory);
}
