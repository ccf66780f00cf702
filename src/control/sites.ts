// The traps in one address space. A site is an address; each of its users has a reason for wanting threads to stop
// there. A site's trap may be widened into a jump to a probe. Whatever could disturb that narrows it to a trap again.
import { attempt } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";
import type { TrapKeeper } from "../targets/target.js";
import { holds, inBulk, PatchedMemory, replace } from "./patched-memory.js";

interface Jump {
  readonly code: Uint8Array;
  readonly original: Uint8Array;
  /** The end of the instructions that its probe has a copy of. */
  readonly end: bigint;
  readonly onWidth: ((isWide: boolean) => void) | undefined;
}

/** No probe has a copy of more bytes than this. */
const LONGEST_COPY = 32;

export class Sites<User> extends PatchedMemory {
  private readonly users = new Map<bigint, readonly User[]>();
  /** Sites that nobody uses. Their traps stay until something is resumed, as the next step often wants them again. */
  private readonly idle = new Set<bigint>();
  /** Lifted traps that a thread may have hit, or a child inherited, without our having heard of it yet. */
  private readonly lifted = new Map<bigint, Uint8Array>();
  private readonly jumps = new Map<bigint, Jump>();
  /** Likewise, jumps that a child may have inherited. */
  private readonly narrowed = new Map<bigint, Jump>();
  /** For each address inside a jump: where that starts. */
  private readonly covered = new Map<bigint, bigint>();

  constructor(
    raw: () => Memory,
    private readonly trap: Uint8Array,
    private readonly onCodeChanged: () => void,
    /** Set if the target keeps the traps, so that none is in the memory that we see. */
    public keeper?: TrapKeeper,
  ) {
    super(raw);
  }

  has(address: bigint): boolean {
    return this.users.has(address);
  }

  usersAt(address: bigint): readonly User[] {
    return this.users.get(address) ?? [];
  }

  add(address: bigint, user: User, goesFirst = false): void {
    this.uncover(address);
    this.narrow(address);
    if (!this.has(address) && this.keeper) this.keeper.insert(address);
    else if (!this.has(address)) this.patch(address, this.trap);
    const others = this.usersAt(address);
    this.users.set(address, goesFirst ? [user, ...others] : [...others, user]);
    this.idle.delete(address);
  }

  remove(address: bigint, user: User): void {
    const others = this.users.get(address)?.filter((other) => other !== user);
    if (!others) return;
    this.narrow(address);
    this.users.set(address, others);
    if (others.length === 0) this.idle.add(address);
  }

  /** Lifts the traps that nobody uses. */
  sweep(): void {
    if (this.idle.size === 0) return;
    for (const address of this.idle) {
      if (this.keeper) this.keeper.remove(address);
      else this.lifted.set(address, this.unpatch(address, this.trap));
      this.users.delete(address);
    }
    this.idle.clear();
  }

  /** Takes the traps out while the target is exchanged for another, which gives its keeper. Every thread must be stopped. */
  handOver(exchange: () => TrapKeeper | undefined): void {
    this.narrowAll();
    this.sweep();
    if (!this.keeper) for (const address of this.users.keys()) this.unpatch(address, this.trap);
    this.keeper = exchange();
    for (const address of this.users.keys()) {
      if (this.keeper) this.keeper.insert(address);
      else attempt(() => this.patch(address, this.trap));
    }
  }

  liftAll(): void {
    this.narrowAll();
    for (const address of this.users.keys()) this.idle.add(address);
    this.inBulk(() => this.sweep());
  }

  get hasJumps(): boolean {
    return this.jumps.size > 0;
  }

  isWide(address: bigint): boolean {
    return this.hasJumps && this.jumps.has(address);
  }

  /** Every thread must be stopped, and none may be about to go on from inside the jump. */
  widen(address: bigint, code: Uint8Array, end: bigint, onWidth?: Jump["onWidth"]): void {
    onWidth?.(true);
    this.patch(address, code);
    this.jumps.set(address, { code, original: this.originalOf(address, code.length), end, onWidth });
    for (let offset = 1; offset < code.length; offset++) this.covered.set(address + BigInt(offset), address);
  }

  /** Threads may be running: the trap goes in first, and they cannot get past it to the rest. */
  narrow(address: bigint): void {
    this.keeper?.setCondition(address, undefined);
    const jump = this.dropJump(address);
    if (!jump) return;
    if (holds(this.raw(), address, jump.code)) attempt(() => this.patch(address, this.trap));
    this.unpatch(address + BigInt(this.trap.length), jump.code.subarray(this.trap.length));
    this.narrowed.set(address, jump);
    jump.onWidth?.(false);
  }

  narrowAll(): void {
    for (const address of (this.keeper ? this.users : this.jumps).keys()) this.narrow(address);
  }

  /** The site of the jump that an address is inside. */
  coverOf(address: bigint): bigint | undefined {
    return this.covered.get(address);
  }

  /** Narrows the jump that an address is inside, if there is one. */
  uncover(address: bigint): void {
    const site = this.covered.get(address);
    if (site !== undefined) this.narrow(site);
  }

  /** Forgets the sites in memory that has been unmapped. */
  forget({ start, end }: AddressRange): void {
    for (const address of [...this.users.keys(), ...this.lifted.keys()]) {
      if (address < start || address >= end) continue;
      this.keeper?.remove(address);
      this.disown(address, (this.dropJump(address)?.code ?? this.trap).length);
      for (const known of [this.users, this.idle, this.lifted, this.narrowed]) known.delete(address);
    }
  }

  /** Whether a trap that was hit here was one of ours, which has been lifted since. */
  wasLifted(address: bigint): boolean {
    return this.lifted.has(address) && !holds(this.raw(), address, this.trap);
  }

  /** Call when every thread is stopped and has reported, so that nothing that we took out can still turn up. */
  forgetLifted(): void {
    this.lifted.clear();
    this.narrowed.clear();
  }

  /** Takes our patches out of a forked child's copy of this memory. */
  scrub(copy: Memory): void {
    const { trap } = this;
    for (const [address, { code, original }] of [...this.narrowed, ...this.jumps]) {
      const halfNarrowed = Uint8Array.of(...trap, ...code.subarray(trap.length));
      for (const patch of [code, halfNarrowed]) replace(copy, address, patch, original);
    }
    inBulk(copy, (pages) => {
      for (const [address, original] of this.lifted) replace(pages, address, trap, original);
    });
    this.untrap(copy, trap);
  }

  override write(address: bigint, bytes: Uint8Array): void {
    if (this.hasJumps && this.touchesPatchedPage(address - BigInt(LONGEST_COPY), bytes.length + LONGEST_COPY)) {
      for (const [site, { end }] of this.jumps)
        if (address < end && address + BigInt(bytes.length) > site) this.narrow(site);
    }
    super.write(address, bytes);
    this.onCodeChanged();
  }

  private dropJump(address: bigint): Jump | undefined {
    const jump = this.jumps.get(address);
    this.jumps.delete(address);
    for (let offset = 1; offset < (jump?.code.length ?? 0); offset++) this.covered.delete(address + BigInt(offset));
    return jump;
  }
}
