// Writes a process as a core file. It holds what the kernel's own would, and pages of zeros take no room.
import { type Memory, PAGE_SIZE, readInto } from "../../../base/memory.js";
import { asPart, type Work } from "../../../base/slices.js";
import type { SparseFile } from "../../../base/sparse-file.js";
import { PF } from "../../../formats/elf/constants.js";
import { type CoreSegment, coreHeadSize, encodeCoreHead, encodeCoreNotes } from "../../../formats/elf/core-writer.js";
import { signalNumber } from "../../signals.js";
import type { DumpSubject } from "./dump-subject.js";
import type { Region } from "./own-regions.js";

/** The bits of `coredump_filter`, as core(5) has them. */
const FILTER = { anonymous: 1, sharedAnonymous: 2, file: 4, sharedFile: 8, elfHeaders: 16 };
const ELF_MAGIC = Buffer.from("\x7fELF");
const CHUNK_SIZE = 1 << 20;

/** How much of a region goes in the dump, from its start. */
function wantedSize(region: Region, { filter, memory, modules }: DumpSubject): number {
  const { start, end, inode, isDeleted, isWritten, readable } = region;
  const whole = (bit: number): number => (filter & bit ? Number(end - start) : 0);
  if (region.name === "[vdso]") return Number(end - start);
  if (region.isExcluded || !(readable || isWritten)) return 0;
  // Shared memory that has no name shows as a deleted file.
  if (region.shared) return whole(isDeleted ? FILTER.sharedAnonymous : FILTER.sharedFile);
  const isModuleData = region.writable && modules.some((module) => start >= module.start && start < module.end);
  // What was deleted, no reader could find.
  const isOnlyHere = inode === 0 || isWritten || isDeleted || isModuleData;
  const size = (isOnlyHere && whole(FILTER.anonymous)) || (inode !== 0 && whole(FILTER.file));
  if (size) return size;
  const mayBeHeader = filter & FILTER.elfHeaders && inode !== 0 && region.offset === 0n;
  return mayBeHeader && ELF_MAGIC.equals(memory.readAvailable(start, ELF_MAGIC.length)) ? PAGE_SIZE : 0;
}

interface Copy {
  readonly region: Region;
  readonly size: number;
  readonly offset: number;
}

/** Gives how much could be read. A mapping may reach past the end of its file, and that part is not zeros. */
function* copy({ region, size, offset }: Copy, memory: Memory, file: SparseFile, buffer: Uint8Array): Work<number> {
  const { start, inode, shared } = region;
  let done = 0;
  while (done < size) {
    const at = start + BigInt(done);
    const touched = inode === 0 && !shared ? (memory.untouchedUpTo?.(at, start + BigInt(size)) ?? at) : at;
    if (touched > at) done += Number(touched - at);
    else {
      const chunk = buffer.subarray(0, Math.min(size - done, buffer.length));
      const count = readInto(memory, at, chunk);
      file.write(offset + done, chunk.subarray(0, count));
      done += count;
      if (count < chunk.length) break;
    }
    yield done / size;
  }
  return done;
}

function notesOf(subject: DumpSubject): Buffer {
  const { signal } = subject;
  const threads = subject.threads.map((thread, index) => ({
    ...thread,
    general: new Uint8Array(thread.general.buffer),
    // As from the kernel, every thread has the number: gdb takes it from the last.
    signal: signal ? signalNumber(signal.name) : 0,
    signalRecord: index === 0 ? signal?.record : undefined,
  }));
  const files = subject.regions
    .filter(({ inode }) => inode !== 0)
    .map((region) => ({ ...region, path: region.isDeleted ? `${region.name} (deleted)` : region.name }));
  return encodeCoreNotes({ ...subject, threads, files });
}

export function* writeCore(subject: DumpSubject, file: SparseFile): Work<void> {
  const { regions, memory } = subject;
  const notes = notesOf(subject);
  const sizes = regions.map((region) => wantedSize(region, subject));
  const total = sizes.reduce((sum, size) => sum + size, 1);
  const buffer = new Uint8Array(CHUNK_SIZE);
  const segments: CoreSegment[] = [];
  let offset = coreHeadSize(regions.length, notes);
  let passed = 0;
  for (const [index, region] of regions.entries()) {
    const size = sizes[index];
    const work = copy({ region, size, offset }, memory, file, buffer);
    const fileSize = yield* asPart(work, passed / total, (passed + size) / total);
    const flags = (region.readable ? PF.R : 0) | (region.writable ? PF.W : 0) | (region.executable ? PF.X : 0);
    segments.push({ address: region.start, memorySize: Number(region.end - region.start), fileSize, offset, flags });
    offset += Math.ceil(fileSize / PAGE_SIZE) * PAGE_SIZE;
    passed += size;
  }
  file.write(0, encodeCoreHead(segments, notes));
  file.setSize(offset);
}
