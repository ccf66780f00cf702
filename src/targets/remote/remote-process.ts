// What there is to see of a stub's process. All that is read is kept until it next runs.
import type { Architecture } from "../../arch/architecture.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { decodeBytes } from "../../base/text.js";
import type { StoppedReply, ThreadId } from "../../formats/gdb-remote/stop-reply.js";
import { AT } from "../linux-abi/auxiliary-vector.js";
import { Loader } from "../linux-abi/loader.js";
import { parseMappings } from "../linux-abi/mappings.js";
import { type LiveTarget, type MemoryRegion, type ModuleImage, ThreadGoneError } from "../target.js";
import type { Conversation } from "./conversation.js";
import type { RegisterLayout } from "./cpus.js";
import type { RemoteSearch } from "./module-files.js";
import { RemoteExecution } from "./remote-execution.js";
import { RemoteFiles } from "./remote-files.js";
import { RemoteMemory } from "./remote-memory.js";
import { RemoteModules } from "./remote-modules.js";
import { RemoteRegisters } from "./remote-registers.js";
import { requestThreads } from "./remote-threads.js";

export interface ProcessSetting {
  readonly stub: Conversation;
  readonly layout: RegisterLayout;
  /** The actions that its vCont takes, by their letters. */
  readonly actions: ReadonlySet<string>;
  readonly search: RemoteSearch;
  readonly program: string | undefined;
  /** The process has ended, or has been let go. */
  onEnd(): void;
}

export interface RemoteThread extends ThreadId {
  name: string;
  readonly registers: RemoteRegisters;
}

export class RemoteProcess implements LiveTarget {
  readonly id: number;
  readonly architecture: Architecture;
  readonly memory: RemoteMemory;
  readonly execution: RemoteExecution;
  readonly files: RemoteFiles;
  readonly threads = new Map<number, RemoteThread>();
  /** The thread that the last stop was about. */
  current: RemoteThread;
  private found!: RemoteModules;
  private loader!: Loader;
  private readonly procFiles = new Map<string, string | undefined>();

  constructor(
    readonly setting: ProcessSetting,
    stop: StoppedReply,
    first: ThreadId,
  ) {
    const { stub, layout } = setting;
    this.id = first.process ?? first.thread;
    this.architecture = layout.cpu.architecture;
    this.memory = new RemoteMemory(stub, this.fetch);
    this.files = new RemoteFiles(stub);
    this.current = this.addThread(first);
    this.current.registers.note(stop.fields);
    this.execution = new RemoteExecution(this);
    stub.focusOn(first);
    this.enterProgram();
    this.listThreads();
  }

  /** Asks what is queued, and where that costs nothing, what is likely to be wanted next. */
  readonly fetch = (): void => {
    this.foresee();
    this.setting.stub.askAll([]);
  };

  /** Forgets all that belonged to the program that it ran before. */
  enterProgram(): void {
    const { memory, files, setting } = this;
    this.found = new RemoteModules({ ...setting, memory, files, process: this.current.process });
    this.loader = new Loader(() => this.modules(), memory);
  }

  thread(id: number): RemoteThread {
    const thread = this.threads.get(id);
    if (!thread) throw new ThreadGoneError(id);
    return thread;
  }

  addThread(id: ThreadId): RemoteThread {
    const { layout, stub } = this.setting;
    return cached(this.threads, id.thread, () => ({
      ...id,
      name: "",
      registers: new RemoteRegisters(id, layout, stub, this.fetch),
    }));
  }

  /** Brings `threads` up to date. */
  listThreads(): void {
    const list = requestThreads(this.setting.stub);
    this.foresee();
    const listed = list().filter(({ process }) => process === this.current.process);
    if (listed.length === 0) return;
    for (const thread of listed) this.addThread(thread).name = thread.name;
    const ids = new Set(listed.map(({ thread }) => thread));
    for (const id of this.threadIds()) if (!ids.has(id)) this.threads.delete(id);
    if (!ids.has(this.current.thread)) this.current = this.thread(listed[0].thread);
    this.setting.stub.focusOn(this.current);
  }

  /** These threads are about to run. */
  forget(running: Iterable<RemoteThread>): void {
    for (const { registers } of running) registers.forget();
    this.memory.forget();
    this.found.forget();
    this.procFiles.clear();
  }

  programPath(): string {
    return this.found.programPath;
  }

  modules(): ModuleImage[] {
    return this.found.list();
  }

  regions(): MemoryRegion[] {
    const mappings = parseMappings(this.procFile("maps") ?? "");
    return mappings.length > 0 ? mappings : this.found.segments();
  }

  threadIds(): number[] {
    return [...this.threads.keys()];
  }

  threadName(thread: number): string {
    return this.threads.get(thread)?.name ?? "";
  }

  registers(id: number): RemoteRegisters {
    if (this.execution.isRunning(id)) throw new HaltpointError("The thread is running. Use `pause` to stop it.");
    return this.thread(id).registers;
  }

  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint {
    return this.loader.threadLocalAddress(this.registers(thread).get(this.architecture.threadPointer), module, offset);
  }

  /** Without the loader's file, the libraries are at least known by the time that the program starts. */
  loaderHook(): bigint | undefined {
    const auxiliary = this.found.auxiliary();
    return this.loader.hook() ?? (auxiliary.get(AT.BASE) ? auxiliary.get(AT.ENTRY) : undefined);
  }

  /** One of the files that Linux has about it, if the stub serves them. */
  procFile(name: string): string | undefined {
    // An emulator makes up its process's id, and the files under that would be another's.
    const isReal = this.setting.stub.has("qXfer:exec-file:read") && this.current.process !== undefined;
    const path = `/proc/${this.id}/task/${this.current.thread}/${name}`;
    return isReal
      ? cached(this.procFiles, name, () => attempt(() => decodeBytes(this.files.contents(path))))
      : undefined;
  }

  private foresee(): void {
    const { stub } = this.setting;
    stub.halt();
    if (!stub.canBatch) return;
    this.current.registers.request();
    this.memory.requestForeseen();
  }
}
