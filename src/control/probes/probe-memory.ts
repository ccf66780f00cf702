// The memory that we have a process map for probes. None of it is used twice, as a thread may be in any probe ever made.
import type { Architecture, ProbeCode, ProbePlan } from "../../arch/architecture.js";
import { NotCompilableError } from "../../arch/formula.js";
import { asBuffer } from "../../base/byte-reader.js";
import { cached } from "../../base/lazy.js";
import type { AddressRange } from "../../base/ranges.js";
import type { LiveTarget, SharedMemory } from "../../targets/target.js";
import { Allowance, type HitCounter } from "./allowance.js";
import type { RecordRing } from "./record-ring.js";

export interface Probe extends ProbeCode {
  readonly site: bigint;
  readonly address: bigint;
  /** The offset of its copy of the displaced instructions. */
  readonly copyAt: number;
  /** For a detour: the offset from which its code stands for the function itself. */
  readonly trampoline?: number;
  /** Told when its site becomes a jump, and when it becomes a trap again. */
  onWidth?(isWide: boolean): void;
}

/** A stopped thread that can map memory for us. */
export interface Mapper {
  readonly target: LiveTarget;
  readonly thread: number;
}

interface Block extends AddressRange {
  /** In the order of their addresses. */
  readonly probes: Probe[];
  /** The program itself may keep addresses in it, so its children get it too, and it stays when we leave. */
  readonly isLasting: boolean;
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
  private readonly rings: RecordRing[] = [];
  private readonly constants = new Map<string, bigint>();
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

  add(plan: ProbePlan, mapper: Mapper): Probe {
    const { site } = plan;
    const build = (address: bigint): Probe => {
      const code = this.architecture.probing?.build(plan, address) ?? noRoom();
      return { ...code, site, address, copyAt: code.points[0].offset };
    };
    return this.place(site, build, mapper, false);
  }

  /** `build` makes the code for an address. Its size must not depend on that. */
  place(site: bigint, build: (address: bigint) => Probe, mapper: Mapper, isLasting: boolean): Probe {
    const { block, address } = this.reserve(build(site).code.length, site, mapper, isLasting);
    const probe = build(address);
    mapper.target.memory.write(address, probe.code);
    block.probes.push(probe);
    return probe;
  }

  /** Gives the address of a copy that the program can read for as long as it runs. */
  addConstant(bytes: Uint8Array, near: bigint, mapper: Mapper): bigint {
    return cached(this.constants, asBuffer(bytes).toString("latin1"), () => {
      const { address } = this.reserve(bytes.length, near, mapper, true);
      mapper.target.memory.write(address, bytes);
      return address;
    });
  }

  /** From now on it is shut whenever allowances are revoked, and its memory is ours to release. */
  addRing(ring: RecordRing): void {
    this.rings.push(ring);
  }

  allowanceOf(counter: HitCounter): Allowance | undefined {
    return this.allowances.get(counter);
  }

  /** Every thread must be stopped. */
  addAllowance(counter: HitCounter, near: bigint, { target, thread }: Mapper): Allowance {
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
    for (const ring of this.rings) ring.shut();
  }

  /** With a target, that is still there to unmap its side. No thread may be in a probe. */
  release(target?: LiveTarget): void {
    this.revokeAllowances();
    this.allowances.clear();
    const rings = this.rings.splice(0);
    for (const ring of rings) ring.close();
    const shared = [...this.shared.splice(0), ...rings].map(({ memory }) => memory);
    for (const memory of shared) memory.close();
    const blocks = this.blocks.splice(0).filter(({ isLasting }) => !isLasting);
    for (const range of [...blocks, ...shared]) target?.execution.freeCode(range);
  }

  private reserve(
    length: number,
    near: bigint,
    { target, thread }: Mapper,
    isLasting: boolean,
  ): { block: Block; address: bigint } {
    const reach = this.architecture.relocationReach;
    const size = ((BigInt(length) + ALIGNMENT - 1n) / ALIGNMENT) * ALIGNMENT;
    const fits = (block: Block): boolean =>
      block.isLasting === isLasting &&
      block.free + size <= block.end &&
      block.free >= near - 2n * reach + (reach >> 1n) &&
      block.end <= near + reach;
    let block = this.blocks.find(fits);
    if (!block) {
      const room =
        target.execution.allocateCode(thread, near, reach, { size: length, isInherited: isLasting }) ?? noRoom();
      block = { ...room, free: room.start, probes: [], isLasting };
      this.blocks.push(block);
    }
    block.free += size;
    return { block, address: block.free - size };
  }
}
