// The breakpoints and watchpoints that a stub keeps. Changes are only noted, and go out with the packet that resumes.
import type { AtomicSequence, MemoryAccess } from "../../arch/architecture.js";
import { type Formula, NotCompilableError } from "../../arch/formula.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { type Memory, readBytes } from "../../base/memory.js";
import { hex } from "../../base/text.js";
import { toHex } from "../../formats/gdb-remote/packets.js";
import { HARDWARE_SLOTS, splitForHardware } from "../hardware-slots.js";
import type { TrapKeeper, WatchedRange, Watching } from "../target.js";
import { toBytecode } from "./bytecode.js";
import { type Conversation, complaintIn } from "./conversation.js";
import type { RegisterLayout } from "./cpus.js";

const POINT_TYPES = { trap: 0, execute: 1, write: 2, "read-write": 4 } as const;
const MAX_BYTECODE = 4000;
const MAX_LIFTED = 1024;

/** What is to be left out for one run: the points at an instruction, those in an atomic sequence, the watches on data, or everything. */
export type Omission = bigint | AtomicSequence | "data" | "all" | undefined;

const omitsCode = (omission: Omission, address: bigint): boolean =>
  typeof omission === "object" ? address >= omission.start && address < omission.end : address === omission;

export class RemotePoints implements TrapKeeper, Watching {
  readonly hardwareSlots = HARDWARE_SLOTS;
  readonly splitForHardware = splitForHardware;
  /** Told of a trap that the stub would not set. */
  onRefusal: (message: string) => void = () => undefined;
  /** Each with its condition, as it ends a packet. */
  private readonly traps = new Map<bigint, string>();
  private slots: readonly WatchedRange[] = [];
  /** What the stub has: `TYPE,ADDRESS,SIZE`, and the condition. */
  private readonly inserted = new Map<string, string>();
  /** For a stub that sets no traps: the bytes under those that we have written, which are there only while it runs. */
  private written: Map<bigint, Uint8Array> | undefined;
  /** The latest that were taken out. A stub may keep a fork to itself over several stops, and that child still has them. */
  private readonly lifted = new Set<string>();
  private isTried = false;
  private lastSet: ReadonlyMap<bigint, string> = new Map();

  constructor(
    private readonly stub: Conversation,
    private readonly layout: RegisterLayout,
    private readonly memory: Memory,
  ) {}

  has(address: bigint): boolean {
    return this.traps.has(address);
  }

  /** Whether there was a trap there in the last run. */
  wasSet(address: bigint): boolean {
    return this.lastSet.has(address);
  }

  /** Only a stub that knows of a trap moves a thread back to it. */
  get leavesPcAfterTrap(): boolean {
    return this.written !== undefined;
  }

  watchesCodeAt(address: bigint): boolean {
    return this.slots.some(({ start, on }) => on === "execute" && start === address);
  }

  insert(address: bigint): void {
    this.stub.halt();
    this.traps.set(address, "");
  }

  remove(address: bigint): void {
    this.traps.delete(address);
  }

  setCondition(address: bigint, formula: Formula | undefined): void {
    const code = formula && !this.obstacleTo(address, formula) ? this.compile(address, formula) : undefined;
    const condition = code ? `;X${code.length.toString(16)},${toHex(code)}` : "";
    if (!this.has(address) || this.traps.get(address) === condition) return;
    this.stub.halt();
    this.traps.set(address, condition);
  }

  obstacleTo(address: bigint, formula: Formula): string | undefined {
    if (!this.stub.has("ConditionalBreakpoints") || this.written) return "the stub takes no conditions";
    try {
      toBytecode(formula, this.settingFor([address, address]));
      return undefined;
    } catch (error) {
      if (!(error instanceof NotCompilableError)) throw error;
      return error.message;
    }
  }

  setHardware(slots: readonly (WatchedRange | undefined)[]): void {
    const before = this.slots;
    const refusals: string[] = [];
    const apply = (wanted: readonly WatchedRange[]): void => {
      this.stub.halt();
      this.slots = wanted;
      this.update(
        this.wantedWatches(undefined),
        (key) => !key.startsWith("0"),
        (_, reply) => refusals.push(reply),
      );
      this.stub.askAll([]);
    };
    apply(slots.flatMap((slot) => slot ?? []));
    const [refusal] = refusals;
    if (refusal === undefined) return;
    apply(before);
    throw new HaltpointError(`That cannot be watched: ${complaintIn(refusal)}.`);
  }

  setGuards(ranges: readonly WatchedRange[]): void {
    if (ranges.length > 0)
      throw new HaltpointError(
        "A remote target has no page guards, and its stub has no debug registers to spare for that.",
      );
  }

  /** What a thread has done that set off the watch on an address. A stub names only one, so the others may have gone off too. */
  accessesAt(address: bigint): MemoryAccess[] {
    return this.slots
      .filter(({ on }) => on !== "execute")
      .map(({ start, end, on }) => {
        const isHit = address >= start && address < end;
        return {
          address: start,
          size: Number(end - start),
          kind: !isHit ? "possible" : on === "write" ? "write" : "either",
        };
      });
  }

  /** Queues the changes that a run needs. */
  prepare(omission: Omission): void {
    const { trap } = this.layout.cpu.architecture;
    const traps = omission === "all" ? [] : [...this.traps].filter(([address]) => !omitsCode(omission, address));
    // The run through a sequence ends at traps of its own, which have no conditions.
    for (const exit of typeof omission === "object" ? omission.exits : [])
      if (!omitsCode(omission, exit)) traps.push([exit, ""]);
    if (!this.isTried && traps.length > 0) this.tryTrap(traps[0][0]);
    this.lastSet = new Map(traps);
    const wanted = this.wantedWatches(omission);
    for (const [address, condition] of this.lastSet) {
      if (!this.written) wanted.set(keyOf("trap", address, trap.length), condition);
      else if (!attempt(() => this.writeTrap(address)))
        this.onRefusal(`Cannot set a breakpoint at ${hex(address)}: the stub cannot write there.`);
    }
    const onRefusal = (key: string, reply: string): void =>
      this.onRefusal(`Cannot set a breakpoint at 0x${key.split(",")[1]}: ${complaintIn(reply)}.`);
    this.update(wanted, () => true, onRefusal);
  }

  /** The program has stopped. */
  rest(): void {
    const originals = [...(this.written ?? [])];
    this.written?.clear();
    for (const [address, bytes] of originals) attempt(() => this.memory.write(address, bytes));
  }

  /** Queues their removal from a child, which the questions must be about. */
  removeCopies(): void {
    for (const key of new Set([...this.inserted.keys(), ...this.lifted])) this.stub.queue({ packet: `z${key}` });
  }

  /** After an exec, none is left. */
  forget(): void {
    for (const known of [this.traps, this.inserted, this.lifted, this.written]) known?.clear();
    this.slots = [];
  }

  private noteLifted(key: string): void {
    const { lifted } = this;
    lifted.delete(key);
    lifted.add(key);
    const [oldest] = lifted;
    if (lifted.size > MAX_LIFTED) lifted.delete(oldest);
  }

  private tryTrap(address: bigint): void {
    const key = keyOf("trap", address, this.layout.cpu.architecture.trap.length);
    const reply = this.stub.ask(`Z${key}`);
    this.isTried = true;
    if (reply === "OK") this.inserted.set(key, "");
    if (reply === "") this.written = new Map();
  }

  private writeTrap(address: bigint): true {
    const { trap } = this.layout.cpu.architecture;
    const original = readBytes(this.memory, address, trap.length);
    this.memory.write(address, trap);
    this.written?.set(address, original);
    return true;
  }

  private wantedWatches(omission: Omission): Map<string, string> {
    const isOmitted = ({ start, on }: WatchedRange): boolean =>
      omission === "all" || (on === "execute" ? omitsCode(omission, start) : omission === "data");
    const { trap } = this.layout.cpu.architecture;
    const slots = this.slots.filter((slot) => !isOmitted(slot));
    return new Map(
      slots.map(({ start, end, on }) => [keyOf(on, start, on === "execute" ? trap.length : Number(end - start)), ""]),
    );
  }

  private update(
    wanted: ReadonlyMap<string, string>,
    isConcerned: (key: string) => boolean,
    onRefusal: (key: string, reply: string) => void,
  ): void {
    const { inserted, stub } = this;
    for (const [key, condition] of inserted) {
      if (!isConcerned(key) || wanted.get(key) === condition) continue;
      stub.queue({ packet: `z${key}` });
      inserted.delete(key);
      this.noteLifted(key);
    }
    for (const [key, condition] of wanted) {
      if (inserted.has(key)) continue;
      inserted.set(key, condition);
      const onReply = (reply: string): void => {
        if (reply === "OK") return;
        inserted.delete(key);
        if (key.startsWith("0")) this.traps.delete(BigInt(`0x${key.split(",")[1]}`));
        onRefusal(key, reply);
      };
      stub.queue({ packet: `Z${key}${condition}`, onReply });
    }
  }

  private compile(address: bigint, formula: Formula): Uint8Array | undefined {
    const code = this.memory.readAvailable(address, 16);
    const other = code.findIndex((byte) => byte !== code[0]);
    return other < 0 ? undefined : toBytecode(formula, this.settingFor([address, address + BigInt(other)]));
  }

  private settingFor(unequalBytes: readonly [bigint, bigint]): Parameters<typeof toBytecode>[1] {
    const registerNumber = (register: number): number | undefined => {
      const [part] = this.layout.partsOf(register) ?? [];
      return part?.size === 8 ? part.number : undefined;
    };
    return { registerNumber, unequalBytes, maxSize: Math.min(MAX_BYTECODE, this.stub.packetSize / 2 - 32) };
  }
}

const keyOf = (type: keyof typeof POINT_TYPES, address: bigint, size: number): string =>
  `${POINT_TYPES[type]},${address.toString(16)},${size.toString(16)}`;
