// The traps in one address space. A site is an address; each of its users has a reason for wanting threads to stop
// there. As a Memory, this shows and changes the program's own bytes, as if there were no traps.
import { attempt } from "../base/errors.js";
import { type Memory, PAGE_SIZE, readBytes } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";

interface Site<User> {
  original: Uint8Array;
  users: readonly User[];
}

const NO_SITES: readonly never[] = [];
/** Folded into 30 bits, which keeps it a small integer. Two pages that share a number only cost a closer look. */
const pageOf = (address: number): number => Math.floor(address / PAGE_SIZE) % 2 ** 30;

export class Sites<User> implements Memory {
  private readonly sites = new Map<bigint, Site<User>>();
  /** Sites that nobody uses. Their traps stay until something is resumed, as the next step often wants them again. */
  private readonly idle = new Set<bigint>();
  /** Lifted traps that a thread may have hit, or a child inherited, without our having heard of it yet. */
  private readonly lifted = new Map<bigint, Uint8Array>();
  /** How many sites each page has, so that most reads need not look at any. */
  private readonly pages = new Map<number, number>();

  constructor(
    private readonly raw: () => Memory,
    private readonly trap: Uint8Array,
    private readonly onCodeChanged: () => void,
  ) {}

  has(address: bigint): boolean {
    return this.sites.has(address);
  }

  usersAt(address: bigint): readonly User[] {
    return this.sites.get(address)?.users ?? [];
  }

  add(address: bigint, user: User): void {
    const site = this.sites.get(address) ?? this.plant(address);
    site.users = [...site.users, user];
    this.idle.delete(address);
  }

  remove(address: bigint, user: User): void {
    const site = this.sites.get(address);
    if (!site) return;
    site.users = site.users.filter((other) => other !== user);
    if (site.users.length === 0) this.idle.add(address);
  }

  /** Lifts the traps that nobody uses. */
  sweep(): void {
    if (this.idle.size === 0) return;
    for (const address of this.idle) this.lift(address);
    this.idle.clear();
  }

  liftAll(): void {
    for (const address of this.sites.keys()) this.idle.add(address);
    this.sweep();
  }

  /** Forgets the sites in memory that has been unmapped. */
  forget({ start, end }: AddressRange): void {
    for (const address of [...this.sites.keys(), ...this.lifted.keys()]) {
      if (address < start || address >= end) continue;
      if (this.sites.delete(address)) this.count(address, -1);
      this.idle.delete(address);
      this.lifted.delete(address);
    }
  }

  /** Whether a trap that was hit here was one of ours, which has been lifted since. */
  wasLifted(address: bigint): boolean {
    return this.lifted.has(address) && !this.holdsTrap(this.raw(), address);
  }

  /** Call when every thread is stopped and has reported, so that no lifted trap can still turn up. */
  forgetLifted(): void {
    this.lifted.clear();
  }

  /** Takes our traps out of a forked child's copy of this memory. */
  scrub(copy: Memory): void {
    for (const [address, original] of this.lifted) this.restore(copy, address, original);
    for (const [address, { original }] of this.sites) this.restore(copy, address, original);
  }

  readAvailable(address: bigint, length: number): Uint8Array {
    const bytes = this.raw().readAvailable(address, length);
    const covered = this.within(address, bytes.length);
    if (covered.length === 0) return bytes;
    const clean = Uint8Array.from(bytes);
    for (const [offset, site] of covered) clean.set(site.original.subarray(0, clean.length - offset), offset);
    return clean;
  }

  whyMissing(address: bigint): string | undefined {
    return this.raw().whyMissing?.(address);
  }

  write(address: bigint, bytes: Uint8Array): void {
    const covered = this.within(address, bytes.length);
    const patched = covered.length === 0 ? bytes : Uint8Array.from(bytes);
    for (const [offset] of covered) patched.set(this.trap.subarray(0, patched.length - offset), offset);
    this.raw().write(address, patched);
    for (const [offset, site] of covered)
      site.original = Uint8Array.from(bytes.subarray(offset, offset + this.trap.length));
    this.onCodeChanged();
  }

  /** The sites in a range, each with its offset in it. */
  private within(address: bigint, length: number): readonly [number, Site<User>][] {
    if (!this.touchesSitePage(address, length)) return NO_SITES;
    const end = address + BigInt(length);
    const found: [number, Site<User>][] = [];
    const candidates =
      length < this.sites.size ? Array.from({ length }, (_, offset) => address + BigInt(offset)) : this.sites.keys();
    for (const at of candidates) {
      const site = at >= address && at < end ? this.sites.get(at) : undefined;
      if (site) found.push([Number(at - address), site]);
    }
    return found;
  }

  private touchesSitePage(address: bigint, length: number): boolean {
    const start = Number(address);
    for (let at = start - (start % PAGE_SIZE); at < start + length; at += PAGE_SIZE)
      if (this.pages.has(pageOf(at))) return true;
    return false;
  }

  private plant(address: bigint): Site<User> {
    const site = { original: readBytes(this.raw(), address, this.trap.length), users: [] };
    this.raw().write(address, this.trap);
    this.sites.set(address, site);
    this.count(address, 1);
    return site;
  }

  private lift(address: bigint): void {
    const site = this.sites.get(address);
    if (!site) return;
    this.restore(this.raw(), address, site.original);
    this.sites.delete(address);
    this.count(address, -1);
    this.lifted.set(address, site.original);
  }

  /** If the trap is gone, the program has put other code there, which is not ours to overwrite. */
  private restore(memory: Memory, address: bigint, original: Uint8Array): void {
    if (this.holdsTrap(memory, address)) attempt(() => memory.write(address, original));
  }

  private holdsTrap(memory: Memory, address: bigint): boolean {
    return Buffer.compare(memory.readAvailable(address, this.trap.length), this.trap) === 0;
  }

  private count(address: bigint, change: number): void {
    const page = pageOf(Number(address));
    const count = (this.pages.get(page) ?? 0) + change;
    if (count > 0) this.pages.set(page, count);
    else this.pages.delete(page);
  }
}
