// Packets to and from a stub, waited for with or without the event loop. Once anything goes wrong the link is over, as a
// late reply would be taken for the answer to another question.

import { spellAddress } from "../../base/endpoint.js";
import { CancelledError, HaltpointError } from "../../base/errors.js";
import { PolledWorker } from "../../base/workers.js";
import type { Endpoint, LinkReply, LinkRequest } from "./link-messages.js";

export interface LinkOptions {
  /** How long the stub may take over an answer. */
  timeoutMs(): number;
  output(bytes: Uint8Array, stream: "stdout" | "stderr"): void;
}

export class ConnectionError extends HaltpointError {
  override name = "ConnectionError";
}

const CLOSE_WAIT_MS = 2000;
const PROGRAM_OUTPUT = /^O(?:[\da-f]{2})+$/i;

export class Link {
  readonly name: string;
  readonly isCommand: boolean;
  /** Set once it is over. */
  failure: ConnectionError | undefined;
  /** Told, from the event loop, when a packet has come that nobody waited for, or the link is over. */
  onActivity: (() => void) | undefined;
  /** Takes what the stub prints, in place of the program's output. */
  onText: ((bytes: Uint8Array) => void) | undefined;
  private readonly replies = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker: PolledWorker<LinkRequest, LinkReply>;
  private readonly packets: string[] = [];
  private hasAnswered = false;
  private isOpen = false;
  private hasClosed = false;

  constructor(
    endpoint: Endpoint,
    private readonly options: LinkOptions,
    name?: string,
  ) {
    this.name = name ?? ("command" in endpoint ? `| ${endpoint.command}` : spellAddress(endpoint));
    this.isCommand = "command" in endpoint;
    this.worker = new PolledWorker("./link-worker.cjs", { endpoint, replies: this.replies });
    this.worker.listen((reply) => {
      this.note(reply);
      if (this.packets.length > 0 || this.failure) this.onActivity?.();
    });
  }

  get timeoutMs(): number {
    return this.options.timeoutMs();
  }

  send(packets: readonly string[], endsAcks?: boolean): void {
    if (this.failure) throw this.failure;
    this.worker.send({ kind: "send", packets, endsAcks });
  }

  interrupt(): void {
    if (!this.failure) this.worker.send({ kind: "interrupt" });
  }

  /** The next packet, if one comes in time. */
  poll(milliseconds = 0): string | undefined {
    this.sleepUntil(() => this.packets.length > 0 || this.failure !== undefined, milliseconds);
    if (this.packets.length === 0 && this.failure) throw this.failure;
    return this.packets.shift();
  }

  receive(): string {
    const milliseconds = this.options.timeoutMs();
    const packet = this.poll(milliseconds);
    if (packet === undefined) throw this.fail(this.silence(milliseconds));
    return packet;
  }

  /** For a reply that may take long, as the first does while a password is typed. */
  async awaitPacket(milliseconds: number, signal?: AbortSignal): Promise<string> {
    const { onActivity } = this;
    let stopWaiting = (): void => undefined;
    let timer: NodeJS.Timeout | undefined;
    if (this.packets.length === 0 && !this.failure && !signal?.aborted) {
      await new Promise<void>((resolve) => {
        stopWaiting = resolve;
        this.onActivity = resolve;
        timer = setTimeout(resolve, milliseconds);
        signal?.addEventListener("abort", stopWaiting);
      });
    }
    clearTimeout(timer);
    signal?.removeEventListener("abort", stopWaiting);
    this.onActivity = onActivity;
    if (signal?.aborted) throw new CancelledError();
    const packet = this.poll();
    if (packet === undefined) throw this.fail(this.silence(milliseconds));
    return packet;
  }

  /** While the program runs, the host is to stay alive for its stop. */
  keepAlive(isWanted: boolean): void {
    this.worker.keepAlive(isWanted);
  }

  /** Ends the link, for a cause that is the end of a sentence. */
  fail(cause: string): ConnectionError {
    const failure = this.failure ?? this.errorFor(cause);
    this.failure = failure;
    this.worker.send({ kind: "abandon" });
    this.close();
    queueMicrotask(() => this.onActivity?.());
    return failure;
  }

  /** What a command has written by the time that it ends is still delivered. */
  close(): void {
    this.failure ??= new ConnectionError(`The connection to ${this.name} has been closed.`);
    if (!this.hasClosed) this.worker.send({ kind: "close" });
    this.sleepUntil(() => this.hasClosed, CLOSE_WAIT_MS);
    this.hasClosed = true;
    this.worker.close();
  }

  private silence(milliseconds: number): string {
    const who = this.isOpen ? "the stub" : "the host";
    return `${who} has not answered for ${milliseconds / 1000} s. The setting remote-timeout says how long to wait`;
  }

  private errorFor(cause: string): ConnectionError {
    return new ConnectionError(
      `${this.hasAnswered ? "Lost the connection" : "Cannot connect"} to ${this.name}: ${cause}.`,
    );
  }

  private sleepUntil(isDone: () => boolean, milliseconds: number): void {
    for (const deadline = performance.now() + milliseconds; !isDone(); ) {
      const seen = Atomics.load(this.replies, 0);
      const reply = this.worker.receive();
      if (reply) this.note(reply);
      const left = deadline - performance.now();
      // A stub that only prints must not keep us here for ever.
      if (left <= 0 && (!reply || left < -CLOSE_WAIT_MS)) return;
      if (!reply) Atomics.wait(this.replies, 0, seen, left);
    }
  }

  private note(reply: LinkReply): void {
    if (reply.kind === "open") this.isOpen = true;
    else if (reply.kind === "output") this.options.output(reply.bytes, "stderr");
    else if (reply.kind !== "packet") {
      this.hasClosed ||= reply.kind === "closed";
      this.failure ??= this.errorFor(reply.cause);
      queueMicrotask(() => this.onActivity?.());
    } else if (PROGRAM_OUTPUT.test(reply.payload)) {
      const bytes = Buffer.from(reply.payload.slice(1), "hex");
      if (this.onText) this.onText(bytes);
      else this.options.output(bytes, "stdout");
    } else {
      this.hasAnswered = true;
      this.packets.push(reply.payload);
    }
  }
}
