// The modules of a process, as its events announce them, and its memory as regions.
import { attempt } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import { peImage } from "../pe-image.js";
import type { MemoryRegion, ModuleImage } from "../target.js";
import type { NewImage } from "./debug-events.js";
import type { DebuggedThread } from "./debugged-thread.js";
import { EXECUTABLE, MEM, PAGE, READABLE, type Stretch, WRITABLE } from "./process-memory.js";
import { FILE, type Handle, kernel, OWN_PROCESS, wideText } from "./win32.js";

/** In a thread's environment block: the lowest address that its stack may grow to. */
const STACK_ALLOCATION_AT = 0x1478n;

/** `\\?\C:\a` is `C:\a`, and `\\?\UNC\host\a` is `\\host\a`. */
const usualPath = (path: string): string => path.replace(/^\\\\\?\\UNC\\/, "\\\\").replace(/^\\\\\?\\/, "");

export class LoadedModules {
  list: readonly ModuleImage[] = [];
  programPath = "";

  constructor(
    private readonly process: Handle,
    private readonly memory: Memory,
  ) {}

  add({ file, start }: NewImage, isProgram: boolean): void {
    const path = usualPath(
      (file && wideText((into, size) => kernel.GetFinalPathNameByHandleW(file, into, size, 0))) ||
        wideText((into, size) => kernel.K32GetModuleFileNameExW(this.process, start, into, size)),
    );
    if (file) kernel.CloseHandle(file);
    if (isProgram) this.programPath = path;
    const role = isProgram ? "program" : /\\ntdll\.dll$/i.test(path) ? "loader" : "library";
    const image = attempt(() =>
      peImage({ path: path || `module-${start.toString(16)}`, start, role, memory: this.memory }),
    );
    this.remove(start);
    if (image) this.list = [...this.list, image];
  }

  /** It is mapped from the start, where it is in our own process, but is announced only once the program runs. */
  addLoader(): void {
    const start = kernel.GetModuleHandleW("ntdll.dll");
    const path = wideText((into, size) => kernel.K32GetModuleFileNameExW(OWN_PROCESS, start, into, size));
    const file = kernel.CreateFileW(path, 0, FILE.SHARE_ALL, null, FILE.OPEN_EXISTING, 0, 0);
    this.add({ file: Math.max(file, 0), start: BigInt(start) }, false);
  }

  remove(start: bigint): void {
    this.list = this.list.filter((image) => image.start !== start);
  }

  regionsOf(stretches: readonly Stretch[], threads: readonly DebuggedThread[]): MemoryRegion[] {
    const stacks = new Set(
      threads.map(({ block }) => attempt(() => readUnsigned(this.memory, block + STACK_ALLOCATION_AT))),
    );
    return stretches
      .filter(({ state }) => state === MEM.COMMIT)
      .map(({ start, end, base, protection, type }) => {
        const module = this.list.find((image) => image.start === base);
        const allows = (mask: number): boolean => (protection & mask) !== 0 && !(protection & PAGE.GUARD);
        return {
          start,
          end,
          readable: allows(READABLE),
          writable: allows(WRITABLE),
          executable: allows(EXECUTABLE),
          shared: type === MEM.MAPPED,
          name: module?.path ?? (stacks.has(base) ? "[stack]" : ""),
          offset: module ? start - base : 0n,
        };
      });
  }
}
