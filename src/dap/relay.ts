// The adapter of a child's session, which passes all on to the adapter that traces the child. See child-sessions.ts.
import { connect, type Socket } from "node:net";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { fileErrorCause, HaltpointError } from "../base/errors.js";
import type { Connection } from "./connection.js";
import { FrameReader, frame } from "./framing.js";

type Call = Pick<DebugProtocol.Request, "command" | "arguments">;

export class Relay {
  private readonly socket: Socket;
  private readonly answers = new Map<number, (response: Partial<DebugProtocol.Response>) => void>();
  /** What comes in is passed on a message at a time, so that no event overtakes a response. */
  private deliveries: Promise<unknown> = Promise.resolve();
  private lastSeq = 0;
  private failure: string | undefined;

  constructor(
    address: string,
    private readonly connection: Connection,
  ) {
    const later = (work: () => void): void => {
      this.deliveries = this.deliveries.then(work).then(() => new Promise(setImmediate));
    };
    const reader = new FrameReader({
      onMessage: (message) => later(() => this.deliver(Object(message))),
      onProblem() {},
      onHttp() {},
    });
    this.socket = connect(address).on("data", (chunk) => reader.push(chunk));
    this.socket.on("error", (error) => {
      this.failure = `Cannot reach the parent's session: ${fileErrorCause(error)}.`;
    });
    this.socket.on("close", () => later(() => this.onClose()));
  }

  /** `earlier` are the requests that came before the attach, which were answered without the parent. */
  async open(attach: Call, [initialize, ...earlier]: readonly Call[]): Promise<void> {
    await this.pass(initialize);
    await this.pass(attach);
    for (const call of earlier) {
      const { breakpoints = [] } = Object(await this.pass(call));
      for (const breakpoint of breakpoints) this.connection.event("breakpoint", { reason: "changed", breakpoint });
    }
  }

  async pass({ command, arguments: args }: Call, signal?: AbortSignal): Promise<unknown> {
    const seq = ++this.lastSeq;
    const send = (message: object): unknown => this.socket.write(frame({ type: "request", ...message }));
    signal?.addEventListener("abort", () =>
      send({ seq: ++this.lastSeq, command: "cancel", arguments: { requestId: seq } }),
    );
    const response = await new Promise<Partial<DebugProtocol.Response>>((resolve) => {
      if (this.socket.destroyed) return resolve({});
      this.answers.set(seq, resolve);
      send({ seq, command, arguments: args });
    });
    if (response.success || command === "disconnect") return response.body;
    throw new HaltpointError(response.message ?? this.failure ?? "The parent's session has ended.");
  }

  close(): void {
    this.socket.end();
  }

  private deliver(message: Partial<DebugProtocol.Response & DebugProtocol.Event>): void {
    const { request_seq: seq = 0, event, body } = message;
    this.answers.get(seq)?.(message);
    this.answers.delete(seq);
    if (event !== undefined && event !== "initialized") this.connection.event(event, body);
  }

  private onClose(): void {
    for (const resolve of this.answers.values()) resolve({});
    this.answers.clear();
    this.connection.event("terminated");
  }
}
