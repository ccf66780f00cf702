// Memory that both we and a process have mapped. What the process wrote there can still be read after it has ended.
import { closeSync, ftruncateSync, openSync } from "node:fs";
import type { Memory } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { SharedMemory } from "../target.js";
import { keepFromChildren } from "./code-allocator.js";
import type { Injector } from "./injector.js";
import { koffi, libc, MAP, PROT, SYS } from "./libc.js";
import type { TracedThread } from "./traced-thread.js";

const MFD_CLOEXEC = 1;
const READ_WRITE = PROT.READ | PROT.WRITE;

/** Puts it in place of a range that we had the process map. The process has one more descriptor until this returns. */
export function share(
  injector: Injector,
  thread: TracedThread,
  memory: Memory,
  range: AddressRange,
): SharedMemory | undefined {
  const size = Number(range.end - range.start);
  memory.write(range.start, Buffer.from("haltpoint\0"));
  const theirs = injector.call(thread, SYS.memfd_create, range.start, MFD_CLOEXEC);
  if (theirs < 0n) return undefined;
  let ours: number | undefined;
  try {
    ours = openSync(`/proc/${thread.id}/fd/${theirs}`, "r+");
    ftruncateSync(ours, size);
    const mapped = injector.call(thread, SYS.mmap, range.start, size, READ_WRITE, MAP.SHARED | MAP.FIXED, theirs, 0);
    const address = mapped === range.start ? BigInt(libc().mmap(0, size, READ_WRITE, MAP.SHARED, ours, 0)) : -1n;
    if (address < 0n) return undefined;
    keepFromChildren(injector, thread, range);
    return {
      ...range,
      bytes: koffi().view(address, size),
      close: () => libc().syscall(SYS.munmap, address, size, 0, 0),
    };
  } catch (error) {
    if (!(error instanceof Error && "errno" in error)) throw error;
    return undefined;
  } finally {
    if (ours !== undefined) closeSync(ours);
    injector.call(thread, SYS.close, theirs);
  }
}
