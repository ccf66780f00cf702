import { lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { koffi, libc, MAP, PROT } from "./libc.js";

/** `push rbx; mov eax, 0xd; mov ecx, edi; cpuid; mov eax, ebx; pop rbx; ret`: the offset of one component. */
const ASK_CPU = Uint8Array.of(0x53, 0xb8, 0x0d, 0, 0, 0, 0x89, 0xf9, 0x0f, 0xa2, 0x89, 0xd8, 0x5b, 0xc3);

/** AMD and Intel place the AVX-512 registers differently, and only the CPU itself can say where. */
const askCpu = lazy((): ((component: number) => number) | undefined => {
  const page = libc().mmap(0, PAGE_SIZE, PROT.READ | PROT.WRITE, MAP.PRIVATE | MAP.ANONYMOUS, -1, 0);
  if (page === -1) return undefined;
  libc().memcpy(page, ASK_CPU, ASK_CPU.length);
  if (libc().mprotect(page, PAGE_SIZE, PROT.READ | PROT.EXEC) !== 0) return undefined;
  const signature = koffi().proto("uint32_t", ["uint32_t"]);
  return (component) => koffi().call(BigInt(page), signature, component);
});

const offsets: (number | undefined)[] = [];

/** Where a component lies in the XSAVE area that ptrace gives. */
export function componentOffset(component: number): number | undefined {
  offsets[component] ??= askCpu()?.(component) || undefined;
  return offsets[component];
}
