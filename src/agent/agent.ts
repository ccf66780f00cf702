// Serves one client: gives each packet to its handler, and cleans up when the client goes.
import { HaltpointError, messageOf } from "../base/errors.js";
import { encodeBytes, escapeText } from "../base/text.js";
import { textToHex } from "../formats/gdb-remote/packets.js";
import { attach } from "../targets/linux/attacher.js";
import { type Channel, Connection, type Reply } from "./connection.js";
import { Context, type Handler } from "./context.js";
import { GENERAL } from "./packets/general.js";
import { LIFETIME } from "./packets/lifetime.js";
import { LLDB } from "./packets/lldb.js";
import { RUNNING } from "./packets/running.js";
import { STATE } from "./packets/state.js";
import { TRANSFERS } from "./packets/transfers.js";
import { Starter } from "./starter.js";

export type Subject = { readonly pid: number } | { readonly command: readonly string[] };

const HANDLERS: ReadonlyMap<string, Handler> = new Map(
  Object.entries({ ...GENERAL, ...LIFETIME, ...RUNNING, ...STATE, ...TRANSFERS, ...LLDB }),
);
/** A word and the mark after it, or else one character. One of LLDB's words runs straight into its argument. */
const NAME = /^(qThreadStopInfo)|^([qQv][A-Za-z]*\??)[:;,]?|^(.?)/s;
/** In a reply to these, gdb would take text for data, unless it has said otherwise. */
const NUMBERED_ERRORS_ONLY = ["m", "x", "g", "qRcmd", "qC"];
const MAX_ERROR_LENGTH = 1000;

export class Agent {
  /** Gives whether the client has asked for the agent to end. By then, no process is left. */
  readonly ended: Promise<boolean>;
  private readonly context: Context;
  private connection: Connection | undefined;
  private isLast = false;
  private finish!: (isLast: boolean) => void;

  /** `program` is the one to run when a client names none. */
  constructor(
    private readonly say: (message: string) => void,
    program?: string,
  ) {
    this.ended = new Promise((resolve) => {
      this.finish = resolve;
    });
    this.context = new Context(new Starter(say, program), {
      send: (payload) => this.connection?.send(payload),
      stopAcknowledging: () => {
        if (this.connection) this.connection.acknowledges = false;
      },
      hangUp: (forGood) => {
        this.isLast ||= forGood;
        this.context.runner.abandon();
        this.connection?.closeWhenHeard();
      },
    });
  }

  /** The process stays stopped until a client resumes it. */
  take(subject: Subject): void {
    const { context } = this;
    if ("pid" in subject) context.adopt(attach(subject.pid), true);
    else context.adopt(context.starter.start(subject.command), false);
  }

  serve(channel: Channel): void {
    this.connection = new Connection(channel, {
      respond: (packet) => this.respond(packet),
      interrupt: () => this.context.runner.interrupt(),
      closed: (fault) => this.cleanUp(fault),
    });
  }

  close(): void {
    if (this.connection) this.connection.close();
    else this.cleanUp();
  }

  private cleanUp(fault?: string): void {
    this.context.runner.abandon();
    this.context.files.closeAll();
    if (fault) this.say(`The client was cut off: ${fault}.`);
    this.finish(this.isLast);
  }

  private respond(packet: string): Reply {
    const [head = "", ...names] = NAME.exec(packet) ?? [];
    const name = names.join("");
    const handler = HANDLERS.get(name);
    if (!handler) return "";
    try {
      const reply = handler(packet.slice(head.length), this.context);
      return reply instanceof Promise ? reply.catch((error) => this.errorReply(name, error)) : reply;
    } catch (error) {
      return this.errorReply(name, error);
    }
  }

  private errorReply(name: string, error: unknown): string {
    const { client } = this.context;
    const message = escapeText(messageOf(error).slice(0, MAX_ERROR_LENGTH));
    if (!(error instanceof HaltpointError)) this.say(`Internal error: ${message}`);
    if (client.takesErrorStrings) return `E01;${textToHex(message)}`;
    if (client.isLldb || (NUMBERED_ERRORS_ONLY.includes(name) && !client.offers("error-message"))) return "E01";
    // Text cannot be escaped here, and these would break the packet.
    return `E.${encodeBytes(message)
      .toString("latin1")
      .replace(/[#$*}]/g, "?")}`;
  }
}
