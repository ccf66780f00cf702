// A minidump, from Windows, Breakpad or Crashpad. A stream that is damaged costs only itself.
import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { windowsX64 } from "../../arch/x64/windows.js";
import type { ByteSource } from "../../base/byte-source.js";
import { AbsentValueError, attempt, CorruptDataError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { PF, SHT } from "../../formats/elf/constants.js";
import { readAnnotations } from "../../formats/minidump/annotations.js";
import { type Location, MinidumpFile } from "../../formats/minidump/minidump-file.js";
import * as streams from "../../formats/minidump/streams.js";
import { PageCache } from "../page-cache.js";
import { peThreadLocalAddress } from "../pe-thread-locals.js";
import { type DumpInfo, type DumpTarget, type MemoryRegion, type ModuleImage, ThreadGoneError } from "../target.js";
import type { ModuleSearch } from "./core-modules.js";
import { DumpMemory } from "./dump-memory.js";
import { frozenExecution } from "./frozen.js";
import { describeException } from "./minidump-exceptions.js";
import { findMinidumpModules, type MinidumpModule } from "./minidump-modules.js";
import { minidumpRegions } from "./minidump-regions.js";
import { CONTEXT_LAYOUTS, type ContextLayout, contextRegisters, usedSize } from "./minidump-registers.js";
import { constantPieces } from "./pe-memory.js";

export class MinidumpTarget implements DumpTarget {
  readonly architecture: Architecture;
  readonly dump: DumpInfo;
  readonly id: number;
  readonly crash: DumpTarget["crash"];
  readonly memory: PageCache;
  readonly execution = frozenExecution(
    () => this.close(),
    () => undefined,
  );
  private readonly file: MinidumpFile;
  private readonly threads = new Map<number, RegisterFile>();
  private readonly environmentBlocks = new Map<number, bigint>();
  private readonly names: ReadonlyMap<number, string>;
  private readonly found: readonly MinidumpModule[];
  private readonly mapped: readonly MemoryRegion[];
  private readonly dumped: readonly streams.MemoryRecord[];

  constructor(
    readonly path: string,
    source: ByteSource,
    private readonly search: ModuleSearch,
  ) {
    this.file = new MinidumpFile(source);
    const { system, version, cpu } = streams.readSystem(this.file);
    const layout = CONTEXT_LAYOUTS[cpu];
    this.architecture = system === "Windows" && cpu === "x86-64" ? windowsX64 : layout.architecture;
    const listed = this.read("threads", streams.readThreads) ?? [];
    const exception = this.read("exception", streams.readException);
    if (system === "Windows")
      for (const { id, environmentBlock } of listed) this.environmentBlocks.set(id, environmentBlock);
    this.addThreads(listed, exception, layout);
    const [first] = this.threads.keys();
    this.id = this.read("process id", streams.readProcessId) ?? first;
    this.names = this.read("threads' names", streams.readThreadNames) ?? new Map();
    const parameters = exception?.parameters.map((parameter) => this.narrowed(parameter)) ?? [];
    this.crash =
      exception && this.threads.has(exception.thread)
        ? {
            thread: exception.thread,
            signal: describeException({ ...exception, parameters, address: this.narrowed(exception.address) }, system),
          }
        : { thread: first };
    const annotations = this.read("annotations", readAnnotations) ?? {};
    this.dump = {
      format: "minidump",
      system,
      systemVersion: version || undefined,
      cpu: this.architecture.name,
      annotations,
    };

    const ranges = (this.read("memory", streams.readMemory) ?? []).concat(listed.map(({ stack }) => stack));
    // In a full dump a stack has no bytes of its own.
    this.dumped = ranges
      .filter(({ offset, size }) => offset > 0 && size > 0)
      .map((each) => ({ ...each, address: this.narrowed(each.address) }));
    const needed = this.dumped.reduce((most, { offset, size }) => Math.max(most, offset + size), this.file.neededSize);
    if (needed > source.size)
      search.warn(`${path} is truncated: it has ${source.size} bytes of ${needed}, so some of it is missing.`);
    this.mapped = this.read("memory regions", minidumpRegions) ?? [];
    const modules = this.read("modules", (file) => streams.readModules(file, system === "Windows")) ?? [];
    this.found = findMinidumpModules(
      modules.filter(({ size }) => size > 0).map((each) => ({ ...each, address: this.narrowed(each.address) })),
      { system, regions: this.mapped, memory: new PageCache(this.dumpedMemory()) },
      search,
    );
    this.memory = new PageCache(this.assembleMemory(), (address) => this.whyMissing(address));
  }

  programPath(): string {
    return this.found[0]?.image.path ?? this.path;
  }

  modules(): ModuleImage[] {
    return this.found.map(({ image }) => image);
  }

  /** Without a list of them, they are what the dump has the bytes of. */
  regions(): MemoryRegion[] {
    const nameAt = (address: bigint): string =>
      this.found.find(({ image }) => address >= image.start && address < image.end)?.image.path ?? "";
    if (this.mapped.length > 0)
      return this.mapped.map((region) => ({ ...region, name: region.name || nameAt(region.start) }));
    const regions: MemoryRegion[] = [];
    for (const { address, size } of this.dumped.toSorted((a, b) => Number(a.address - b.address))) {
      const [last, end] = [regions.at(-1), address + BigInt(size)];
      const access = { readable: true, writable: false, executable: false, shared: false };
      if (!last || last.end <= address)
        regions.push({ start: address, end, ...access, name: nameAt(address), offset: 0n });
      else if (last.end < end) regions[regions.length - 1] = { ...last, end };
    }
    return regions;
  }

  threadIds(): number[] {
    return [...this.threads.keys()];
  }

  threadName(thread: number): string {
    return this.names.get(thread) ?? "";
  }

  registers(thread: number): RegisterFile {
    const registers = this.threads.get(thread);
    if (!registers) throw new ThreadGoneError(thread);
    return registers;
  }

  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint {
    const block = this.environmentBlocks.get(thread);
    if (!block) throw new AbsentValueError("unavailable", "a minidump has no thread-local storage");
    return peThreadLocalAddress(this.memory, this.narrowed(block), module, offset, this.architecture.pointerSize);
  }

  private read<T>(what: string, reader: (file: MinidumpFile) => T): T | undefined {
    try {
      return reader(this.file);
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.search.warn(`The ${what} in ${this.path} cannot be read: ${error.message}.`);
      return undefined;
    }
  }

  /** Windows extends the sign of a 32-bit address. */
  private narrowed(address: bigint): bigint {
    return BigInt.asUintN(8 * this.architecture.pointerSize, address);
  }

  private addThreads(
    listed: readonly streams.ThreadRecord[],
    exception: streams.ExceptionRecord | undefined,
    layout: ContextLayout,
  ): void {
    const add = (id: number, { offset, size }: Location): void => {
      const context = attempt(() => this.file.at({ offset, size: Math.min(size, usedSize(layout)) }));
      const block = this.architecture === windowsX64 ? this.environmentBlocks.get(id) : undefined;
      const others = new Map(block ? [[this.architecture.threadPointer, block]] : []);
      const registers = context && contextRegisters(context.bytes, layout, others);
      if (registers) this.threads.set(id, registers);
    };
    for (const { id, context } of listed) add(id, context);
    if (exception) add(exception.thread, exception.context);
    if (this.threads.size === 0)
      throw new CorruptDataError(
        this.file.neededSize > this.file.source.size ? "it is truncated before its threads" : "it has no threads",
      );
    const lost = listed.filter(({ id }) => !this.threads.has(id)).length;
    if (lost > 0)
      this.search.warn(`${this.path} lacks the registers of ${plural(lost, "thread")}, which cannot be shown.`);
  }

  private dumpedMemory(): DumpMemory {
    const memory = new DumpMemory();
    const { source } = this.file;
    for (const { address, size, offset } of this.dumped)
      memory.add({ start: Number(address), end: Number(address) + size, offset, source });
    return memory;
  }

  private assembleMemory(): DumpMemory {
    const memory = this.dumpedMemory();
    for (const { elf, pe, image } of this.found) {
      for (const piece of pe ? constantPieces(pe, image.start) : []) memory.fill(piece);
      // A file of debug information has the headers of the code, and not its bytes.
      const hasContents = elf && elf.section(".text")?.type !== SHT.NOBITS;
      for (const { address, fileSize, offset } of hasContents
        ? elf.loadSegments.filter(({ flags }) => !(flags & PF.W))
        : []) {
        const start = Number(image.bias) + address;
        memory.fill({ start, end: start + fileSize, offset, source: elf?.source ?? this.file.source });
      }
    }
    return memory;
  }

  private whyMissing(address: bigint): string | undefined {
    const mayHaveBeenThere =
      this.mapped.length === 0 ||
      this.mapped.some(({ start, end, readable }) => readable && address >= start && address < end);
    return mayHaveBeenThere ? "it is not in the dump" : undefined;
  }

  private close(): void {
    this.file.source.close();
    for (const { elf, pe } of this.found) (elf ?? pe)?.source.close();
  }
}
