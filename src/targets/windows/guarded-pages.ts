// The pages that hold some watched ranges. They are either all closed, or all open as the program left them.
//
// PAGE_GUARD closes a page and keeps its permissions. But the system lifts it at the first access, so a second thread
// could get by unseen, and in a stack takes it as a sign to grow and tells nobody. So it is used for a module's pages
// while there is one thread. Other pages have permissions taken away, as do those that are closed to writes alone.
import { HaltpointError } from "../../base/errors.js";
import { PAGE_SIZE } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import type { WatchedRange } from "../target.js";
import { EXECUTABLE, MEM, PAGE, type ProcessMemory, READABLE, type Stretch, WRITABLE } from "./process-memory.js";
import { errorText } from "./win32.js";

interface Run extends AddressRange {
  readonly own: number;
  /** Its protection without the permissions that are watched. */
  readonly reduced: number;
  readonly suitsPageGuard: boolean;
}

const SIZE = BigInt(PAGE_SIZE);
const pageOf = (address: bigint): bigint => address - (address % SIZE);

function without(protection: number, on: WatchedRange["on"]): number {
  if (on === "read-write") return protection & (READABLE | EXECUTABLE) ? PAGE.NOACCESS : protection;
  const [access, modifiers] = [protection & 0xff, protection & ~0xff];
  if (on === "execute") return access & EXECUTABLE ? modifiers | (access >> 4) : protection;
  return access & WRITABLE ? modifiers | (access & EXECUTABLE ? PAGE.EXECUTE_READ : PAGE.READONLY) : protection;
}

export class GuardedPages {
  isOpen = true;
  private hasPageGuards = false;
  private runs: Run[] | undefined;
  private readonly pages: readonly WatchedRange[];

  constructor(
    readonly ranges: readonly WatchedRange[],
    private readonly memory: ProcessMemory,
  ) {
    this.pages = ranges.map(({ start, end, on }) => ({ start: pageOf(start), end: pageOf(end + SIZE - 1n), on }));
  }

  /** The program may have changed its own protections. The pages must be open. */
  forgetProtections(): void {
    this.runs = undefined;
  }

  overlap(start: bigint, end: bigint): boolean {
    return this.pages.some((page) => start < page.end && end > page.start);
  }

  /** With what the guards have taken from it given back. */
  asOwned(stretch: Stretch): Stretch[] {
    const pieces: Stretch[] = [];
    let start = stretch.start;
    for (const run of this.isOpen ? [] : (this.runs ?? [])) {
      if (run.start < start || run.end > stretch.end) continue;
      pieces.push(
        { ...stretch, start, end: run.start },
        { ...stretch, start: run.start, end: run.end, protection: run.own },
      );
      start = run.end;
    }
    return [...pieces, { ...stretch, start }].filter((piece) => piece.end > piece.start);
  }

  open(): void {
    if (!this.isOpen) for (const run of this.runs ?? []) this.memory.protect(run, run.own);
    this.isOpen = true;
  }

  /** Also puts back any PAGE_GUARD that an access has lifted, which one by a system call does without a word. */
  close(threadCount: number): void {
    if (!this.isOpen && !this.hasPageGuards) return;
    this.runs ??= this.survey();
    const usesPageGuard = (run: Run): boolean => threadCount === 1 && run.suitsPageGuard;
    [this.isOpen, this.hasPageGuards] = [false, this.runs.some(usesPageGuard)];
    for (const run of this.runs) {
      if (this.memory.protect(run, usesPageGuard(run) ? run.own | PAGE.GUARD : run.reduced) !== undefined) continue;
      const reason = errorText();
      this.open();
      throw new HaltpointError(`The page at ${hex(run.start)} cannot be guarded: ${reason}.`);
    }
  }

  /** Whether the program has put PAGE_GUARD there for its own ends. Such a page is left to it until that goes off. */
  isGuardedByProgram(address: bigint): boolean {
    return !this.runs?.some(({ start, end }) => address >= start && address < end);
  }

  private survey(): Run[] {
    const edges = [...new Set(this.pages.flatMap(({ start, end }) => [start, end]))].sort((a, b) => Number(a - b));
    return edges.slice(1).flatMap((end, index) => {
      const start = edges[index];
      const watches = this.pages.filter((page) => page.start <= start && page.end >= end);
      return [...(watches.length > 0 ? this.memory.stretches(start, end) : [])].flatMap((stretch) => {
        const own = stretch.protection;
        const reduced = watches.reduce((protection, { on }) => without(protection, on), own);
        if (stretch.state !== MEM.COMMIT || own & PAGE.GUARD || reduced === own) return [];
        const suitsPageGuard = stretch.type === MEM.IMAGE && watches.some(({ on }) => on !== "write");
        return [{ start: stretch.start, end: stretch.end, own, reduced, suitsPageGuard }];
      });
    });
  }
}
