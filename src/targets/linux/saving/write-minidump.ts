// Writes a process as a minidump: the top of each stack, and the code around the instruction that it is about.
import { availableParallelism, machine, release, version } from "node:os";
import { X64 } from "../../../arch/x64/registers.js";
import { asBuffer } from "../../../base/byte-reader.js";
import { attempt } from "../../../base/errors.js";
import type { AddressRange } from "../../../base/ranges.js";
import type { Work } from "../../../base/slices.js";
import type { SparseFile } from "../../../base/sparse-file.js";
import { encodeBytes } from "../../../base/text.js";
import {
  type MinidumpException,
  type MinidumpThread,
  MinidumpWriter,
} from "../../../formats/minidump-writer/minidump-writer.js";
import { type ContextRegister, encodeX64Context } from "../../../formats/minidump-writer/x64-context.js";
import { SLOTS } from "../../linux-abi/x64-registers.js";
import { signalNumber } from "../../signals.js";
import { type ModuleImage, openElf, type SignalInfo } from "../../target.js";
import type { DumpSubject } from "./dump-subject.js";
import { permissionsOf, type Region } from "./own-regions.js";
import type { ThreadSnapshot } from "./snapshot.js";

const STACK_BYTES = 64n << 10n;
/** A function may keep values this far below the stack pointer. */
const RED_ZONE = 128n;
const CODE_REACH = 128n;
/** Breakpad's streams for the contents of these files in /proc. */
const PROC_STREAM = { cmdline: 0x47670006, auxv: 0x47670008, maps: 0x47670009 } as const;
/** Breakpad's exception code for a dump that was asked for. */
const DUMP_REQUESTED = 0xffffffff;
/** Starts a CodeView record that holds an ELF build id. */
const ELF_CODE_VIEW = Buffer.from("LEpB");

const registerOf = ({ general }: ThreadSnapshot, name: ContextRegister): bigint => general[SLOTS[X64[name]]];

/** The part of a range that is in the region of an address. After an overflow, a stack pointer is below its region. */
function around(regions: readonly Region[], address: bigint, below: bigint, above: bigint): AddressRange {
  const [low, high] = [address - below, address + above];
  const region = regions.find(({ end, readable }) => readable && end > address);
  if (!region || region.start >= high || region.isExcluded) return { start: address, end: address };
  const [, start, end] = [low, high, region.start, region.end].sort((a, b) => Number(a - b));
  return { start, end };
}

function codeViewOf(module: ModuleImage): Uint8Array | undefined {
  const elf = attempt(() => openElf(module));
  try {
    const buildId = elf?.buildId;
    return buildId ? Buffer.concat([ELF_CODE_VIEW, Buffer.from(buildId, "hex")]) : undefined;
  } finally {
    elf?.source.close();
  }
}

function mapsLine(region: Region): string {
  const [start, end, offset] = [region.start, region.end, region.offset].map((n) => n.toString(16).padStart(8, "0"));
  const name = region.name.replaceAll("\n", "\\012") + (region.isDeleted ? " (deleted)" : "");
  return `${start}-${end} ${permissionsOf(region)} ${offset} ${region.device} ${region.inode} ${name}\n`;
}

const exceptionOf = (signal: SignalInfo | undefined): MinidumpException => ({
  code: signal ? signalNumber(signal.name) : DUMP_REQUESTED,
  flags: signal?.record ? asBuffer(signal.record).readInt32LE(8) : 0,
  address: signal?.address ?? 0n,
  parameters: [],
});

export function* writeMinidump(subject: DumpSubject, file: SparseFile): Work<void> {
  const { regions, memory, signal } = subject;
  const writer = new MinidumpWriter((position, bytes) => file.write(position, bytes));
  const store = ({ start, end }: AddressRange) =>
    writer.addMemory(start, memory.readAvailable(start, Number(end - start)));
  const threads: MinidumpThread[] = [];
  for (const thread of subject.threads) {
    const context = writer.add(encodeX64Context((name) => registerOf(thread, name), thread.extended));
    const stack = store(around(regions, registerOf(thread, "rsp"), RED_ZONE, STACK_BYTES));
    threads.push({ id: thread.id, name: thread.name, context, stack });
    yield threads.length / subject.threads.length;
  }
  const pc = registerOf(subject.threads[0], "rip");
  // The kernel's own module is no file, so nothing else could say how to unwind through it.
  const system = regions.find(({ name }) => name === "[vdso]");
  if (system) store(system);
  if (!system || pc < system.start || pc >= system.end) store(around(regions, pc, CODE_REACH, CODE_REACH));
  const modules = subject.modules.toSorted((a, b) => Number(b.role === "program") - Number(a.role === "program"));
  writer.finish({
    pid: subject.pid,
    time: Math.floor(Date.now() / 1000),
    processors: availableParallelism(),
    system: { name: "Linux", version: [], details: `Linux ${release()} ${version()} ${machine()}` },
    threads,
    exception: exceptionOf(signal),
    modules: modules.map((module) => ({ ...module, codeView: codeViewOf(module) })),
    streams: [
      [PROC_STREAM.maps, encodeBytes(regions.map(mapsLine).join(""))],
      [PROC_STREAM.cmdline, encodeBytes(subject.args.map((arg) => `${arg}\0`).join(""))],
      [PROC_STREAM.auxv, subject.auxiliary],
    ],
  });
  file.setSize(writer.size);
}
