// The protocol's wire format: headers, an empty line, and then as many bytes of JSON as Content-Length says.
import { messageOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";

export interface FrameListener {
  onMessage(message: unknown): void;
  /** `start` is the first of the message's text, which may tell what to answer. */
  onProblem(problem: string, start: string): void;
  /** The peer speaks HTTP, as a web page that aims at a local port does. Nothing more is read. */
  onHttp(): void;
}

const MAX_HEADER_BYTES = 1024;
const KEPT_OF_OVERSIZED = 1024;
const LENGTH_NAME = /content-length:/i;
const HTTP_REQUEST = /^[A-Z]+ (\S+ HTTP\/|\/\S{100})/;

export class FrameReader {
  private header = Buffer.alloc(0);
  private body: { chunks: Buffer[]; length: number; missing: number } | undefined;
  /** After a bad header, all up to the next good one is dropped, and is one problem. */
  private isLost = false;
  private isHttp = false;

  constructor(private readonly listener: FrameListener) {}

  push(chunk: Buffer): void {
    let rest = chunk;
    while (rest.length > 0 && !this.isHttp) {
      if (!this.body) rest = this.takeHeader(rest);
      if (this.body) rest = this.takeBody(this.body, rest);
    }
  }

  private takeHeader(chunk: Buffer): Buffer {
    const known = this.header.length;
    const bytes = Buffer.concat([this.header, chunk.subarray(0, MAX_HEADER_BYTES)]);
    const text = bytes.toString("latin1");
    this.isHttp = HTTP_REQUEST.test(text);
    if (this.isHttp) this.listener.onHttp();
    const gap = /\r?\n\r?\n/.exec(text);
    if (!gap || this.isHttp) {
      if (bytes.length > MAX_HEADER_BYTES) this.lose(`A header has more than ${MAX_HEADER_BYTES} bytes.`, text);
      this.header = bytes.subarray(-MAX_HEADER_BYTES);
      return chunk.subarray(MAX_HEADER_BYTES);
    }
    const header = text.slice(0, gap.index);
    const [, before = "", digits] = /^([\s\S]*)content-length: *(\d{1,15}) *(\r?\n|$)/i.exec(header) ?? [];
    this.header = Buffer.alloc(0);
    if (digits === undefined)
      this.lose(`A header has ${LENGTH_NAME.test(header) ? "a bad" : "no"} Content-Length.`, header);
    else {
      if (!/^\s*([\w-]+:.*\r?\n)*$/.test(before)) this.lose("There is text between two messages.", before);
      this.body = { chunks: [], length: Number(digits), missing: Number(digits) };
      this.isLost = false;
    }
    return chunk.subarray(gap.index + gap[0].length - known);
  }

  private takeBody(body: NonNullable<FrameReader["body"]>, chunk: Buffer): Buffer {
    const part = chunk.subarray(0, body.missing);
    const isOversized = body.length > LIMITS.messageBytes;
    if (!isOversized) body.chunks.push(part);
    else if (body.missing === body.length && part.length > 0)
      this.listener.onProblem(
        `The message has ${body.length} bytes, and the limit is ${LIMITS.messageBytes}.`,
        part.toString("utf8", 0, KEPT_OF_OVERSIZED),
      );
    body.missing -= part.length;
    if (body.missing === 0) this.body = undefined;
    if (body.missing === 0 && !isOversized) this.parse(Buffer.concat(body.chunks).toString());
    return chunk.subarray(part.length);
  }

  private parse(text: string): void {
    let message: unknown;
    try {
      message = JSON.parse(text);
    } catch (error) {
      this.listener.onProblem(
        `The message is not JSON: ${messageOf(error).slice(0, 200)}`,
        text.slice(0, KEPT_OF_OVERSIZED),
      );
      return;
    }
    this.listener.onMessage(message);
  }

  private lose(problem: string, start: string): void {
    if (!this.isLost) this.listener.onProblem(problem, start);
    this.isLost = true;
  }
}

/** A byte that is not UTF-8 is held as half a surrogate pair, which many JSON parsers refuse. It is sent as `\xNN`. */
export function frame(message: object): string {
  const json = JSON.stringify(message).replace(/\\\\|\\ud[89a-f]([\da-f]{2})/g, (whole, byte?: string) =>
    byte ? `\\\\x${byte}` : whole,
  );
  return `Content-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`;
}
