// Whether a system call may use a guarded page. If it did so while the page was closed, it would fail.
import { X64 } from "../../arch/x64/registers.js";
import { INTEGER_ARGUMENTS } from "../../arch/x64/windows-convention.js";
import { type Memory, PAGE_SIZE } from "../../base/memory.js";
import type { DebuggedThread } from "./debugged-thread.js";
import type { GuardedPages } from "./guarded-pages.js";

/** These work on mappings, or on memory that a process names by its address. */
export const MAPPING_CALLS = /VirtualMemory|ViewOfSection/;
/** Calls that may block for long, and write nothing unless they are alertable: the index of the argument that says so. */
const WAITS: Readonly<Record<string, number | null>> = {
  NtDelayExecution: 0,
  NtWaitForSingleObject: 1,
  NtWaitForKeyedEvent: 2,
  NtWaitForMultipleObjects: 3,
  NtWaitForAlertByThreadId: null,
};
/** Wine's stubs make a call, and its way back uses a few words more. */
const STUB_FRAME = 64n;
/** The caller's return address, and its room for the first four. */
const STACK_ARGUMENTS_AT = 40n;
const MAX_STACK_ARGUMENTS = 13;
/** The system may put the frame of a callback, or of an exception, this far below the stack pointer. */
const FRAME_ROOM = BigInt(2 * PAGE_SIZE);
/** A structure with no length beside it is taken to be no larger. */
const STRUCTURE_SIZE = 2048n;
const MAX_LENGTH = 1n << 32n;
const LOWEST_ADDRESS = 0x10000n;
const WORDS_FOLLOWED = 6;
/** OBJECT_ATTRIBUTES leads to a UNICODE_STRING, and that to its text. */
const DEPTH = 2;

function wordsAt(memory: Memory, address: bigint, count: number): bigint[] {
  const bytes = Buffer.from(memory.readAvailable(address, 8 * count));
  return Array.from({ length: bytes.length >> 3 }, (_, index) => bytes.readBigUInt64LE(8 * index));
}

export function mayWriteFrame({ context }: DebuggedThread, pages: GuardedPages): boolean {
  const sp = context.get(X64.rsp);
  return pages.overlap(sp - FRAME_ROOM, sp + STACK_ARGUMENTS_AT + BigInt(8 * MAX_STACK_ARGUMENTS));
}

function isQuietWait(name: string, { context }: DebuggedThread, pages: GuardedPages): boolean {
  const [index, sp] = [WAITS[name], context.get(X64.rsp)];
  if (index === undefined || pages.ranges.some(({ on }) => on === "read-write")) return false;
  const isAlertable = index !== null && (context.get(INTEGER_ARGUMENTS[index]) & 0xffn) !== 0n;
  return !isAlertable && !pages.overlap(sp - STUB_FRAME, sp + 8n);
}

export interface Continuation {
  /** The address of the CONTEXT. */
  readonly record: bigint;
  readonly sp: bigint;
}

/**
 * For a thread that is about to call NtContinue, which ends an exception and does not come back through its stub.
 * An alertable one leads to a dispatcher or to the end of another stub, where it is seen as any call is.
 */
export function continuationOf(name: string, { context }: DebuggedThread): Continuation | undefined {
  const isAlertable = (context.get(X64.rdx) & 0xffn) !== 0n;
  return name === "NtContinue" && !isAlertable ? { record: context.get(X64.rcx), sp: context.get(X64.rsp) } : undefined;
}

/** The calls are not described anywhere, so each word is taken for an address, and its neighbours for lengths. */
export function mayUsePages(name: string, thread: DebuggedThread, pages: GuardedPages, memory: Memory): boolean {
  // A thread that is already in the call no longer has its first arguments.
  if (thread.isAtException && isQuietWait(name, thread, pages)) return false;
  if (MAPPING_CALLS.test(name) || mayWriteFrame(thread, pages)) return true;
  const leadsThere = (words: readonly bigint[], depth: number): boolean =>
    words.some((word, index) => {
      if (word < LOWEST_ADDRESS) return false;
      const lengths = [words[index - 1], words[index + 1]].map((each = 0n) => each % MAX_LENGTH);
      const isLength = (each: bigint): boolean =>
        each < LOWEST_ADDRESS || memory.readAvailable(word + each - 1n, 1).length > 0;
      const overlaps = (length: bigint): boolean => pages.overlap(word, word + length);
      if ([STRUCTURE_SIZE, ...lengths].some((length) => overlaps(length) && isLength(length))) return true;
      return depth > 0 && leadsThere(wordsAt(memory, word, WORDS_FOLLOWED), depth - 1);
    });
  const { context } = thread;
  const stacked = wordsAt(memory, context.get(X64.rsp) + STACK_ARGUMENTS_AT, MAX_STACK_ARGUMENTS);
  return leadsThere([...INTEGER_ARGUMENTS.map((register) => context.get(register)), ...stacked], DEPTH);
}
