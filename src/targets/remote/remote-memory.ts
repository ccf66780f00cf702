// The memory of a stub's process, read in blocks that are kept until anything runs.
import { MemoryError } from "../../base/errors.js";
import { type Memory, PAGE_SIZE } from "../../base/memory.js";
import { escapeBinary, toHex, unescapeBinary } from "../../formats/gdb-remote/packets.js";
import { type Conversation, isError } from "./conversation.js";

const NOTHING = new Uint8Array();
const ADDRESS_LIMIT = 1n << 53n;
/** For the command, the address and the length. */
const PACKET_OVERHEAD = 40;
const MAX_KEPT_BYTES = 32 << 20;
/** A long read often ends early, where the memory does, so it is asked for in growing parts. */
const FIRST_PART_BLOCKS = 16;
const MAX_FORESEEN = 12;

export class RemoteMemory implements Memory {
  private readonly blockSize: number;
  /** By their addresses. One that is short ends where the memory does. */
  private readonly blocks = new Map<number, Uint8Array>();
  private readonly requested = new Set<number>();
  private used = new Set<number>();
  /** What one stop needed, the next is likely to. */
  private foreseen: readonly number[] = [];
  private writesBinary = true;

  /** `fetch` asks what is queued, along with whatever else is likely to be wanted. */
  constructor(
    private readonly stub: Conversation,
    private readonly fetch: () => void,
  ) {
    this.blockSize = Math.min(PAGE_SIZE, 2 ** Math.floor(Math.log2(stub.packetSize / 2)));
  }

  readAvailable(address: bigint, length: number): Uint8Array {
    if (address < 0n || address >= ADDRESS_LIMIT || length === 0) return NOTHING;
    const { blockSize } = this;
    const [start, end] = [Number(address), Number(address) + length];
    const parts: Uint8Array[] = [];
    this.stub.halt();
    for (let at = start - (start % blockSize), ahead = FIRST_PART_BLOCKS; at < end; at += blockSize) {
      if (!this.blocks.has(at)) {
        if (this.blocks.size * blockSize > MAX_KEPT_BYTES) this.blocks.clear();
        this.request(BigInt(at), Math.min(end - at, ahead * blockSize));
        this.fetch();
        ahead = Math.min(4 * ahead, 1024);
      }
      const block = this.blocks.get(at) ?? NOTHING;
      if (this.used.size < MAX_FORESEEN && length <= PAGE_SIZE && block.length > 0) this.used.add(at);
      parts.push(block.subarray(Math.max(start - at, 0), end - at));
      if (block.length < blockSize) break;
    }
    return new Uint8Array(parts.length === 1 ? parts[0] : Buffer.concat(parts));
  }

  write(address: bigint, bytes: Uint8Array): void {
    // A write that would fail half-way must not start.
    const reachable = this.readAvailable(address, bytes.length).length;
    if (reachable < bytes.length) throw new MemoryError(address + BigInt(reachable), "write");
    const room = Math.floor((this.stub.packetSize - PACKET_OVERHEAD) / 2);
    const offsets = Array.from({ length: Math.ceil(bytes.length / room) }, (_, index) => index * room);
    const packetFor = (offset: number): string => {
      const part = bytes.subarray(offset, offset + room);
      const place = `${(address + BigInt(offset)).toString(16)},${part.length.toString(16)}`;
      return this.writesBinary ? `X${place}:${escapeBinary(part)}` : `M${place}:${toHex(part)}`;
    };
    let replies = this.stub.askAll(offsets.map(packetFor));
    if (replies[0] === "" && this.writesBinary) {
      this.writesBinary = false;
      replies = this.stub.askAll(offsets.map(packetFor));
    }
    const start = Number(address);
    for (let at = start - (start % this.blockSize); at < start + bytes.length; at += this.blockSize)
      this.blocks.delete(at);
    const failed = replies.findIndex((reply) => reply !== "OK");
    if (failed >= 0) throw new MemoryError(address + BigInt(offsets[failed]), "write", "the stub refuses");
  }

  /** Has some memory come with the next questions. */
  request(address: bigint, length: number): void {
    const { blockSize, stub } = this;
    const start = Number(address);
    if (address < 0n || address >= ADDRESS_LIMIT) return;
    for (let at = start - (start % blockSize); at < start + length; at += blockSize)
      if (!this.blocks.has(at) && !this.requested.has(at)) {
        const block = at;
        this.requested.add(block);
        stub.queue({ packet: this.packetFor(block, blockSize), onReply: (reply) => this.take(block, reply) });
      }
  }

  requestForeseen(): void {
    for (const at of this.foreseen) this.request(BigInt(at), 1);
    this.foreseen = [];
  }

  /** The process is about to run. */
  forget(): void {
    this.blocks.clear();
    this.requested.clear();
    if (this.used.size === 0) return;
    this.foreseen = [...this.used];
    this.used = new Set();
  }

  private packetFor(address: number, length: number): string {
    return `${this.stub.has("binary-upload") ? "x" : "m"}${address.toString(16)},${length.toString(16)}`;
  }

  private bytesIn(reply: string): Uint8Array {
    if (isError(reply)) return NOTHING;
    return this.stub.has("binary-upload") ? unescapeBinary(reply.slice(1)) : Buffer.from(reply, "hex");
  }

  /** A stub may send less than it has, so only a refusal shows where the memory ends. */
  private take(at: number, reply: string): void {
    const { blockSize } = this;
    let block = this.bytesIn(reply);
    for (let more = block; more.length > 0 && block.length < blockSize; block = Buffer.concat([block, more]))
      more = this.bytesIn(this.stub.ask(this.packetFor(at + block.length, blockSize - block.length)));
    if (this.requested.delete(at)) this.blocks.set(at, block.subarray(0, blockSize));
  }
}
