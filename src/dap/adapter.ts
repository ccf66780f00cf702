// Serves one connection, from `initialize` to its end.
import type { Socket } from "node:net";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../base/errors.js";
import { Client } from "./client.js";
import { type Channel, Connection, type Server, type Turn } from "./connection.js";
import { Debuggee } from "./debuggee.js";
import { Relay } from "./relay.js";
import type { Requests } from "./request.js";
import { BREAKPOINT_REQUESTS } from "./requests/breakpoints.js";
import { DATA_BREAKPOINT_REQUESTS } from "./requests/data-breakpoints.js";
import { EVALUATION_REQUESTS } from "./requests/evaluation.js";
import { EXCEPTION_REQUESTS } from "./requests/exceptions.js";
import { EXECUTION_REQUESTS } from "./requests/execution.js";
import { GOING_BACK_REQUESTS } from "./requests/going-back.js";
import { LAUNCH_REQUESTS } from "./requests/launching.js";
import { LIFECYCLE_REQUESTS } from "./requests/lifecycle.js";
import { MEMORY_REQUESTS } from "./requests/memory.js";
import { SOURCE_REQUESTS } from "./requests/sources.js";
import { STACK_REQUESTS } from "./requests/stack.js";
import { VARIABLE_REQUESTS } from "./requests/variables.js";

const REQUESTS: Requests = {
  ...LIFECYCLE_REQUESTS,
  ...LAUNCH_REQUESTS,
  ...BREAKPOINT_REQUESTS,
  ...DATA_BREAKPOINT_REQUESTS,
  ...EXCEPTION_REQUESTS,
  ...EXECUTION_REQUESTS,
  ...GOING_BACK_REQUESTS,
  ...STACK_REQUESTS,
  ...VARIABLE_REQUESTS,
  ...EVALUATION_REQUESTS,
  ...MEMORY_REQUESTS,
  ...SOURCE_REQUESTS,
};

/** What a client may say before it attaches, and a relay must then say again. */
const SET_UP = /^(initialize|set\w*Breakpoints|configurationDone)$/;

export function socketChannel(socket: Socket): Channel {
  return {
    input: socket.setNoDelay(),
    write: (text) => socket.write(text),
    backlog: () => socket.writableLength,
    close: () => socket.end(),
  };
}

export class Adapter implements Server {
  /** Settles when the connection has ended, and with it all that was launched. */
  readonly ended: Promise<void>;
  readonly client: Client;
  private readonly setUp: DebugProtocol.Request[] = [];
  private readonly isForChild: boolean;
  private relay: Relay | undefined;
  private noteEnd: (ending: Promise<void>) => void = () => undefined;

  /** With `parent`, the connection is a relay's, which has come for one of that session's children. */
  constructor(channel: Channel, { startUpFile, parent }: { startUpFile?: string; parent?: Debuggee }) {
    const serveChild = (socket: Socket, debuggee: Debuggee): unknown =>
      new Adapter(socketChannel(socket), { parent: debuggee });
    this.isForChild = parent !== undefined;
    this.client = new Client(new Connection(channel, this), parent ?? new Debuggee({ startUpFile, serveChild }));
    if (!parent) this.client.debuggee.clients.push(this.client);
    this.ended = new Promise((resolve) => {
      this.noteEnd = resolve;
    });
  }

  close(): void {
    this.client.connection.close();
  }

  onClose(): void {
    this.relay?.close();
    this.noteEnd(this.client.debuggee.leave(this.client));
  }

  async serve(request: DebugProtocol.Request, turn: Turn): Promise<unknown> {
    const { client, relay } = this;
    const { command, arguments: args } = request;
    if (relay) {
      turn.letOthersPass();
      return relay.pass(request, turn.signal);
    }
    if (!Object.hasOwn(REQUESTS, command))
      throw new HaltpointError(`The request "${command.slice(0, 100)}" is not supported.`);
    if (!client.abilities && command !== "initialize" && command !== "disconnect")
      throw new HaltpointError("The first request must be initialize.");
    if (command === "attach" && typeof args?.parentAdapter === "string" && !this.isForChild && !client.debuggee.begin)
      return this.startRelay(args.parentAdapter, request);
    const body = await REQUESTS[command](args, client, turn);
    if (SET_UP.test(command) && !client.debuggee.begin) this.setUp.push(request);
    return body;
  }

  private async startRelay(address: string, attach: DebugProtocol.Request): Promise<void> {
    this.relay = new Relay(address, this.client.connection);
    await this.relay.open(attach, this.setUp);
  }
}
