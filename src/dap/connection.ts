// One client's stream of messages. Requests are served one at a time, in order, so that none overtakes the breakpoints
// that were sent before it. Only `cancel` and `disconnect` act on arrival.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { CancelledError, HaltpointError, messageOf } from "../base/errors.js";
import { FrameReader, frame } from "./framing.js";

export interface Channel {
  readonly input: NodeJS.ReadableStream;
  write(text: string): void;
  /** How many bytes the client has yet to take. */
  backlog(): number;
  close(): void;
}

/** One request while it is being served. */
export interface Turn {
  readonly signal: AbortSignal;
  /** Keeps all events back until the response has gone, as a stop must come after the answer to its step. */
  holdEvents(): void;
  /** Lets later requests be served while this one goes on. */
  letOthersPass(): void;
}

export interface Server {
  /** Gives the response's body. */
  serve(request: DebugProtocol.Request, turn: Turn): unknown;
  /** The connection has ended. */
  onClose(): void;
}

/** Far more than a client sends before it waits for an answer. */
const MAX_WAITING = 10_000;

export class Connection {
  isClosed = false;
  private lastSeq = 0;
  private readonly waiting: DebugProtocol.Request[] = [];
  private readonly inProgress = new Map<DebugProtocol.Request, AbortController>();
  private readonly asked = new Map<number, (response: Partial<DebugProtocol.Response>) => void>();
  private heldEvents: object[] | undefined;
  private isServing = false;
  private hasInputEnded = false;

  constructor(
    readonly channel: Channel,
    private readonly server: Server,
  ) {
    const reader = new FrameReader({
      onMessage: (message) => this.receive(message),
      onProblem: (problem, start) => this.fail(guessRequest(start), problem),
      onHttp: () => this.close(),
    });
    channel.input.on("data", (chunk: Buffer) => reader.push(chunk));
    for (const name of ["end", "error", "close"]) channel.input.on(name, () => this.onInputEnd());
  }

  event<Event extends DebugProtocol.Event>(event: string, body?: Event["body"]): void {
    if (this.heldEvents) this.heldEvents.push({ type: "event", event, body });
    else this.send({ type: "event", event, body });
  }

  /** A request to the client. Throws if it refuses. */
  async ask(command: string, args: object): Promise<unknown> {
    const response = await new Promise<Partial<DebugProtocol.Response>>((resolve) => {
      if (this.isClosed) return resolve({});
      this.asked.set(this.lastSeq + 1, resolve);
      this.send({ type: "request", command, arguments: args });
    });
    if (response.success) return response.body;
    throw new HaltpointError(`The editor refused ${command}${response.message ? `: ${response.message}` : "."}`);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.abortAll();
    for (const resolve of this.asked.values()) resolve({});
    this.channel.close();
    this.server.onClose();
  }

  private send(message: object): void {
    if (!this.isClosed) this.channel.write(frame({ seq: ++this.lastSeq, ...message }));
  }

  private receive(message: unknown): void {
    const { type, seq, command, request_seq: answered } = Object(message) as Record<string, unknown>;
    const resolve = type === "response" ? this.asked.get(answered as number) : undefined;
    if (resolve) {
      this.asked.delete(answered as number);
      resolve(message as DebugProtocol.Response);
      return;
    }
    const known = {
      seq: Number.isSafeInteger(seq) ? (seq as number) : 0,
      command: typeof command === "string" ? command : "",
    };
    if (type !== "request" || known.seq !== seq || known.command !== command)
      this.fail(known, 'A request is an object with the type "request", a whole number as its seq, and a command.');
    else if (this.waiting.length >= MAX_WAITING) this.fail(known, `More than ${MAX_WAITING} requests are waiting.`);
    else this.accept(message as DebugProtocol.Request);
  }

  private accept(request: DebugProtocol.Request): void {
    if (request.command === "cancel") {
      this.cancel(request.arguments?.requestId);
      this.answer(request, undefined);
      return;
    }
    if (request.command === "disconnect") this.abortAll();
    this.waiting.push(request);
    // The rest of the chunk is read first, as it may cancel this.
    queueMicrotask(() => void this.serveWaiting());
  }

  private cancel(seq: unknown): void {
    const index = this.waiting.findIndex((request) => request.seq === seq);
    if (index >= 0) this.fail(this.waiting.splice(index, 1)[0], "cancelled");
    for (const [request, aborter] of this.inProgress) if (request.seq === seq) aborter.abort();
  }

  private abortAll(): void {
    for (const aborter of this.inProgress.values()) aborter.abort();
  }

  /** What was sent before the end is still answered, but nothing is waited for. */
  private onInputEnd(): void {
    this.hasInputEnded = true;
    this.abortAll();
    if (!this.isServing && this.waiting.length === 0) this.close();
  }

  private async serveWaiting(): Promise<void> {
    if (this.isServing) return;
    this.isServing = true;
    for (let request = this.waiting.shift(); request && !this.isClosed; request = this.waiting.shift()) {
      await new Promise<void>((pass) => void this.serve(request as DebugProtocol.Request, pass).finally(pass));
      if (this.waiting.length > 0) await new Promise(setImmediate);
    }
    this.isServing = false;
    if (this.hasInputEnded) this.close();
  }

  private async serve(request: DebugProtocol.Request, letOthersPass: () => void): Promise<void> {
    const aborter = new AbortController();
    let holdsEvents = false;
    const holdEvents = (): void => {
      holdsEvents = true;
      this.heldEvents ??= [];
    };
    this.inProgress.set(request, aborter);
    if (this.hasInputEnded) setImmediate(() => aborter.abort());
    try {
      this.answer(request, await this.server.serve(request, { signal: aborter.signal, holdEvents, letOthersPass }));
    } catch (error) {
      const message = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      this.fail(request, error instanceof CancelledError ? "cancelled" : message);
    }
    this.inProgress.delete(request);
    const held = holdsEvents ? (this.heldEvents ?? []) : [];
    if (holdsEvents) this.heldEvents = undefined;
    for (const event of held) this.send(event);
    if (request.command === "disconnect") this.close();
  }

  private answer({ seq, command }: DebugProtocol.Request, body: unknown): void {
    this.send({ type: "response", request_seq: seq, command, success: true, body });
  }

  private fail({ seq, command }: Pick<DebugProtocol.Request, "seq" | "command">, message: string): void {
    // In the format, braces would be taken for placeholders.
    const error = message.includes("{")
      ? { id: 1, format: "{text}", variables: { text: message } }
      : { id: 1, format: message };
    this.send({ type: "response", request_seq: seq, command, success: false, message, body: { error } });
  }
}

function guessRequest(start: string): Pick<DebugProtocol.Request, "seq" | "command"> {
  return {
    seq: Number(/"seq"\s*:\s*(\d{1,9})/.exec(start)?.[1] ?? 0),
    command: /"command"\s*:\s*"(\w+)"/.exec(start)?.[1] ?? "",
  };
}
