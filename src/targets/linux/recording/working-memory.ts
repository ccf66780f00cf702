// The pages that simulated instructions work on. What they write goes to the process before anything else can look.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { NOT_SIMULATED, type SimulatedMemory } from "../../../arch/x64/simulation/machine.js";
import { type Memory, PAGE_SIZE, readInto } from "../../../base/memory.js";
import { lastAtOrBelow, type Range } from "../../../base/ranges.js";
import type { MemoryRegion } from "../../target.js";
import type { Log } from "./log.js";

interface Page {
  readonly start: number;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly isWritable: boolean;
  /** The part that has been written. */
  low: number;
  high: number;
}

const MAX_PAGES = 16_384;

export class WorkingMemory implements SimulatedMemory {
  /** Set while someone watches memory: gets what the current instruction does to it. */
  accesses: MemoryAccess[] | undefined;
  /** What the kernel may be writing to, for threads that are in system calls. */
  contested: readonly Range[] = [];
  /** Null for one that is left to the CPU. */
  private readonly pages = new Map<number, Page | null>();
  private readonly spare: Uint8Array[] = [];
  private changed: Page[] = [];
  private known: readonly MemoryRegion[] | undefined;

  constructor(
    private readonly process: { readonly memory: Memory; regions(): MemoryRegion[] },
    private readonly log: Log,
  ) {}

  get regions(): readonly MemoryRegion[] {
    this.known ??= this.process.regions();
    return this.known;
  }

  regionAt(address: bigint): MemoryRegion | undefined {
    const { regions } = this;
    const region = regions[lastAtOrBelow(regions.length, (at) => Number(regions[at].start), Number(address))];
    return region && address < region.end ? region : undefined;
  }

  load(address: bigint, size: number): bigint {
    const at = Number(address);
    const { view, start } = this.pageFor(at, size, false);
    this.accesses?.push({ address, size, kind: "read" });
    if (size === 8) return view.getBigUint64(at - start, true);
    return BigInt(
      size === 4
        ? view.getUint32(at - start, true)
        : size === 2
          ? view.getUint16(at - start, true)
          : view.getUint8(at - start),
    );
  }

  store(address: bigint, size: number, value: bigint): void {
    const at = Number(address);
    const { view, start } = this.pageFor(at, size, true);
    this.accesses?.push({ address, size, kind: "write" });
    if (size === 8) view.setBigUint64(at - start, value, true);
    else if (size === 4) view.setUint32(at - start, Number(BigInt.asUintN(32, value)), true);
    else if (size === 2) view.setUint16(at - start, Number(value & 0xffffn), true);
    else view.setUint8(at - start, Number(value & 0xffn));
  }

  span(address: bigint, size: number, isWritten: boolean): Uint8Array {
    const at = Number(address);
    const { bytes, start } = this.pageFor(at, size, isWritten);
    this.accesses?.push({ address, size, kind: isWritten ? "write" : "read" });
    return bytes.subarray(at - start, at - start + size);
  }

  flush(): void {
    for (const page of this.changed.splice(0)) {
      const { start, bytes, low, high } = page;
      [page.low, page.high] = [PAGE_SIZE, 0];
      this.process.memory.write(BigInt(start + low), bytes.subarray(low, high));
    }
    if (this.pages.size > MAX_PAGES) this.forget();
  }

  /** Takes in what has been written to the process, which must have been flushed. */
  update(address: number, bytes: Uint8Array): void {
    for (let start = address - (address % PAGE_SIZE); start < address + bytes.length; start += PAGE_SIZE) {
      const from = Math.max(start - address, 0);
      this.pages.get(start)?.bytes.set(bytes.subarray(from, start + PAGE_SIZE - address), address + from - start);
    }
  }

  /** It must have been flushed. */
  forget(): void {
    for (const page of this.pages.values()) if (page) this.spare.push(page.bytes);
    this.pages.clear();
  }

  forgetRegions(): void {
    this.forget();
    this.known = undefined;
  }

  /** A write is logged here. */
  private pageFor(address: number, size: number, isWritten: boolean): Page {
    const offset = address % PAGE_SIZE;
    const start = address - offset;
    let page = this.pages.get(start);
    if (page === undefined) page = this.fetch(start);
    if (!page || offset + size > PAGE_SIZE || (isWritten && !page.isWritable)) throw NOT_SIMULATED;
    if (!isWritten) return page;
    if (page.high === 0) this.changed.push(page);
    page.low = Math.min(page.low, offset);
    page.high = Math.max(page.high, offset + size);
    this.log.overwritten("memory", address, page.bytes, offset, size);
    return page;
  }

  /** Another process may use shared memory at any moment, and the kernel its own pages. */
  private fetch(start: number): Page | null {
    const region = this.regionAt(BigInt(start));
    // The CPU may be about to make a stack grow.
    if (!region) {
      this.known = undefined;
      return null;
    }
    const bytes = this.spare.pop() ?? new Uint8Array(PAGE_SIZE);
    const isOwn = region.readable && !region.shared && !region.name.startsWith("[v");
    const isContested = this.contested.some((range) => range.start < start + PAGE_SIZE && range.end > start);
    const isWritable = region.writable && !region.executable && !isContested;
    const isRead = isOwn && readInto(this.process.memory, BigInt(start), bytes) === PAGE_SIZE;
    const page = isRead
      ? { start, bytes, view: new DataView(bytes.buffer), isWritable, low: PAGE_SIZE, high: 0 }
      : null;
    this.pages.set(start, page);
    return page;
  }
}
