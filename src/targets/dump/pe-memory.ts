// The memory that a dump leaves out because a PE file has it.
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { lazy } from "../../base/lazy.js";
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import { DIRECTORY, SCN } from "../../formats/pe/constants.js";
import type { PeFile, PeSection } from "../../formats/pe/pe-file.js";
import { readRelocations } from "../../formats/pe/relocations.js";
import type { Piece } from "./dump-memory.js";

/** The code and constants of a file that was loaded at `start`. The slots of its imports were filled, and are left out. */
export function constantPieces(pe: PeFile, start: bigint): Piece[] {
  const bias = start - BigInt(pe.imageBase);
  const relocations = lazy(() => (bias === 0n ? new Uint32Array() : readRelocations(pe)));
  const slots = pe.directory(DIRECTORY.IAT) ?? { start: 0, end: 0 };
  const isConstant = ({ characteristics }: PeSection): boolean =>
    !(characteristics & (SCN.MEM_WRITE | SCN.MEM_DISCARDABLE));
  return pe.sections.filter(isConstant).flatMap((section) => {
    const source = relocatedSection(pe, section, bias, relocations);
    const [first, last] = [section.address, Math.min(section.address + section.size, pe.imageBase + pe.imageSize)];
    const parts: Range[] = [
      { start: first, end: Math.min(last, slots.start) },
      { start: Math.max(first, slots.end), end: last },
    ];
    return parts.map(({ start, end }) => ({
      start: start + Number(bias),
      end: end + Number(bias),
      offset: start - first,
      source,
    }));
  });
}

function relocatedSection(pe: PeFile, section: PeSection, bias: bigint, relocations: () => Uint32Array): ByteSource {
  const { wordSize } = pe;
  return {
    size: section.size,
    read(offset, into) {
      pe.source.read(section.offset + offset, into);
      const pointers = relocations();
      const first = section.address - pe.imageBase + offset;
      // A pointer may start before what is read, or end after it.
      let index = lastAtOrBelow(pointers.length, (at) => pointers[at], first - wordSize) + 1;
      for (; index < pointers.length && pointers[index] < first + into.length; index++) {
        const at = pointers[index] - first;
        const isInside = at >= 0 && at + wordSize <= into.length;
        const linked = isInside
          ? into.subarray(at, at + wordSize)
          : readPart(pe.source, section.offset + offset + at, wordSize);
        const moved = fromBigInt(toBigInt(linked) + bias, wordSize);
        into.set(moved.subarray(Math.max(-at, 0), into.length - at), Math.max(at, 0));
      }
    },
    close() {},
  };
}
