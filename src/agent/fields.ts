// The parts of a packet. Whatever is not well formed throws, and becomes an error reply.
import { HaltpointError } from "../base/errors.js";
import { decodeBytes } from "../base/text.js";
import { remoteSignalName } from "../formats/gdb-remote/signals.js";
import { signalNumber } from "../targets/signals.js";

export const malformed = (): HaltpointError => new HaltpointError("The packet is malformed.");

/** The groups of a pattern that the text must match. */
export function fieldsOf(text: string, pattern: RegExp): string[] {
  const match = pattern.exec(text);
  if (!match) throw malformed();
  return match.slice(1);
}

export const addressIn = (digits: string): bigint => BigInt(`0x${fieldsOf(digits, /^([\da-f]{1,16})$/i)[0]}`);

export function numberIn(digits: string): number {
  const number = Number(addressIn(digits));
  if (!Number.isSafeInteger(number)) throw malformed();
  return number;
}

export function bytesIn(digits: string): Buffer {
  const bytes = Buffer.from(digits, "hex");
  if (2 * bytes.length !== digits.length) throw malformed();
  return bytes;
}

export const textIn = (digits: string): string => decodeBytes(bytesIn(digits));

/** Undefined for one that Linux does not have, and for 0. */
export function signalIn(digits: string): string | undefined {
  const name = remoteSignalName(numberIn(digits));
  return signalNumber(name) > 0 ? name : undefined;
}

/** A part that is unset stands for any, or all. */
export interface ThreadPattern {
  readonly process?: number;
  readonly thread?: number;
}

export function threadsIn(text: string): ThreadPattern {
  const [process, thread, alone] = fieldsOf(text, /^(?:p([^.]+)(?:\.(.+))?|(.+))$/);
  const idIn = (digits = "-1"): number | undefined => (digits === "-1" ? undefined : numberIn(digits) || undefined);
  return { process: idIn(process), thread: idIn(thread ?? alone) };
}
