import { clockReader } from "../../arch/x64/record-code.js";
import { lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { koffi, libc, MAP, PROT } from "./libc.js";

/** No system call reads the CPU's counter, so we run the same few instructions as a probe does. */
export const cycleCounter: () => (() => bigint) | undefined = lazy(() => {
  const code = clockReader();
  const page = BigInt(libc().mmap(0, PAGE_SIZE, PROT.READ | PROT.WRITE, MAP.PRIVATE | MAP.ANONYMOUS, -1, 0));
  if (page < 0n) return undefined;
  libc().memcpy(page, code, code.length);
  if (libc().mprotect(page, PAGE_SIZE, PROT.READ | PROT.EXEC) !== 0) return undefined;
  const read: () => number | bigint = koffi().decode(page, koffi().proto("uint64_t", []));
  return () => BigInt(read());
});
