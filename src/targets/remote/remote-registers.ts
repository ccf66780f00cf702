// The registers of one thread of a stub, kept until it next runs.
import type { RegisterFile } from "../../arch/architecture.js";
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { AbsentValueError, HaltpointError } from "../../base/errors.js";
import { toHex } from "../../formats/gdb-remote/packets.js";
import type { ThreadId } from "../../formats/gdb-remote/stop-reply.js";
import { type Conversation, complaintIn, isError } from "./conversation.js";
import type { RegisterLayout } from "./cpus.js";

type Part = RegisterLayout["described"][number];

const NOT_SENT = new AbsentValueError("unavailable", "the stub does not give that register");
const isHex = (text: string): boolean => /^[\da-f]*$/i.test(text);

export class RemoteRegisters implements RegisterFile {
  /** The reply to `g`, which has most of them. An `x` stands for what the stub cannot get. */
  private block: string | undefined;
  private isRequested = false;
  /** Those that came with the stop or were asked for singly, by the stub's numbers. */
  private readonly singles = new Map<number, string>();
  private readonly changed = new Set<Part>();

  /** `fetch` asks what is queued, along with whatever else is likely to be wanted. */
  constructor(
    private readonly thread: ThreadId,
    private readonly layout: RegisterLayout,
    private readonly stub: Conversation,
    private readonly fetch: () => void,
  ) {}

  get(register: number): bigint {
    const bytes = this.read(register);
    if (!bytes) throw NOT_SENT;
    return toBigInt(bytes);
  }

  /** The stub hears of it before the thread next runs. One that the stub lacks can have no bearing on the thread. */
  set(register: number, value: bigint): void {
    if (this.layout.partsOf(register) && value !== this.get(register)) this.put(register, fromBigInt(value, 8));
  }

  read(register: number): Uint8Array | undefined {
    const parts = this.layout.partsOf(register)?.map((part) => this.digitsOf(part));
    if (!parts || parts.includes(undefined)) return undefined;
    const bytes = Buffer.from(parts.join(""), "hex");
    const form = this.layout.cpu.forms?.get(register);
    if (form) return fromBigInt(form.toOurs(toBigInt(bytes)), 8);
    const { registers } = this.layout.cpu.architecture;
    const widest = Math.max(...registers.filter(({ number }) => number === register).map(({ size }) => size));
    return bytes.length < 8 ? Buffer.concat([bytes], 8) : bytes.subarray(0, Math.max(widest, 8));
  }

  write(register: number, bytes: Uint8Array): void {
    this.put(register, bytes);
    try {
      this.store();
      this.stub.askAll([]);
    } catch (error) {
      this.forget();
      throw error;
    }
  }

  /** Has them come with the next questions. */
  request(): void {
    if (this.block !== undefined || this.isRequested) return;
    this.stub.focusOn(this.thread);
    this.isRequested = true;
    const onReply = (reply: string): void => {
      this.isRequested = false;
      if (!isError(reply)) this.block = reply;
    };
    this.stub.queue({ packet: "g", onReply });
  }

  /** Takes those that a stop reply has. */
  note(fields: ReadonlyMap<string, string>): void {
    for (const [name, value] of fields) if (isHex(name)) this.singles.set(Number.parseInt(name, 16), value);
  }

  /** Queues the writing of those that have changed. */
  store(): void {
    const { stub, block = "" } = this;
    if (this.changed.size === 0) return;
    stub.focusOn(this.thread);
    const onReply = (reply: string): void => {
      if (reply !== "OK") throw new HaltpointError(`The registers cannot be changed: ${complaintIn(reply)}.`);
    };
    const outside = [...this.changed].filter((part) => !this.isInBlock(part));
    if (outside.length < this.changed.size) stub.queue({ packet: `G${block.replace(/x/g, "0")}`, onReply });
    for (const { number } of outside)
      stub.queue({ packet: `P${number.toString(16)}=${this.singles.get(number)}`, onReply });
    this.changed.clear();
  }

  get isChanged(): boolean {
    return this.changed.size > 0;
  }

  /** Gives the function that puts them all back. */
  save(): () => void {
    const { registers, threadPointer } = this.layout.cpu.architecture;
    const numbers = new Set(registers.map(({ number }) => number).filter((number) => number !== threadPointer));
    const block = this.wholeBlock();
    const outside = [...numbers]
      .flatMap((number) => this.layout.partsOf(number) ?? [])
      .filter((part) => !this.isInBlock(part));
    const saved = outside.map((part) => [part, this.digitsOf(part)] as const);
    return () => {
      this.singles.clear();
      this.block = block;
      this.changed.add(this.layout.described[0]);
      for (const [part, digits] of saved) if (digits !== undefined) this.putPart(part, digits);
    };
  }

  forget(): void {
    this.block = undefined;
    this.singles.clear();
    this.changed.clear();
  }

  private wholeBlock(): string {
    if (this.block === undefined) {
      this.request();
      this.fetch();
    }
    if (this.block === undefined)
      throw new HaltpointError(`The stub does not give the registers of thread ${this.thread.thread}.`);
    return this.block;
  }

  private isInBlock({ offset, size }: Part): boolean {
    return 2 * (offset + size) <= this.wholeBlock().length;
  }

  private digitsOf(part: Part): string | undefined {
    const { number, offset, size } = part;
    let digits = this.singles.get(number);
    if (digits === undefined && this.isInBlock(part)) digits = this.wholeBlock().slice(2 * offset, 2 * (offset + size));
    else if (digits === undefined) {
      this.stub.focusOn(this.thread);
      digits = this.stub.ask(`p${number.toString(16)}`);
      this.singles.set(number, digits);
    }
    return digits.length === 2 * size && isHex(digits) ? digits : undefined;
  }

  private put(register: number, bytes: Uint8Array): void {
    const { architecture } = this.layout.cpu;
    const parts = this.layout.partsOf(register);
    if (!parts) throw NOT_SENT;
    // Linux would move a thread that was in a system call back by an instruction, to restart it.
    const call = register === architecture.pc && this.layout.described.find(({ name }) => name === "orig_rax");
    if (call && toBigInt(bytes) !== this.get(register)) this.putPart(call, "ff".repeat(call.size));
    const form = this.layout.cpu.forms?.get(register);
    let digits = toHex(form ? fromBigInt(form.fromOurs(toBigInt(bytes)), 8) : bytes);
    for (const part of parts) {
      const given = digits.slice(0, 2 * part.size);
      if (given !== "")
        this.putPart(
          part,
          given + (this.digitsOf(part) ?? "").slice(given.length).padEnd(2 * part.size - given.length, "0"),
        );
      digits = digits.slice(given.length);
    }
  }

  private putPart(part: Part, digits: string): void {
    const block = this.wholeBlock();
    if (this.isInBlock(part))
      this.block = block.slice(0, 2 * part.offset) + digits + block.slice(2 * part.offset + digits.length);
    this.singles.set(part.number, digits);
    this.changed.add(part);
  }
}
