// The probes of one address space. A probe is code that a site jumps to, and that traps only when its filter holds.
//
// What must hold: nobody else ever sees a thread inside a probe, and no thread goes on from an address inside a jump.
import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import type { Formula } from "../../arch/formula.js";
import { cached } from "../../base/lazy.js";
import type { Sites } from "../sites.js";
import type { HitCounter } from "./allowance.js";
import { type Probe, ProbeMemory } from "./probe-memory.js";
import type { RecordRing } from "./record-ring.js";

/** Which arrivals at a site its user has no need to hear of: those for which the formula is 0, or the counter allows. */
export interface Filter {
  readonly formula: Formula;
  readonly counter?: HitCounter;
  /** The instructions that a jump at the site would displace. */
  readonly displaced: Uint8Array;
  /** What the arrivals that it does not hear of are to write down. */
  readonly record?: { readonly ring: RecordRing; readonly tag: number; readonly words: readonly Formula[] };
  /** A probe that is there already, to be used in place of one for the formula. */
  readonly ready?: Probe;
}

/** How one filter is faring at its site. */
export interface Attempt {
  readonly filter: Filter;
  probe?: Probe;
  /** Why it has no probe, and never will. */
  refusal?: string;
  /** Arrivals that trapped for nothing since the last try, and tries that found a thread in the way. */
  passes: number;
  setbacks: number;
  /** How many stacks the last try had to look at. */
  effort: number;
}

export class Probes {
  readonly memory: ProbeMemory;
  isInstalling = false;
  /** The sites that a thread passes by going elsewhere, each with the probe that takes it there. */
  readonly detours = new Map<bigint, Probe>();
  private readonly stalls = new WeakMap<RegisterFile, bigint>();
  private readonly attempts = new Map<bigint, Attempt>();
  /** For each address that a jump covers or may come to: how many signal handlers have yet to return there. */
  private readonly returns = new Map<bigint, number>();

  constructor(
    private readonly architecture: Architecture,
    private readonly sites: Sites<unknown>,
  ) {
    this.memory = new ProbeMemory(architecture);
  }

  /** The addresses inside a jump at a site. */
  inside(site: bigint): bigint[] {
    const length = (this.architecture.probing?.jumpSize ?? 1) - 1;
    return Array.from({ length }, (_, index) => site + BigInt(index + 1));
  }

  attemptAt(site: bigint, filter: Filter): Attempt {
    const known = this.attempts.get(site);
    if (known?.filter === filter) return known;
    const attempt = { filter, passes: 0, setbacks: 0, effort: 0 };
    this.sites.narrow(site);
    this.attempts.set(site, attempt);
    for (const address of this.inside(site)) cached(this.returns, address, () => 0);
    return attempt;
  }

  /** Why a filter cannot have a probe at present, as far as this knows. */
  obstacleAt(site: bigint, filter: Filter): string | undefined {
    const { sites } = this;
    const inside = this.inside(site);
    if (sites.usersAt(site).length > 1) return "another breakpoint is at the same address";
    if (inside.some((address) => sites.usersAt(address).length > 0))
      return "a jump here would cover another breakpoint";
    if (inside.some((address) => this.returns.get(address)))
      return "a jump here would cover an address that a signal handler has yet to return to";
    const attempt = this.attempts.get(site);
    return attempt?.filter === filter ? attempt.refusal : undefined;
  }

  /** Where a thread that has had its turn at a site is to go on from, if the site is a jump. */
  copyFor(site: bigint): bigint | undefined {
    const probe = this.sites.isWide(site) ? this.attempts.get(site)?.probe : undefined;
    return probe && probe.address + BigInt(probe.copyAt);
  }

  /** The same for a thread at an instruction that a jump covers. */
  copyOfCovered(address: bigint): bigint | undefined {
    const site = this.sites.coverOf(address);
    const probe = site === undefined ? undefined : this.attempts.get(site)?.probe;
    const point = probe?.points.find(({ pc, done, offset }) => pc === address && !done && offset >= probe.copyAt);
    return probe && point && probe.address + BigInt(point.offset);
  }

  isInsideSpan(address: bigint): boolean {
    return this.returns.size > 0 && this.returns.has(address);
  }

  /** Keeps jumps off an address until the returned function is called. */
  keepClear(address: bigint): (() => void) | undefined {
    if (!this.isInsideSpan(address)) return undefined;
    const count = (change: number): void => void this.returns.set(address, (this.returns.get(address) ?? 0) + change);
    count(1);
    return () => count(-1);
  }

  /** The site whose filter a thread is running, if it is. Then what stopped the thread is not the program's doing. */
  siteOfFilter(registers: RegisterFile): bigint | undefined {
    const { probe, point } = this.find(registers) ?? {};
    return point ? undefined : probe?.site;
  }

  /** When a thread that has trapped found no room for its record, if that is why it did. It is told only once. */
  takeStall(registers: RegisterFile): bigint | undefined {
    const time = this.stalls.get(registers);
    this.stalls.delete(registers);
    return time;
  }

  /** Whether a thread is on its way from a detour's trampoline into the function itself. */
  isInTrampoline(registers: RegisterFile): boolean {
    const found = this.find(registers);
    return found !== undefined && found.offset >= (found.probe.trampoline ?? Number.POSITIVE_INFINITY);
  }

  /** Takes a stopped thread out of any probe. Gives the site if the thread is back on it, having had its turn there. */
  rewind(registers: RegisterFile): bigint | undefined {
    const { pc, sp } = this.architecture;
    const found = this.find(registers);
    if (!found) return undefined;
    const { probe, offset, point } = found;
    const undone = point ? undefined : probe.undo(offset, registers, this.sites);
    const isDue = point ? !point.done && point.pc === probe.site : undone?.hasPassed;
    if (undone?.stalledAt !== undefined) this.stalls.set(registers, undone.stalledAt);
    registers.set(pc, point?.pc ?? probe.site);
    if (point) registers.set(sp, registers.get(sp) + point.stackAdjustment);
    return isDue ? probe.site : undefined;
  }

  private find(registers: RegisterFile) {
    if (this.memory.isEmpty) return undefined;
    const pc = registers.get(this.architecture.pc);
    const probe = this.memory.probeAt(pc);
    if (!probe) return undefined;
    const offset = Number(pc - probe.address);
    return { probe, offset, point: probe.points.find((point) => point.offset === offset) };
  }
}
