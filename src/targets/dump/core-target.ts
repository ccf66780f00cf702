// An ELF core file, from the kernel, from gdb's gcore or from QEMU.
import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { asBuffer } from "../../base/byte-reader.js";
import type { ByteSource } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { ET, PF } from "../../formats/elf/constants.js";
import { type CoreNotes, type CoreThread, type MappedFile, readCoreNotes } from "../../formats/elf/core-notes.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { AT, type AuxiliaryVector, parseAuxiliaryVector } from "../linux-abi/auxiliary-vector.js";
import { Loader } from "../linux-abi/loader.js";
import { describeRecord, RECORD_SIZE } from "../linux-abi/signal-record.js";
import { invalidateMemory, PageCache } from "../page-cache.js";
import { describeSignal, signalName } from "../signals.js";
import {
  type DumpInfo,
  type DumpTarget,
  type MemoryRegion,
  type ModuleImage,
  type SignalInfo,
  ThreadGoneError,
} from "../target.js";
import { type CoreCpu, coreCpu } from "./core-cpus.js";
import { listByLinkMap } from "./core-link-map.js";
import { type CoreModule, findCoreModules, type ModuleSearch } from "./core-modules.js";
import { DumpMemory } from "./dump-memory.js";
import { frozenExecution } from "./frozen.js";

const accessOf = (flags: number) => ({
  readable: (flags & PF.R) !== 0,
  writable: (flags & PF.W) !== 0,
  executable: (flags & PF.X) !== 0,
  shared: false,
});

export class CoreTarget implements DumpTarget {
  readonly architecture: Architecture;
  readonly dump: DumpInfo;
  readonly id: number;
  readonly memory: PageCache;
  readonly execution = frozenExecution(
    () => this.close(),
    (thread) => this.cpu.currentCall(this.registers(thread)),
  );
  private readonly elf: ElfFile;
  private readonly cpu: CoreCpu;
  private readonly files: readonly MappedFile[];
  private readonly notes: CoreNotes;
  private readonly threads: ReadonlyMap<number, CoreThread>;
  private readonly found: readonly CoreModule[];
  private readonly auxiliary: AuxiliaryVector;
  private readonly loader: Loader;

  constructor(
    readonly path: string,
    source: ByteSource,
    search: ModuleSearch,
  ) {
    this.elf = new ElfFile(source);
    if (this.elf.type !== ET.CORE) throw new CorruptDataError("it is a program or a library, not a dump");
    this.cpu = coreCpu(this.elf.machine);
    this.notes = readCoreNotes(this.elf);
    this.architecture = this.cpu.architecture(this.notes);
    this.dump = { format: "core", system: "Linux", cpu: this.architecture.name, annotations: {} };
    const { pid, auxiliary = new Uint8Array(), files, problem } = this.notes;
    const threads = this.notes.threads.filter(({ general }) => general.length >= this.cpu.generalSize);
    if (threads.length === 0) throw new CorruptDataError(`it has no threads${problem ? `, as ${problem}` : ""}`);
    this.threads = new Map(threads.map((thread) => [thread.id, thread]));
    this.id = pid ?? threads[0].id;
    const needed = this.elf.segments.reduce((most, { offset, fileSize }) => Math.max(most, offset + fileSize), 0);
    if (needed > source.size)
      search.warn(`${path} is truncated: it has ${source.size} bytes of ${needed}, so some of its memory is missing.`);
    else if (problem) search.warn(`Some of the notes in ${path} cannot be read: ${problem}.`);

    const raw = new DumpMemory();
    for (const { address, fileSize, offset } of this.elf.loadSegments)
      raw.add({ start: address, end: address + fileSize, offset, source });
    this.memory = new PageCache(raw, (address) => this.whyMissing(address));
    this.auxiliary = parseAuxiliaryVector(auxiliary);
    const core = { path, elf: this.elf, memory: this.memory, auxiliary: this.auxiliary };
    const listed = files.length > 0 ? { files, search } : listByLinkMap(core, search);
    this.files = listed.files;
    this.found = findCoreModules(listed.files, this.memory, this.auxiliary, listed.search);
    // What the program could write to may no longer be as its file has it.
    for (const { elf, image } of this.found.filter(({ hasFile }) => hasFile))
      for (const { address, fileSize, offset } of elf.loadSegments.filter(({ flags }) => !(flags & PF.W))) {
        const start = Number(image.bias) + address;
        raw.fill({ start, end: start + fileSize, offset, source: elf.source });
      }
    invalidateMemory();
    this.loader = new Loader(() => this.modules(), this.memory);
  }

  /** One that a debugger had stopped the process with is no crash. */
  get crash(): DumpTarget["crash"] {
    const [{ id, signal: number, signalRecord }] = this.threads.values();
    const name = signalName(number);
    const { pc, trap } = this.architecture;
    const code = this.memory.readAvailable(this.registers(id).get(pc) - this.cpu.afterTrap, trap.length);
    const hasTrapped = this.cpu.isTrap(code);
    if (number === 0 || name === "SIGSTOP" || (name === "SIGTRAP" && !hasTrapped)) return { thread: id };
    const recorded = signalRecord?.length === RECORD_SIZE ? describeRecord(asBuffer(signalRecord)) : undefined;
    const plain: SignalInfo = { name, origin: "other", description: describeSignal(name) };
    return { thread: id, signal: recorded?.name === name ? recorded : plain };
  }

  programPath(): string {
    return this.modules().find(({ role }) => role === "program")?.path ?? this.notes.name ?? this.path;
  }

  modules(): ModuleImage[] {
    return this.found.map(({ image }) => image);
  }

  /** gcore gives no segment to a mapped file that it leaves out. */
  regions(): MemoryRegion[] {
    const files = new Map(this.files.map((file) => [file.start, file]));
    const onStack = this.auxiliary.get(AT.RANDOM) ?? 0n;
    const regions = new Map<bigint, MemoryRegion>();
    for (const { start, end, path, offset } of files.values())
      regions.set(start, { start, end, name: path, offset, ...accessOf(this.flagsInModule(start, end)) });
    for (const { address, memorySize, flags } of this.elf.loadSegments) {
      const start = BigInt(address);
      const end = start + BigInt(memorySize);
      const { path: name = onStack >= start && onStack < end ? "[stack]" : "", offset = 0n } = files.get(start) ?? {};
      regions.set(start, { start, end, name, offset, ...accessOf(flags) });
    }
    return [...regions.values()].sort((a, b) => Number(a.start - b.start));
  }

  /** The first thread comes first, as in a live process. */
  threadIds(): number[] {
    return [...this.threads.keys()].sort((a, b) => Number(b === this.id) - Number(a === this.id) || a - b);
  }

  /** A core file from the kernel or from gdb has only the process's. */
  threadName(id: number): string {
    return this.threads.get(id)?.name ?? this.notes.name ?? "";
  }

  registers(id: number): RegisterFile {
    const thread = this.threads.get(id);
    if (!thread) throw new ThreadGoneError(id);
    return this.cpu.registers(thread, this.notes);
  }

  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint {
    return this.loader.threadLocalAddress(this.registers(thread).get(this.architecture.threadPointer), module, offset);
  }

  private flagsInModule(start: bigint, end: bigint): number {
    const { image, elf } = this.found.find((each) => start >= each.image.start && start < each.image.end) ?? {};
    const [first, last] = [start, end].map((address) => Number(address - (image?.bias ?? 0n)));
    return (
      elf?.loadSegments.findLast(({ address, memorySize }) => address < last && address + memorySize > first)?.flags ??
      PF.R
    );
  }

  private whyMissing(address: bigint): string | undefined {
    const wasThere = this.regions().some(({ start, end, readable }) => readable && address >= start && address < end);
    return wasThere ? "it is not in the dump" : undefined;
  }

  private close(): void {
    for (const { source } of [this.elf, ...this.found.map(({ elf }) => elf)]) source.close();
  }
}
