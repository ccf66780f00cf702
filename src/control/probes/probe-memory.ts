// The memory that we have a process map for probes. None of it is used twice, as a thread may be in any probe ever made.
import type { Architecture, ProbeCode, ProbePlan } from "../../arch/architecture.js";
import { NotCompilableError } from "../../arch/formula.js";
import type { AddressRange } from "../../base/ranges.js";
import type { LiveTarget, SharedMemory } from "../../targets/target.js";
import { Allowance, type HitCounter } from "./allowance.js";

export interface Probe extends ProbeCode {
  readonly site: bigint;
  readonly address: bigint;
}

interface Block extends AddressRange {
  /** In the order of their addresses. */
  readonly probes: Probe[];
  free: bigint;
}

const ALIGNMENT = 32n;
/** A cache line each, so that threads which count different breakpoints do not slow each other. */
const CELL_SIZE = 64;

function noRoom(): never {
  throw new NotCompilableError("the process could not be made to map memory for it");
}

export class ProbeMemory {
  private readonly blocks: Block[] = [];
  private readonly shared: { memory: SharedMemory; used: number }[] = [];
  private readonly allowances = new Map<HitCounter, Allowance>();

  constructor(private readonly architecture: Architecture) {}

  get isEmpty(): boolean {
    return this.blocks.length === 0;
  }

  probeAt(address: bigint): Probe | undefined {
    const { probes = [] } = this.blocks.find(({ start, free }) => address >= start && address < free) ?? {};
    let [low, high] = [0, probes.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (probes[middle].address <= address) low = middle;
      else high = middle;
    }
    return probes[low];
  }

  /** `thread` is stopped. */
  add(plan: ProbePlan, target: LiveTarget, thread: number): Probe {
    const { probing, relocationReach } = this.architecture;
    const { site } = plan;
    if (!probing) return noRoom();
    const size = BigInt(probing.build(plan, site).code.length);
    const fits = ({ free, end }: Block): boolean =>
      free + size <= end &&
      free >= site - 2n * relocationReach + (relocationReach >> 1n) &&
      end <= site + relocationReach;
    let block = this.blocks.find(fits);
    if (!block) {
      const room = target.execution.allocateCode(thread, site, relocationReach) ?? noRoom();
      block = { ...room, free: room.start, probes: [] };
      this.blocks.push(block);
      if (!fits(block)) throw new NotCompilableError("it is too long");
    }
    const probe = { ...probing.build(plan, block.free), site, address: block.free };
    target.memory.write(probe.address, probe.code);
    block.free += ((size + ALIGNMENT - 1n) / ALIGNMENT) * ALIGNMENT;
    block.probes.push(probe);
    return probe;
  }

  allowanceOf(counter: HitCounter): Allowance | undefined {
    return this.allowances.get(counter);
  }

  /** Every thread must be stopped. */
  addAllowance(counter: HitCounter, target: LiveTarget, thread: number, near: bigint): Allowance {
    let last = this.shared.at(-1);
    if (!last || last.used === last.memory.bytes.byteLength) {
      last = { memory: target.execution.shareMemory(thread, near) ?? noRoom(), used: 0 };
      this.shared.push(last);
    }
    const { memory, used } = last;
    const allowance = new Allowance(memory.start + BigInt(used), new BigInt64Array(memory.bytes, used, 1));
    last.used += CELL_SIZE;
    this.allowances.set(counter, allowance);
    return allowance;
  }

  revokeAllowances(): void {
    for (const allowance of this.allowances.values()) allowance.revoke();
  }

  /** With a target, that is still there to unmap its side. No thread may be in a probe. */
  release(target?: LiveTarget): void {
    this.revokeAllowances();
    this.allowances.clear();
    const shared = this.shared.splice(0).map(({ memory }) => memory);
    for (const memory of shared) memory.close();
    for (const range of [...this.blocks.splice(0), ...shared]) target?.execution.freeCode(range);
  }
}
