// A process under the debugging API of Windows, as a target.
import type { RegisterFile } from "../../arch/architecture.js";
import { windowsX64 } from "../../arch/x64/windows.js";
import { HaltpointError } from "../../base/errors.js";
import { PageCache } from "../page-cache.js";
import { peThreadLocalAddress } from "../pe-thread-locals.js";
import { type LiveTarget, type MemoryRegion, type ModuleImage, ThreadGoneError } from "../target.js";
import type { DebuggedThread } from "./debugged-thread.js";
import { LoadedModules } from "./loaded-modules.js";
import { ProcessMemory } from "./process-memory.js";
import type { Handle } from "./win32.js";
import { WindowsExecution } from "./windows-execution.js";

export class WindowsProcess implements LiveTarget {
  readonly architecture = windowsX64;
  readonly rawMemory: ProcessMemory;
  readonly memory: PageCache;
  readonly loaded: LoadedModules;
  readonly execution: WindowsExecution;

  /** We are its debugger, and have taken none of its events. The handle becomes its own. */
  constructor(
    readonly id: number,
    readonly handle: Handle,
  ) {
    this.rawMemory = new ProcessMemory(handle);
    this.memory = new PageCache(this.rawMemory);
    this.loaded = new LoadedModules(handle, this.memory);
    this.execution = new WindowsExecution(this);
  }

  thread(id: number): DebuggedThread {
    const thread = this.execution.threads.get(id);
    if (!thread) throw new ThreadGoneError(id);
    return thread;
  }

  programPath(): string {
    return this.loaded.programPath;
  }

  modules(): ModuleImage[] {
    return [...this.loaded.list];
  }

  /** With the program's own protections, whatever guards there are. */
  regions(): MemoryRegion[] {
    const { guards, threads } = this.execution;
    const stretches = [...this.rawMemory.stretches()].flatMap((stretch) => guards.pages.asOwned(stretch));
    return this.loaded.regionsOf(stretches, [...threads.values()]);
  }

  threadIds(): number[] {
    return [...this.execution.threads.keys()];
  }

  threadName(thread: number): string {
    return this.execution.threads.get(thread)?.name || (this.execution.reporter.names.get(thread) ?? "");
  }

  registers(id: number): RegisterFile {
    const thread = this.thread(id);
    if (thread.isRunning) throw new HaltpointError("The thread is running. Use `pause` to stop it.");
    return thread.context;
  }

  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint {
    return peThreadLocalAddress(this.memory, this.thread(thread).block, module, offset);
  }
}
