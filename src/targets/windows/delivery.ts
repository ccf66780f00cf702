// Gives a thread an exception that it was stopped for.
//
// That is simply the answer to its event, unless the event has been answered already so that other threads could run, or
// the thread make a call. The thread then raises it again, with the same record and the same registers.
import { X64 } from "../../arch/x64/registers.js";
import { HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { type Memory, PAGE_SIZE } from "../../base/memory.js";
import type { SignalInfo } from "../target.js";
import type { DebuggedThread } from "./debugged-thread.js";
import type { OwnMappings } from "./own-mappings.js";
import { PAGE } from "./process-memory.js";
import { CONTEXT_SIZE } from "./thread-context.js";
import { findSystemFunction, systemFunction } from "./win32.js";

const FIRST_CHANCE = 1n;
/** For the return address, and the room that a callee has for four arguments. */
const FRAME_SIZE = 40n;

const isWine = lazy(() => findSystemFunction("ntdll.dll", "wine_get_version") !== undefined);

/**
 * Under any debugger, Wine 8 loses rbp as it delivers an exception that a call raised: it builds the handler's frame over
 * the caller's record of the registers. Raised again from our own page, the exception is whole.
 */
export const answerDelivers = (origin: SignalInfo["origin"]): boolean => origin === "fault" || !isWine();

export function raiseAgain(thread: DebuggedThread, record: Uint8Array, memory: Memory, mappings: OwnMappings): void {
  // Its own stack may be full.
  thread.raisingRoom ??= mappings.allocate(PAGE_SIZE, PAGE.READWRITE);
  if (!thread.raisingRoom)
    throw new HaltpointError("The process has no memory left in which to pass the exception on.");
  const { context } = thread;
  const { start } = thread.raisingRoom;
  memory.write(start, Buffer.concat([context.image(), record]));
  context.set(X64.rcx, start + BigInt(CONTEXT_SIZE));
  context.set(X64.rdx, start);
  context.set(X64.r8, FIRST_CHANCE);
  context.set(X64.rsp, (context.get(X64.rsp) & ~15n) - FRAME_SIZE);
  // Past its first instruction, `mov r10, rcx`, where there may be a trap.
  context.set(X64.r10, context.get(X64.rcx));
  context.set(X64.rip, systemFunction("ntdll.dll", "NtRaiseException") + 3n);
  thread.isRaising = true;
}
