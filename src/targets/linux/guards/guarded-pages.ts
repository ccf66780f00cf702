import type { MemoryAccess } from "../../../arch/architecture.js";
import { HaltpointError } from "../../../base/errors.js";
import { PAGE_SIZE } from "../../../base/memory.js";
import type { AddressRange } from "../../../base/ranges.js";
import { hex } from "../../../base/text.js";
import { overlaps } from "../../guarded-accesses.js";
import type { WatchedRange } from "../../target.js";
import type { Injector } from "../injector.js";
import { errorText, PROT, SYS } from "../libc.js";
import { type Mapping, readMappings } from "../proc.js";
import type { TracedThread } from "../traced-thread.js";

/** Pages in a row that have the same protection from the program, and lose the same to us. */
interface Run extends AddressRange {
  readonly own: number;
  readonly guarded: number;
}

const PAGE = BigInt(PAGE_SIZE);
/** x86 has no pages that can be executed or written but not read. */
const WITHHELD = { execute: PROT.EXEC, write: PROT.WRITE, "read-write": PROT.READ | PROT.WRITE | PROT.EXEC } as const;

/** The pages that hold some watched ranges. They are either all closed, or all open as the program left them. */
export class GuardedPages {
  isOpen = true;
  private runs: Run[] = [];
  private readonly pages: readonly WatchedRange[];

  constructor(
    readonly ranges: readonly WatchedRange[],
    private readonly injector: Injector,
  ) {
    this.pages = ranges.map(({ start, end, on }) => ({ start: start & -PAGE, end: (end + PAGE - 1n) & -PAGE, on }));
  }

  /** Reads the program's own protections. The pages must be open. */
  survey(thread: TracedThread): void {
    const mappings = readMappings(thread.id);
    const edges = [...this.pages, ...mappings].flatMap(({ start, end }) => [start, end]);
    const cuts = [...new Set(edges)].sort((a, b) => (a < b ? -1 : 1));
    this.runs = cuts.slice(1).flatMap((end, index) => {
      const start = cuts[index];
      const covers = (range: AddressRange): boolean => range.start <= start && start < range.end;
      const withheld = this.pages.filter(covers).reduce((bits, { on }) => bits | WITHHELD[on], 0);
      const mapping = withheld ? mappings.find(covers) : undefined;
      if (!mapping) return [];
      const own =
        (mapping.readable ? PROT.READ : 0) | (mapping.writable ? PROT.WRITE : 0) | (mapping.executable ? PROT.EXEC : 0);
      return own & withheld ? [{ start, end, own, guarded: own & ~withheld }] : [];
    });
  }

  /** A mapping with what the guards have taken from it given back. */
  asOwned(mapping: Mapping): Mapping {
    const own = this.runs.find(({ start, end }) => mapping.start >= start && mapping.start < end)?.own;
    if (own === undefined) return mapping;
    return {
      ...mapping,
      readable: (own & PROT.READ) !== 0,
      writable: (own & PROT.WRITE) !== 0,
      executable: (own & PROT.EXEC) !== 0,
    };
  }

  contains(address: bigint): boolean {
    return this.runs.some(({ start, end }) => address >= start && address < end);
  }

  /** Whether closing the pages would stop this access, or with `execute`, the fetching of an instruction from there. */
  wouldBlock(access: MemoryAccess, execute = false): boolean {
    const needed = execute ? PROT.EXEC : access.kind === "read" ? PROT.READ : PROT.WRITE;
    return this.runs.some((run) => run.own & ~run.guarded & needed && overlaps(access, run));
  }

  /** Whether an access falls in the pages at all, even in one that needs no guard at present. */
  concerns(access: MemoryAccess): boolean {
    return this.pages.some((range) => (access.kind !== "read" || range.on === "read-write") && overlaps(access, range));
  }

  open(thread: TracedThread): void {
    if (!this.isOpen) for (const run of this.runs) this.protect(thread, run, run.own);
    this.isOpen = true;
  }

  close(thread: TracedThread): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    for (const run of this.runs) {
      const result = this.protect(thread, run, run.guarded);
      if (result === 0n) continue;
      this.open(thread);
      throw new HaltpointError(`The page at ${hex(run.start)} cannot be guarded: ${errorText(Number(-result))}.`);
    }
  }

  private protect(thread: TracedThread, { start, end }: Run, protection: number): bigint {
    return this.injector.call(thread, SYS.mprotect, start, end - start, protection);
  }
}
