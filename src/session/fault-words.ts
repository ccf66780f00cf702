import { hex } from "../base/text.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { MemoryRegion, SignalInfo } from "../targets/target.js";

/** No system maps this low, so an address here is a null pointer plus a member's offset. */
const NULL_REACH = 0x10000n;
const STACK_REACH = 0x10000n;

/** What a signal means, and for a bad access, why the address is bad. */
export function describeSignalStop(
  { name, description, address, cause, origin, sender }: SignalInfo,
  thread: ThreadControl,
): string {
  if (origin !== "fault")
    return sender
      ? `${description}, sent by ${sender === thread.owner.target.id ? "the program itself" : `process ${sender}`}`
      : description;
  if (name === "SIGTRAP") return "a trap instruction in the program";
  if (name !== "SIGSEGV")
    return name === "SIGBUS" && address !== undefined ? `${description}, at ${hex(address)}` : description;
  if (address === undefined)
    return `${description}: an address outside the address space, a misaligned vector, or a privileged instruction`;
  const regions = thread.owner.target.regions();
  const region = regions.find(({ start, end }) => address >= start && address < end);
  return `${description} at ${hex(address)}: ${whyBad(address, cause === "protected" ? region : undefined, thread)}`;
}

function whyBad(address: bigint, region: MemoryRegion | undefined, { pc, sp }: ThreadControl): string {
  const isFetch = address === pc;
  if (address < NULL_REACH) {
    return isFetch ? "a call through a null pointer" : `a null pointer${address === 0n ? "" : `, plus ${address}`}`;
  }
  if (!isFetch && !region?.readable && address > sp - STACK_REACH && address < sp + STACK_REACH)
    return "the stack has overflowed";
  if (!region) return isFetch ? "a jump to where nothing is mapped" : "nothing is mapped there";
  const owner = region.name ? ` of ${region.name}` : "";
  if (isFetch) return `a jump into memory${owner} that is not executable`;
  return region.readable ? `a write to read-only memory${owner}` : `memory${owner} that may not be accessed`;
}
