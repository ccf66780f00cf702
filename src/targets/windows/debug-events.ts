// The system's DEBUG_EVENT, as data.
import type { WindowsException } from "../windows-abi/exceptions.js";
import type { Handle } from "./win32.js";

export const EVENT_SIZE = 176;
export const EXCEPTION_RECORD_SIZE = 152;
const DETAILS = 16;
const MAX_PARAMETERS = 15;

export interface RaisedException extends WindowsException {
  readonly isFirstChance: boolean;
  /** Its EXCEPTION_RECORD. */
  readonly record: Uint8Array;
}

export interface NewThread {
  readonly handle: Handle;
  /** The address of its environment block. */
  readonly block: bigint;
}

export interface NewImage {
  /** Ours to close. 0 if the system could not open it. */
  readonly file: Handle;
  readonly start: bigint;
}

export type DebugEvent = { readonly process: number; readonly thread: number } & (
  | ({ readonly kind: "exception" } & RaisedException)
  | ({ readonly kind: "thread-start" } & NewThread)
  | ({ readonly kind: "process-start" } & NewThread & NewImage)
  | { readonly kind: "thread-exit" | "process-exit"; readonly code: number }
  | ({ readonly kind: "load" } & NewImage)
  | { readonly kind: "unload"; readonly start: bigint }
  | { readonly kind: "text"; readonly address: bigint; readonly isWide: boolean }
  | { readonly kind: "other" }
);

export function decodeEvent(event: Buffer): DebugEvent {
  const [process, thread] = [event.readUInt32LE(4), event.readUInt32LE(8)];
  const small = (at: number): number => event.readUInt32LE(DETAILS + at);
  const word = (at: number): bigint => event.readBigUInt64LE(DETAILS + at);
  const handle = (at: number): Handle => Number(word(at));
  switch (event.readUInt32LE(0)) {
    case 1:
      return {
        process,
        thread,
        kind: "exception",
        code: small(0),
        address: word(16),
        parameters: Array.from({ length: Math.min(small(24), MAX_PARAMETERS) }, (_, index) => word(32 + 8 * index)),
        isFirstChance: small(EXCEPTION_RECORD_SIZE) !== 0,
        record: Buffer.from(event.subarray(DETAILS, DETAILS + EXCEPTION_RECORD_SIZE)),
      };
    case 2:
      return { process, thread, kind: "thread-start", handle: handle(0), block: word(8) };
    case 3:
      return {
        process,
        thread,
        kind: "process-start",
        file: handle(0),
        handle: handle(16),
        start: word(24),
        block: word(40),
      };
    case 4:
      return { process, thread, kind: "thread-exit", code: small(0) };
    case 5:
      return { process, thread, kind: "process-exit", code: small(0) };
    case 6:
      return { process, thread, kind: "load", file: handle(0), start: word(8) };
    case 7:
      return { process, thread, kind: "unload", start: word(0) };
    case 8:
      return { process, thread, kind: "text", address: word(0), isWide: (small(8) & 0xffff) !== 0 };
    default:
      return { process, thread, kind: "other" };
  }
}
