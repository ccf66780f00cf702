// The client's end of a connection to a debug adapter.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError, messageOf } from "../base/errors.js";
import { FrameReader, frame } from "../dap/framing.js";

export interface LinkListener {
  onEvent(event: DebugProtocol.Event): void;
  /** Gives the body of the response. */
  onRequest(request: DebugProtocol.Request): unknown;
  /** What the adapter wrote besides its messages. */
  onOutput(text: string): void;
  onClose(): void;
}

export class AdapterLink {
  isClosed = false;
  private readonly answers = new Map<number, (response: Partial<DebugProtocol.Response>) => void>();
  private readonly reader: FrameReader;
  private lastSeq = 0;

  constructor(
    private readonly write: (text: string) => void,
    private readonly listener: LinkListener,
  ) {
    this.reader = new FrameReader({
      onMessage: (message) => this.receive(Object(message)),
      onProblem: (_, text) => listener.onOutput(text),
      onHttp() {},
    });
  }

  push(chunk: Buffer): void {
    this.reader.push(chunk);
  }

  async request<Response extends DebugProtocol.Response = DebugProtocol.Response>(
    command: string,
    args: unknown = {},
    signal?: AbortSignal,
  ): Promise<NonNullable<Response["body"]>> {
    const requestId = this.lastSeq + 1;
    const cancel = (): void => this.send({ type: "request", command: "cancel", arguments: { requestId } });
    signal?.addEventListener("abort", cancel);
    const response = await new Promise<Partial<DebugProtocol.Response>>((resolve) => {
      if (this.isClosed) return resolve({});
      this.answers.set(requestId, resolve);
      this.send({ type: "request", command, arguments: args });
    });
    signal?.removeEventListener("abort", cancel);
    if (response.success) return response.body ?? {};
    const { format, variables = {} }: Partial<DebugProtocol.Message> = response.body?.error ?? {};
    throw new HaltpointError(
      format?.replace(/\{(\w+)\}/g, (whole, name) => variables[name] ?? whole) ??
        response.message ??
        "The debugger has ended.",
    );
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const resolve of this.answers.values()) resolve({});
    this.listener.onClose();
  }

  private send(message: object): void {
    if (!this.isClosed) this.write(frame({ seq: ++this.lastSeq, ...message }));
  }

  private receive(message: DebugProtocol.Response & DebugProtocol.Event & DebugProtocol.Request): void {
    if (message.type === "event") this.listener.onEvent(message);
    else if (message.type === "request") void this.answer(message);
    else this.answers.get(message.request_seq)?.(message);
    this.answers.delete(message.request_seq);
  }

  private async answer(request: DebugProtocol.Request): Promise<void> {
    const common = { type: "response", request_seq: request.seq, command: request.command };
    try {
      this.send({ ...common, success: true, body: await this.listener.onRequest(request) });
    } catch (error) {
      this.send({ ...common, success: false, message: messageOf(error) });
    }
  }
}
