// Memory that we map in a process, for code of ours and for what it shares with us.
import { clockReader } from "../../arch/x64/record-code.js";
import { lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { koffi } from "../native-calls.js";
import type { SharedMemory } from "../target.js";
import { MEM, PAGE, type ProcessMemory } from "./process-memory.js";
import { INVALID_HANDLE, kernel, ntdll, OWN_PROCESS } from "./win32.js";

/** Allocations start at multiples of this. */
const GRAIN = 0x10000n;
const FILE_MAP_WRITE = 2;
const NOT_INHERITED = 2;

const roundUp = (value: bigint): bigint => ((value + GRAIN - 1n) / GRAIN) * GRAIN;

export class OwnMappings {
  ranges: readonly AddressRange[] = [];

  constructor(private readonly memory: ProcessMemory) {}

  /** Anywhere. */
  allocate(size: number, protection: number): AddressRange | undefined {
    const start = BigInt(kernel.VirtualAllocEx(this.memory.handle, 0, size, MEM.COMMIT | MEM.RESERVE, protection));
    return start === 0n ? undefined : this.note({ start, end: start + roundUp(BigInt(size)) });
  }

  allocateCode(near: bigint, reach: bigint, size = 1): AddressRange | undefined {
    return this.place(near, reach, size, ({ start, end }) =>
      Boolean(
        kernel.VirtualAllocEx(this.memory.handle, start, end - start, MEM.COMMIT | MEM.RESERVE, PAGE.EXECUTE_READ),
      ),
    );
  }

  share(near: bigint, reach: bigint, wanted = 1): SharedMemory | undefined {
    const size = Number(roundUp(BigInt(wanted)));
    const section = kernel.CreateFileMappingW(INVALID_HANDLE, null, PAGE.READWRITE, 0, size, null);
    const ours = section && kernel.MapViewOfFile(section, FILE_MAP_WRITE, 0, 0, size);
    const mapAt = ({ start }: AddressRange): boolean => {
      const [address, length] = [BigUint64Array.of(start), new BigUint64Array(1)];
      const { handle } = this.memory;
      return (
        ntdll.NtMapViewOfSection(section, handle, address, 0, 0, null, length, NOT_INHERITED, 0, PAGE.READWRITE) === 0
      );
    };
    const range = ours ? this.place(near, reach, size, mapAt) : undefined;
    if (section) kernel.CloseHandle(section);
    const close = (): void => void kernel.UnmapViewOfFile(ours);
    if (range) return { ...range, bytes: koffi().view(BigInt(ours), size), close };
    if (ours) close();
    return undefined;
  }

  free({ start }: AddressRange): void {
    this.ranges = this.ranges.filter((range) => range.start !== start);
    const { handle } = this.memory;
    if (!kernel.VirtualFreeEx(handle, start, 0, MEM.RELEASE)) ntdll.NtUnmapViewOfSection(handle, start);
  }

  private place(
    near: bigint,
    reach: bigint,
    wanted: number,
    map: (range: AddressRange) => boolean,
  ): AddressRange | undefined {
    const size = roundUp(BigInt(wanted));
    for (const gap of this.memory.stretches(near > reach + GRAIN ? near - reach : GRAIN, near + reach)) {
      const start = roundUp(gap.start + 1n);
      const range = { start, end: start + size };
      if (gap.state === MEM.FREE && range.end <= gap.end && map(range)) return this.note(range);
    }
    return undefined;
  }

  private note(range: AddressRange): AddressRange {
    this.ranges = [...this.ranges, range];
    return range;
  }
}

/** No system call reads the CPU's counter, so we run the same few instructions as a probe does. */
export const cycleCounter: () => (() => bigint) | undefined = lazy(() => {
  const code = clockReader();
  const page = kernel.VirtualAllocEx(OWN_PROCESS, 0, PAGE_SIZE, MEM.COMMIT | MEM.RESERVE, PAGE.EXECUTE_READWRITE);
  if (!page || !kernel.WriteProcessMemory(OWN_PROCESS, page, code, code.length, null)) return undefined;
  kernel.VirtualProtectEx(OWN_PROCESS, page, PAGE_SIZE, PAGE.EXECUTE_READ, new Uint32Array(1));
  const read: () => number | bigint = koffi().decode(BigInt(page), koffi().proto("uint64_t", []));
  return () => BigInt(read());
});
