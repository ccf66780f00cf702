import { createRequire } from "node:module";

const QUERY_INFORMATION = 0x400;
const [INFO_SIZE, PROTECTION_AT] = [48, 36];

/** What the system itself says of a page of another process. */
export function protectionAt(pid, address) {
  const kernel = createRequire(import.meta.url)("koffi").load("kernel32.dll");
  const handle = kernel.func("int64_t OpenProcess(uint32_t, int, uint32_t)")(QUERY_INFORMATION, 0, pid);
  const info = Buffer.alloc(INFO_SIZE);
  kernel.func("size_t VirtualQueryEx(int64_t, uint64_t, void *, size_t)")(handle, address, info, INFO_SIZE);
  kernel.func("int CloseHandle(int64_t)")(handle);
  return info.readUInt32LE(PROTECTION_AT);
}
