// The records that say where a local is, each for a range of code. Registers have CodeView's numbers.
import type { ByteReader } from "../../base/byte-reader.js";
import type { Range } from "../../base/ranges.js";
import { readSectionOffset, type SectionOffset } from "./records.js";

export type Storage =
  | { readonly kind: "register"; readonly register: number }
  | {
      readonly kind: "memory";
      /** "frame" is whichever register the procedure's frame record names. */
      readonly base: number | "frame" | "frame-pointer";
      readonly offset: number;
      /** Set if what is there is a pointer: how far behind that the value is. */
      readonly offsetBehind?: number;
    }
  /** A program in a notation that is not published. */
  | { readonly kind: "program" };

export interface DefRange {
  readonly kind: "def-range";
  readonly storage: Storage;
  /** Set if only a part of the variable is there: the part's offset. Its size is not recorded. */
  readonly partOffset?: number;
  /** Unset if it holds in all of the scope. The ranges are from `place`, and leave out the gaps. */
  readonly code?: { readonly place: SectionOffset; readonly ranges: readonly Range[] };
}

const S_DEFRANGE = {
  PROGRAM: 0x113f,
  SUBFIELD: 0x1140,
  REGISTER: 0x1141,
  FRAMEPOINTER_REL: 0x1142,
  SUBFIELD_REGISTER: 0x1143,
  FRAMEPOINTER_REL_FULL_SCOPE: 0x1144,
  REGISTER_REL: 0x1145,
  REGISTER_REL_INDIR: 0x1177,
};

export function readDefRange(kind: number, body: ByteReader): DefRange | undefined {
  const ranged = (storage: Storage, partOffset?: number): DefRange => ({
    kind: "def-range",
    storage,
    partOffset,
    code: { place: readSectionOffset(body), ranges: readRanges(body) },
  });
  switch (kind) {
    case S_DEFRANGE.PROGRAM:
    case S_DEFRANGE.SUBFIELD:
      body.skip(4);
      return ranged({ kind: "program" }, kind === S_DEFRANGE.SUBFIELD ? body.u32() : undefined);
    case S_DEFRANGE.REGISTER:
    case S_DEFRANGE.SUBFIELD_REGISTER: {
      const [register, isOnlyOnSomePaths] = [body.u16(), (body.u16() & 1) !== 0];
      // Where paths have joined, nothing says which one was taken.
      if (isOnlyOnSomePaths) return undefined;
      return ranged({ kind: "register", register }, kind === S_DEFRANGE.REGISTER ? undefined : body.u32() & 0xfff);
    }
    case S_DEFRANGE.FRAMEPOINTER_REL:
      return ranged({ kind: "memory", base: "frame", offset: body.i32() });
    case S_DEFRANGE.FRAMEPOINTER_REL_FULL_SCOPE:
      return { kind: "def-range", storage: { kind: "memory", base: "frame", offset: body.i32() } };
    case S_DEFRANGE.REGISTER_REL:
    case S_DEFRANGE.REGISTER_REL_INDIR: {
      const [base, flags, offset] = [body.u16(), body.u16(), body.i32()];
      const offsetBehind = kind === S_DEFRANGE.REGISTER_REL ? undefined : body.i32();
      return ranged({ kind: "memory", base, offset, offsetBehind }, flags & 1 ? flags >> 4 : undefined);
    }
    default:
      return undefined;
  }
}

function readRanges(body: ByteReader): Range[] {
  const length = body.u16();
  const ranges: Range[] = [];
  let start = 0;
  while (!body.atEnd) {
    const [gap, size] = [body.u16(), body.u16()];
    ranges.push({ start, end: Math.min(gap, length) });
    start = Math.max(start, gap + size);
  }
  return [...ranges, { start, end: length }].filter((range) => range.end > range.start);
}
