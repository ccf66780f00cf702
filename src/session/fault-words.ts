import { hex } from "../base/text.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { MemoryRegion, SignalInfo } from "../targets/target.js";

/** No system maps this low, so an address here is a null pointer plus a member's offset. */
const NULL_REACH = 0x10000n;
const STACK_REACH = 0x10000n;

/** The registers of the code that faulted, which are not the thread's once a handler has started. */
export interface FaultSite {
  readonly pc: bigint;
  readonly sp: bigint;
}

export const isNearNull = (address: bigint): boolean => address < NULL_REACH;

/** A guard page is known by not being writable, as gcore calls every region readable. */
export function isStackOverflow(address: bigint, region: MemoryRegion | undefined, { pc, sp }: FaultSite): boolean {
  return address !== pc && !region?.writable && address > sp - STACK_REACH && address < sp + STACK_REACH;
}

export const regionAt = ({ owner }: ThreadControl, address: bigint): MemoryRegion | undefined =>
  owner.target.regions().find(({ start, end }) => address >= start && address < end);

/** What a signal means, and for a bad access, why the address is bad. */
export function describeSignalStop(
  { name, description, address, cause, origin, sender }: SignalInfo,
  thread: ThreadControl,
  site: FaultSite = thread,
): string {
  if (origin !== "fault")
    return sender
      ? `${description}, sent by ${sender === thread.owner.target.id ? "the program itself" : `process ${sender}`}`
      : description;
  if (name === "SIGTRAP") return "a trap instruction in the program";
  if (name !== "SIGSEGV")
    return name === "SIGBUS" && address !== undefined ? `${description}, at ${hex(address)}` : description;
  // A stub may give no more than the signal's name.
  if (address === undefined && cause === undefined) return description;
  if (address === undefined)
    return `${description}: an address outside the address space, a misaligned vector, or a privileged instruction`;
  const region = cause === "unmapped" ? undefined : regionAt(thread, address);
  return `${description} at ${hex(address)}: ${whyBad(address, region, site)}`;
}

function whyBad(address: bigint, region: MemoryRegion | undefined, site: FaultSite): string {
  const isFetch = address === site.pc;
  if (isNearNull(address)) {
    return isFetch ? "a call through a null pointer" : `a null pointer${address === 0n ? "" : `, plus ${address}`}`;
  }
  if (isStackOverflow(address, region, site)) return "the stack has overflowed";
  if (!region) return isFetch ? "a jump to where nothing is mapped" : "nothing is mapped there";
  const owner = region.name ? ` of ${region.name}` : "";
  if (isFetch) return `a jump into memory${owner} that is not executable`;
  return region.readable ? `a write to read-only memory${owner}` : `memory${owner} that may not be accessed`;
}
