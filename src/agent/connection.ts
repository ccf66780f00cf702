// Packets in and replies out, strictly in order. Only an interrupt overtakes a packet whose reply is still to come.
import type { Readable, Writable } from "node:stream";
import { LIMITS } from "../base/limits.js";
import { type Frame, FrameReader, framed } from "../formats/gdb-remote/packets.js";

export interface Channel {
  readonly input: Readable;
  readonly output: Writable;
}

/** Undefined for a packet that has no reply. */
export type Reply = string | undefined | Promise<string>;

export interface Responder {
  respond(packet: string): Reply;
  interrupt(): void;
  /** The client has gone. If we cut it off, `fault` says why, as a clause. */
  closed(fault?: string): void;
}

const PARTING_MS = 100;
const RUN_OFFSET = 29;
/** Clients differ on what a run repeats after an escape, so none starts there. */
const RUNS = /\}.|(.)\1{3,97}/gs;

function compressRuns(payload: string): string {
  return payload.replace(RUNS, (run, character?: string) => {
    if (character === undefined) return run;
    // The counts 6 and 7 would be written as # and $.
    const count = run.length === 7 || run.length === 8 ? 5 : run.length - 1;
    return `${character}*${String.fromCharCode(count + RUN_OFFSET)}${run.slice(count + 1)}`;
  });
}

export class Connection {
  acknowledges = true;
  private readonly reader = new FrameReader(false);
  private readonly waiting: string[] = [];
  private waitingBytes = 0;
  private unacknowledged: string | undefined;
  private isBusy = false;
  private isClosed = false;

  constructor(
    private readonly channel: Channel,
    private readonly responder: Responder,
  ) {
    const { input, output } = channel;
    const close = (): void => this.close();
    input.on("data", (chunk: Buffer) => this.receive(chunk));
    input.on("end", close).on("close", close).on("error", close);
    output.on("error", close).on("drain", () => this.serve());
  }

  send(payload: string): void {
    const text = framed(compressRuns(payload));
    this.unacknowledged = this.acknowledges ? text : undefined;
    this.write(text);
  }

  /** A client in the midst of a command would take a cut for a failure, so it has a moment to leave by itself. */
  closeWhenHeard(): void {
    setTimeout(() => this.close(), PARTING_MS);
  }

  close(fault?: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.responder.closed(fault);
    const { input, output } = this.channel;
    while (output.writableCorked) output.uncork();
    output.destroy();
    input.destroy();
  }

  private write(text: string): void {
    if (!this.isClosed) this.channel.output.write(text, "latin1");
  }

  private receive(chunk: Buffer): void {
    const { output } = this.channel;
    output.cork();
    for (const frame of this.reader.push(chunk)) if (!this.isClosed) this.take(frame);
    output.uncork();
  }

  private take(frame: Frame): void {
    if (frame.kind === "packet") {
      if (this.acknowledges) this.write("+");
      this.waiting.push(frame.payload);
      this.waitingBytes += framed("").length + frame.payload.length;
      this.serve();
    } else if (frame.kind === "interrupt") this.responder.interrupt();
    else if (frame.kind === "ack") this.unacknowledged = undefined;
    else if (frame.kind === "nak") this.write(this.unacknowledged ?? "");
    else if (frame.kind === "oversized") this.close(`it sent a packet of over ${LIMITS.packetBytes >> 20} MB`);
    // A web page can send a request to a local port, with packets in its body.
    else if (frame.kind === "noise") {
      if (/[^\s+]/.test(frame.text)) this.close("it does not speak the GDB remote protocol");
    } else if (this.acknowledges) this.write("-");
    else this.close("it sent a packet with a bad checksum");
    if (this.waitingBytes + this.channel.output.writableLength > LIMITS.agentBacklogBytes)
      this.close("it keeps sending, and does not wait for the replies");
  }

  private serve(): void {
    const { output } = this.channel;
    while (!this.isBusy && !this.isClosed) {
      // A batch of replies goes in one write, unless it is large.
      if (output.writableNeedDrain && output.writableLength > LIMITS.agentPacketBytes) return;
      const packet = this.waiting.shift();
      if (packet === undefined) return;
      this.waitingBytes -= framed("").length + packet.length;
      const reply = this.responder.respond(packet);
      if (typeof reply === "string") this.send(reply);
      else if (reply) void this.sendLater(reply);
    }
  }

  private async sendLater(reply: Promise<string>): Promise<void> {
    this.isBusy = true;
    this.send(await reply);
    this.isBusy = false;
    this.serve();
  }
}
