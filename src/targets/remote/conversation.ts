// Questions to a stub. Round trips decide the speed, so all that do not depend on each other go out together. That needs
// a link without acknowledgements; on any other they go one by one.
import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { unescapeBinary } from "../../formats/gdb-remote/packets.js";
import type { ThreadId } from "../../formats/gdb-remote/stop-reply.js";
import type { Link } from "./link.js";

const OFFERED =
  "multiprocess+;swbreak+;hwbreak+;fork-events+;vfork-events+;exec-events+;vContSupported+;no-resumed+;xmlRegisters=i386";
/** For a stub that does not say. */
const USUAL_PACKET_SIZE = 400;
const PACKET_SIZES = { least: 64, most: 1 << 18 };
/** How many questions may be on their way. */
const WINDOW = 256;

/** A packet, and what is to be done with the reply to it. */
export interface Question {
  readonly packet: string;
  onReply?(reply: string): void;
}

export const isError = (reply: string): boolean => /^E([\da-f]{2}$|[.\s;])/i.test(reply);

/** What a stub has said of a failure, as the end of a sentence. */
export const complaintIn = (reply: string): string =>
  reply === ""
    ? "the stub does not support that"
    : reply.startsWith("E.")
      ? reply.slice(2).replace(/\.?\s*$/, "")
      : `the stub answered ${reply.slice(0, 40)}`;

export class Conversation {
  roundTrips = 0;
  /** Whether questions that may turn out not to be needed cost nothing. */
  canBatch = false;
  /** The thread that questions are about, if that is known. */
  focus: string | undefined;
  /** Stops the program, if it is running: until then the stub hears no question. */
  halt: () => void = () => undefined;
  private features = new Map<string, string>();
  /** Those whose replies nobody is waiting for. They go with the next that are asked. */
  private queued: Question[] = [];

  constructor(readonly link: Link) {}

  get packetSize(): number {
    const declared = Number.parseInt(this.features.get("PacketSize") ?? "", 16) || USUAL_PACKET_SIZE;
    return Math.min(Math.max(declared, PACKET_SIZES.least), PACKET_SIZES.most);
  }

  async begin(milliseconds: number, signal?: AbortSignal): Promise<void> {
    const reply = await this.askPatiently(`qSupported:${OFFERED}`, milliseconds, signal);
    this.features = new Map(
      reply.split(";").map((each) => [each.replace(/[-+?]$|=.*/s, ""), each.replace(/^[^=]*=|^.*(?=.$)/s, "")]),
    );
    if (!this.has("QStartNoAckMode")) return;
    this.roundTrips++;
    this.link.send(["QStartNoAckMode"], true);
    this.canBatch = this.link.receive() === "OK";
  }

  has(feature: string): boolean {
    return this.features.get(feature) === "+";
  }

  spell({ process, thread }: ThreadId): string {
    return `${process === undefined ? "" : `p${process.toString(16)}.`}${thread.toString(16)}`;
  }

  /** Has the questions from here on be about a thread. */
  focusOn(thread: ThreadId): void {
    this.halt();
    const spelt = this.spell(thread);
    if (this.focus !== spelt) this.queue({ packet: `Hg${spelt}` });
    this.focus = spelt;
  }

  queue(question: Question): void {
    this.queued.push(question);
  }

  ask(packet: string): string {
    return this.askAll([packet])[0];
  }

  askAll(packets: readonly string[]): string[] {
    const replies: string[] = [];
    this.halt();
    for (const packet of packets) this.queue({ packet, onReply: (reply) => replies.push(reply) });
    this.flush();
    return replies;
  }

  /** Leaves the event loop alive. Nothing else may be asked meanwhile. */
  async askPatiently(packet: string, milliseconds: number, signal?: AbortSignal): Promise<string> {
    this.flush(packet);
    return this.link.awaitPacket(milliseconds, signal);
  }

  /** Asks what is queued, and then sends a packet whose reply comes later, such as one that resumes. */
  flush(last?: string): void {
    const { link, queued } = this;
    const window = this.canBatch ? WINDOW : 1;
    const packets = [...queued.map(({ packet }) => packet), ...(last === undefined ? [] : [last])];
    const replies: string[] = [];
    this.queued = [];
    for (let sent = 0; sent < packets.length; sent += window) {
      this.roundTrips++;
      link.send(packets.slice(sent, sent + window));
      while (replies.length < Math.min(sent + window, queued.length)) replies.push(link.receive());
    }
    // Only now is it safe for one of them to throw.
    for (const [index, reply] of replies.entries()) queued[index].onReply?.(reply);
  }

  /** Gives the function that has the whole of one of the stub's documents. Its start goes with the next questions. */
  requestDocument(object: string, annex = ""): () => Buffer | undefined {
    if (!this.has(`qXfer:${object}:read`)) return () => undefined;
    const packetAt = (offset: number): string =>
      `qXfer:${object}:read:${annex}:${offset.toString(16)},${(this.packetSize - 8).toString(16)}`;
    let first: string | undefined;
    this.halt();
    this.queue({
      packet: packetAt(0),
      onReply: (reply) => {
        first = reply;
      },
    });
    return () => {
      if (first === undefined) this.askAll([]);
      const parts: Buffer[] = [];
      for (let [reply, size] = [first ?? "", 0]; /^[ml]/.test(reply); reply = this.ask(packetAt(size))) {
        parts.push(unescapeBinary(reply.slice(1)));
        size += parts[parts.length - 1].length;
        if (reply[0] === "l" || reply.length === 1) return Buffer.concat(parts);
        if (size > LIMITS.remoteDocumentBytes)
          throw new HaltpointError(
            `The stub's list of ${object} is larger than ${LIMITS.remoteDocumentBytes >> 20} MB.`,
          );
      }
      return undefined;
    };
  }

  document(object: string, annex?: string): Buffer | undefined {
    return this.requestDocument(object, annex)();
  }
}
