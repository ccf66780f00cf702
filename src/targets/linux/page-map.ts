// `/proc/PID/pagemap`, which tells the pages that a process has touched from those that it has only reserved.
import { closeSync } from "node:fs";
import { lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { addressOf, libc, O_CLOEXEC, SYS } from "./libc.js";

const PAGE = BigInt(PAGE_SIZE);
const PAGEMAP_SCAN = 0xc0606610;
const SCAN_PRESENT_OR_SWAPPED = 0b11000n;
/** The same in the upper half of an entry of the file. */
const ENTRY_PRESENT_OR_SWAPPED = 0xc0000000;

const buffers = lazy(() => ({
  request: new BigUint64Array(new ArrayBuffer(96)),
  found: new BigUint64Array(new ArrayBuffer(24)),
  entries: new Uint32Array(1 << 17),
}));

export class PageMap {
  private descriptor: number | undefined;

  /** Nothing is opened before the first question. Without `canScan`, the file is read as on Linux before 6.7. */
  constructor(
    private readonly thread: number,
    private canScan = true,
  ) {}

  /** It may stop short of the first touched page, and gives `address` if it cannot tell. */
  untouchedUpTo(address: bigint, end: bigint): bigint {
    this.descriptor ??= libc().open(Buffer.from(`/proc/${this.thread}/pagemap\0`), O_CLOEXEC, 0);
    const [first, last] = [address & -PAGE, (end + PAGE - 1n) & -PAGE];
    // Most pages that are asked about are in use. This also finds out an address space that is gone, which scans as empty.
    if (this.readEntries(this.descriptor, first, first + PAGE) === first) return address;
    const found = this.scan(this.descriptor, first, last) ?? this.readEntries(this.descriptor, first, last);
    return found < address ? address : found > end ? end : found;
  }

  close(): void {
    if (this.descriptor !== undefined && this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }

  /** The kernel skips whole page tables, so a terabyte costs no more than a page. */
  private scan(descriptor: number, start: bigint, end: bigint): bigint | undefined {
    if (!this.canScan) return undefined;
    const { request, found } = buffers();
    // A struct pm_scan_arg, which asks for one run of at most one page.
    const wanted = SCAN_PRESENT_OR_SWAPPED;
    request.set([BigInt(request.byteLength), 0n, start, end, 0n, addressOf(found), 1n, 1n, 0n, 0n, wanted, wanted]);
    const count = Number(libc().syscall(SYS.ioctl, descriptor, PAGEMAP_SCAN, addressOf(request), 0));
    this.canScan = count >= 0;
    return count < 0 ? undefined : count === 0 ? end : found[0];
  }

  private readEntries(descriptor: number, start: bigint, end: bigint): bigint {
    const { entries } = buffers();
    const wanted = Math.min(Number((end - start) / PAGE) * 8, entries.byteLength);
    const count = libc().pread(descriptor, entries, wanted, (start / PAGE) * 8n) >> 3;
    let page = 0;
    while (page < count && !(entries[2 * page + 1] & ENTRY_PRESENT_OR_SWAPPED)) page++;
    return start + BigInt(page) * PAGE;
  }
}
