// The framing of the GDB remote protocol. A payload is a string with one character for each byte.
import { asBuffer } from "../../base/byte-reader.js";
import { LIMITS } from "../../base/limits.js";
import { decodeBytes, encodeBytes } from "../../base/text.js";

export type Frame =
  | { readonly kind: "packet"; readonly payload: string }
  | { readonly kind: "ack" | "nak" | "interrupt" | "bad-checksum" | "oversized" }
  /** Bytes outside any packet, such as a login's banner. */
  | { readonly kind: "noise"; readonly text: string };

export const INTERRUPT = "\x03";
const SINGLES: Readonly<Record<string, Frame>> = {
  "+": { kind: "ack" },
  "-": { kind: "nak" },
  [INTERRUPT]: { kind: "interrupt" },
};
const ESCAPE_BIT = 0x20;
/** A run's length is sent as a printable character. */
const RUN_OFFSET = 29;

function checksumOf(body: string): string {
  let sum = 0;
  for (let at = 0; at < body.length; at++) sum += body.charCodeAt(at);
  return (sum & 0xff).toString(16).padStart(2, "0");
}

export const framed = (payload: string): string => `$${payload}#${checksumOf(payload)}`;

const flipped = (character: string): string => String.fromCharCode(character.charCodeAt(0) ^ ESCAPE_BIT);

export const escapeBinary = (bytes: Uint8Array): string =>
  asBuffer(bytes).toString("latin1").replace(/[#$*}]/g, (character) => `}${flipped(character)}`);

export const unescapeBinary = (text: string): Buffer =>
  Buffer.from(text.replace(/\}(.)/gs, (_, character) => flipped(character)), "latin1");

export const toHex = (bytes: Uint8Array): string => asBuffer(bytes).toString("hex");
export const textToHex = (text: string): string => toHex(encodeBytes(text));
export const hexToText = (digits: string): string => decodeBytes(Buffer.from(digits, "hex"));

/** Undefined if the runs make no sense, or come to more than the limit. */
function expandRuns(body: string): string | undefined {
  let [expanded, done, last] = ["", 0, ""];
  for (let at = body.indexOf("*"); at >= 0; at = body.indexOf("*", done)) {
    const count = body.charCodeAt(at + 1) - RUN_OFFSET;
    if (at > done) last = body[at - 1];
    if (last === "" || !(count >= 0) || expanded.length > LIMITS.packetBytes) return undefined;
    expanded += body.slice(done, at) + last.repeat(count);
    done = at + 2;
  }
  return expanded + body.slice(done);
}

/** Cuts a stream into frames, however it arrives. After an oversized packet it is of no more use. */
export class FrameReader {
  private rest = "";

  /** Only a stub may compress what it sends. */
  constructor(private readonly hasRuns: boolean) {}

  push(chunk: Uint8Array): Frame[] {
    const text = this.rest + asBuffer(chunk).toString("latin1");
    const frames: Frame[] = [];
    let at = 0;
    while (at < text.length) {
      if (text[at] === "$") {
        const end = text.indexOf("#", at);
        if ((end < 0 ? text.length : end) - at > LIMITS.packetBytes) return [...frames, { kind: "oversized" }];
        if (end < 0 || end + 3 > text.length) break;
        // A dollar sign cannot be in a packet, so what came before the last one was noise.
        const start = text.lastIndexOf("$", end);
        frames.push(this.check(text.slice(start + 1, end), text.slice(end + 1, end + 3)));
        at = end + 3;
      } else if (SINGLES[text[at]]) frames.push(SINGLES[text[at++]]);
      else {
        const end = text.indexOf("$", at);
        frames.push({ kind: "noise", text: text.slice(at, end < 0 ? undefined : end) });
        at = end < 0 ? text.length : end;
      }
    }
    this.rest = text.slice(at);
    return frames;
  }

  private check(body: string, checksum: string): Frame {
    if (checksum.toLowerCase() !== checksumOf(body)) return { kind: "bad-checksum" };
    const payload = this.hasRuns ? expandRuns(body) : body;
    return payload === undefined ? { kind: "oversized" } : { kind: "packet", payload };
  }
}
