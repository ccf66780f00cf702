// An ELF core file, from the kernel or from gdb's gcore.
import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { asBuffer } from "../../base/byte-reader.js";
import type { ByteSource } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { EM, ET, machineName, PF } from "../../formats/elf/constants.js";
import { type CoreNotes, type CoreThread, readCoreNotes } from "../../formats/elf/core-notes.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { AT, type AuxiliaryVector, parseAuxiliaryVector } from "../linux-abi/auxiliary-vector.js";
import { Loader } from "../linux-abi/loader.js";
import { describeRecord, RECORD_SIZE } from "../linux-abi/signal-record.js";
import { systemCallName } from "../linux-abi/system-calls.js";
import { GENERAL_ORDER } from "../linux-abi/x64-registers.js";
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
import { type CoreModule, findCoreModules, type ModuleSearch } from "./core-modules.js";
import { coreRegisters } from "./core-registers.js";
import { DumpMemory } from "./dump-memory.js";
import { frozenExecution } from "./frozen.js";

const accessOf = (flags: number) => ({
  readable: (flags & PF.R) !== 0,
  writable: (flags & PF.W) !== 0,
  executable: (flags & PF.X) !== 0,
  shared: false,
});

export class CoreTarget implements DumpTarget {
  readonly architecture = x64;
  readonly dump: DumpInfo = { format: "core", system: "Linux", cpu: x64.name, annotations: {} };
  readonly id: number;
  readonly memory: PageCache;
  readonly execution = frozenExecution(
    () => this.close(),
    (thread) => this.currentCall(thread),
  );
  private readonly elf: ElfFile;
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
    this.notes = readCoreNotes(checked(this.elf));
    const { pid, auxiliary = new Uint8Array(), files, problem } = this.notes;
    const threads = this.notes.threads.filter(({ general }) => general.length >= 8 * GENERAL_ORDER.length);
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
    this.found = findCoreModules(files, this.memory, this.auxiliary, search);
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
    const hasTrapped = this.memory.readAvailable(this.registers(id).get(X64.rip) - 1n, 1)[0] === x64.trap[0];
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
    const files = new Map(this.notes.files.map((file) => [file.start, file]));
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
    return coreRegisters(thread, this.notes.componentOffsets);
  }

  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint {
    return this.loader.threadLocalAddress(this.registers(thread).get(X64.fs_base), module, offset);
  }

  private currentCall(thread: number): string | undefined {
    const registers = this.registers(thread);
    const number = Number(BigInt.asIntN(32, registers.get(X64.orig_rax)));
    return number >= 0 && BigInt.asIntN(64, registers.get(X64.rax)) < 0n ? systemCallName(number) : undefined;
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

function checked(elf: ElfFile): ElfFile {
  if (elf.type !== ET.CORE) throw new CorruptDataError("it is a program or a library, not a dump");
  if (elf.machine !== EM.X86_64)
    throw new CorruptDataError(`it is from ${machineName(elf.machine)}, and only x86-64 is supported`);
  return elf;
}
