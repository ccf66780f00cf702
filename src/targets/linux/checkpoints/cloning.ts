// Has a stopped process fork, so that its program cannot tell.
//
// What must hold: the copy is never the program's child, or `wait` would find it and its end would raise SIGCHLD. A
// process that is our own child makes a sibling. Any other first makes a go-between, which raises no signal and shares
// its memory, so that page tables are copied only once. That forks and is ended, which leaves the copy to init.
import { X64 } from "../../../arch/x64/registers.js";
import { attempt, HaltpointError } from "../../../base/errors.js";
import { readBytes } from "../../../base/memory.js";
import type { AddressRange } from "../../../base/ranges.js";
import type { Execution, LiveTarget } from "../../target.js";
import { registeredArea } from "../guards/side-effects.js";
import { isHostChild } from "../host-children.js";
import type { Injector } from "../injector.js";
import { errorText, type Integer, SYS } from "../libc.js";
import { readMappings } from "../proc.js";
import {
  EVENT,
  EXITKILL,
  eventMessage,
  eventOf,
  isStopped,
  PTRACE,
  ptrace,
  setSignalMask,
  signalMask,
  TRACE_OPTIONS,
} from "../ptrace.js";
import type { TracedThread } from "../traced-thread.js";
import { tracer } from "../tracer.js";

/** What copying needs of a traced process. */
export interface Forkable extends LiveTarget, Pick<Execution, "saveThread" | "kill" | "listen" | "openFiles"> {
  readonly injector: Injector;
  ownsGroup: boolean;
  isOurChild: boolean;
  ownMappings: readonly AddressRange[];
  allThreads(): TracedThread[];
  noticeBlockedInterrupt(): void;
}

/** Takes charge of a new process, which is traced and stopped. */
export type Adopter = (pid: number) => Forkable;

const CLONE = { VM: 0x100, VFORK: 0x4000, PARENT: 0x8000 } as const;
const SIGCHLD = 17;
const WCLONE = 0x80000000;
const ERESTARTNOINTR = -513n;
const PR_SET_CHILD_SUBREAPER = 36;
const PR_GET_CHILD_SUBREAPER = 37;

export function threadOf(process: Forkable): TracedThread {
  const [thread] = process.allThreads();
  if (!thread) throw new HaltpointError(`Process ${process.id} has been killed.`);
  return thread;
}

export const callIn = (process: Forkable, number: number, ...args: Integer[]): bigint =>
  process.injector.call(threadOf(process), number, ...args);

/** For a call that writes its answer to memory. Some of the program's is borrowed, as its stack may have overflowed. */
export function ask(process: Forkable, size: number, call: (address: bigint) => void): Uint8Array {
  const room = readMappings(threadOf(process).id).findLast(
    ({ readable, writable, shared }) => readable && writable && !shared,
  );
  if (!room) throw new HaltpointError("The process has no writable memory.");
  const address = room.end - BigInt(size);
  const original = Uint8Array.from(readBytes(process.memory, address, size));
  try {
    process.memory.write(address, new Uint8Array(size));
    call(address);
    return Uint8Array.from(readBytes(process.memory, address, size));
  } finally {
    process.memory.write(address, original);
  }
}

/** Gives a stopped copy, with the same registers and signal mask, that dies with us. */
export function forkUnseen(process: Forkable, adopt: Adopter): Forkable {
  return copyWith(process, () =>
    isHostChild(process.id) ? clone(process, CLONE.PARENT, adopt) : orphan(process, adopt),
  );
}

/** The same for a copy that has been made so, whose parent is no part of the program. */
export function forkSibling(process: Forkable, adopt: Adopter): Forkable {
  return copyWith(process, () => clone(process, CLONE.PARENT, adopt));
}

/** Ends the copy if `work` fails. */
export function orKill<T>(copy: Forkable, work: () => T): T {
  try {
    return work();
  } catch (error) {
    copy.kill();
    throw error;
  }
}

function copyWith(process: Forkable, fork: () => Forkable): Forkable {
  const thread = threadOf(process);
  const restore = process.saveThread(thread.id);
  const [registers, mask] = [thread.registers.saveGeneral(), signalMask(thread.id)];
  let copy: Forkable;
  try {
    copy = fork();
  } finally {
    restore();
  }
  return orKill(copy, () => {
    // These say whether it is in a system call, so that the kernel starts that again in the copy too.
    threadOf(copy).registers.restoreGeneral(registers);
    setSignalMask(copy.id, mask);
    copy.isOurChild = isHostChild(copy.id);
    const mappings = readMappings(copy.id);
    copy.ownMappings = process.ownMappings.filter((own) =>
      mappings.some(({ start, end }) => start <= own.start && own.start < end),
    );
    return copy;
  });
}

function clone(process: Forkable, flags: number, adopt: Adopter): Forkable {
  const child = startClone(process, flags, adopt);
  orKill(child, () => process.injector.settle(threadOf(process)));
  return child;
}

/** Leaves the parent inside its call. */
function startClone(process: Forkable, flags: number, adopt: Adopter): Forkable {
  const thread = threadOf(process);
  while (process.injector.start(thread, SYS.clone, [flags, 0, 0, 0, 0]) === 0) {
    const result = BigInt.asIntN(64, thread.registers.get(X64.rax));
    // The kernel puts a fork off until a pending stop has been dealt with.
    if (result !== ERESTARTNOINTR) throw new HaltpointError(`The process cannot fork: ${errorText(Number(-result))}.`);
  }
  const pid = eventMessage(thread.id);
  const first = tracer().take(pid);
  if (first === undefined || !isStopped(first) || eventOf(first) === EVENT.EXIT) {
    attempt(() => ptrace(PTRACE.CONT, pid));
    throw new HaltpointError("The copy of the process was killed as soon as it was made.");
  }
  ptrace(PTRACE.SETOPTIONS, pid, 0, TRACE_OPTIONS | EXITKILL);
  return adopt(pid);
}

function orphan(process: Forkable, adopt: Adopter): Forkable {
  const thread = threadOf(process);
  const sequenceArea = registeredArea(thread);
  const [adoptsOrphans] = ask(process, 4, (answer) => callIn(process, SYS.prctl, PR_GET_CHILD_SUBREAPER, answer));
  if (adoptsOrphans) callIn(process, SYS.prctl, PR_SET_CHILD_SUBREAPER, 0);
  try {
    // Without VFORK, one that shares memory would lose the alternate signal stack.
    const between = startClone(process, CLONE.VM | CLONE.VFORK, adopt);
    try {
      const copy = clone(between, SIGCHLD, adopt);
      // It loses this either way.
      if (sequenceArea)
        orKill(copy, () => callIn(copy, SYS.rseq, sequenceArea.address, sequenceArea.size, 0, sequenceArea.signature));
      return copy;
    } finally {
      between.kill();
      process.injector.settle(thread);
      // The call's result is the pid as the process knows it, in its own namespace.
      callIn(process, SYS.wait4, thread.registers.get(X64.rax), 0, WCLONE, 0);
    }
  } finally {
    if (adoptsOrphans) callIn(process, SYS.prctl, PR_SET_CHILD_SUBREAPER, 1);
  }
}
