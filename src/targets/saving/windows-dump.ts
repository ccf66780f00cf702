// Writes a Windows process as a minidump. dbghelp would do it, but would read our patches with the rest.
import { availableParallelism, release } from "node:os";
import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { ByteReader } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import { type Memory, readInto, readUnsigned } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import type { SparseFile } from "../../base/sparse-file.js";
import {
  type MinidumpException,
  type MinidumpModule,
  type MinidumpThread,
  MinidumpWriter,
} from "../../formats/minidump-writer/minidump-writer.js";
import { regionList } from "../../formats/minidump-writer/region-list.js";
import { encodeX64Context } from "../../formats/minidump-writer/x64-context.js";
import { readPdbReference } from "../../formats/pe/debug-directory.js";
import { CONTEXT_LAYOUTS } from "../dump/minidump-registers.js";
import type { LiveTarget, MemoryRegion, ModuleImage, SignalInfo } from "../target.js";
import { usualCodeOf } from "../windows-abi/exceptions.js";

export interface StoppedThread {
  readonly id: number;
  readonly registers: RegisterFile;
}

export interface WindowsSubject {
  /** The one that the dump is about comes first. */
  readonly threads: readonly StoppedThread[];
  readonly memory: Memory;
  readonly signal: SignalInfo | undefined;
  readonly hasAllMemory: boolean;
}

const STACK_BYTES = 64n << 10n;
const CODE_REACH = 128n;
const FXSAVE = { offset: 256, size: 512 };
/** Crashpad's exception code for a dump that was asked for. */
const DUMP_REQUESTED = 0x0517a7ed;
const MAX_PARAMETERS = 15;

export function stoppedThreads(target: LiveTarget): StoppedThread[] {
  return target.threadIds().flatMap((id) => {
    const registers = attempt(() => target.registers(id));
    return registers && attempt(() => registers.get(X64.rip)) !== undefined ? [{ id, registers }] : [];
  });
}

export function* writeWindowsDump(target: LiveTarget, subject: WindowsSubject, file: SparseFile): Work<void> {
  const { memory, signal, hasAllMemory } = subject;
  const regions = withoutRanges(target.regions(), target.execution.ownMappings ?? []);
  const readable = regions.filter((region) => region.readable);
  const writer = new MinidumpWriter((position, bytes) => file.write(position, bytes));
  const store = ({ start, end }: AddressRange) =>
    writer.addMemory(start, memory.readAvailable(start, Number(end - start)));
  const threads: MinidumpThread[] = [];
  for (const { id, registers } of subject.threads) {
    const environmentBlock = registers.get(X64.gs_base);
    const context = writer.add(encodeX64Context((name) => registers.get(X64[name]), floatArea(registers)));
    const stack = store(topOfStack(readable, memory, registers.get(X64.rsp), environmentBlock));
    threads.push({ id, name: target.threadName(id), context, stack, environmentBlock });
    yield 0;
  }
  const pc = subject.threads[0].registers.get(X64.rip);
  const code = readable.find(({ start, end }) => pc >= start && pc < end);
  if (code) store({ start: max(code.start, pc - CODE_REACH), end: min(code.end, pc + CODE_REACH) });
  const modules = target.modules().toSorted((a, b) => Number(b.role === "program") - Number(a.role === "program"));
  const process = {
    pid: target.id,
    time: Math.floor(Date.now() / 1000),
    processors: availableParallelism(),
    system: { name: "Windows", version: release().split(".").map(Number), details: "" } as const,
    threads,
    exception: exceptionOf(signal, pc),
    modules: modules.map(describeModule),
    streams: [regionList(regions)],
  };
  if (hasAllMemory)
    yield* writer.finishWithMemory(process, readable, (address, into) => readInto(memory, address, into));
  else writer.finish(process);
  file.setSize(writer.size);
}

const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** Each of our mappings is an allocation of its own, so it is whole regions. */
const withoutRanges = (regions: readonly MemoryRegion[], own: readonly AddressRange[]): MemoryRegion[] =>
  regions.filter((region) => !own.some(({ start, end }) => region.start < end && region.end > start));

/** After an overflow, a stack pointer is below what can be read. The thread's environment block says where its stack ends. */
function topOfStack(readable: readonly MemoryRegion[], memory: Memory, sp: bigint, teb: bigint): AddressRange {
  const region = readable.find(({ end }) => end > sp);
  if (!region || region.start > sp + STACK_BYTES) return { start: sp, end: sp };
  const start = max(region.start, sp);
  const base = attempt(() => readUnsigned(memory, teb + 8n)) ?? 0n;
  return { start, end: min(base > start ? base : region.end, start + STACK_BYTES) };
}

function floatArea(registers: RegisterFile): Uint8Array {
  const area = new Uint8Array(FXSAVE.size);
  for (const [register, { offset, size }] of CONTEXT_LAYOUTS["x86-64"].float)
    area.set(registers.read(register)?.subarray(0, size) ?? [], offset - FXSAVE.offset);
  return area;
}

/** A Windows target's record of an exception is the system's EXCEPTION_RECORD. */
function exceptionOf(signal: SignalInfo | undefined, pc: bigint): MinidumpException {
  if (!signal?.record)
    return { code: (signal && usualCodeOf(signal.name)) ?? DUMP_REQUESTED, flags: 0, address: pc, parameters: [] };
  const reader = new ByteReader(signal.record);
  const [code, flags, , address, count] = [reader.u32(), reader.u32(), reader.big(8), reader.big(8), reader.u32()];
  reader.skip(4);
  return {
    code,
    flags,
    address,
    parameters: Array.from({ length: Math.min(count, MAX_PARAMETERS) }, () => reader.big(8)),
  };
}

function describeModule(module: ModuleImage): MinidumpModule {
  const pe = attempt(() => module.openPe?.());
  try {
    const { start, end, path } = module;
    return {
      start,
      end,
      path,
      timestamp: pe?.timestamp,
      checksum: pe?.checksum,
      codeView: pe && readPdbReference(pe)?.record,
    };
  } finally {
    pe?.source.close();
  }
}
