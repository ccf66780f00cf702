// CodeView's records of symbols. Those of a module nest: a procedure, block or inline site lasts until its "end".
import { ByteReader } from "../../base/byte-reader.js";
import { readDefRange } from "./def-ranges.js";
import { LF_CHAR, type RawRecord, readNumeric, readSectionOffset } from "./records.js";
import type { FrameSymbol, ProcedureSymbol, SymbolRecord } from "./symbols.js";

export const S = {
  END: 0x0006,
  FRAMEPROC: 0x1012,
  THUNK32: 0x1102,
  BLOCK32: 0x1103,
  WITH32: 0x1104,
  REGISTER: 0x1106,
  CONSTANT: 0x1107,
  UDT: 0x1108,
  BPREL32: 0x110b,
  LDATA32: 0x110c,
  GDATA32: 0x110d,
  PUB32: 0x110e,
  LPROC32: 0x110f,
  GPROC32: 0x1110,
  REGREL32: 0x1111,
  LTHREAD32: 0x1112,
  GTHREAD32: 0x1113,
  COMPILE2: 0x1116,
  UNAMESPACE: 0x1124,
  PROCREF: 0x1125,
  LPROCREF: 0x1127,
  GMANPROC: 0x112a,
  LMANPROC: 0x112b,
  SEPCODE: 0x1132,
  COMPILE3: 0x113c,
  LOCAL: 0x113e,
  INLINESITE: 0x114d,
  INLINESITE_END: 0x114e,
  FILESTATIC: 0x1153,
  INLINESITE2: 0x115d,
  REGREL32_INDIR: 0x1171,
} as const;

export function readSymbol({ kind, body: start }: RawRecord): SymbolRecord | undefined {
  const body = new ByteReader(start.bytes, start.position, start.end);
  switch (kind) {
    case S.END:
    case S.INLINESITE_END:
      return { kind: "end" };
    case S.PUB32:
      body.skip(4);
      return { kind: "public", place: readSectionOffset(body), name: body.string() };
    case S.GPROC32:
    case S.LPROC32:
      return readProcedure(body, kind === S.GPROC32);
    case S.THUNK32:
    case S.WITH32:
    case S.GMANPROC:
    case S.LMANPROC:
      body.skip(4);
      return { kind: "other-scope", end: body.u32() };
    case S.BLOCK32:
      body.skip(8);
      return { kind: "block", size: body.u32(), place: readSectionOffset(body) };
    case S.SEPCODE: {
      const [, end, size, , offset, ownerOffset] = Array.from({ length: 6 }, () => body.u32());
      return {
        kind: "separated",
        end,
        size,
        place: { offset, section: body.u16() },
        owner: { offset: ownerOffset, section: body.u16() },
      };
    }
    case S.INLINESITE:
    case S.INLINESITE2: {
      body.skip(8);
      const inlinee = body.u32();
      if (kind === S.INLINESITE2) body.skip(4);
      return { kind: "inline-site", inlinee, annotations: body.take(body.end - body.position) };
    }
    case S.FRAMEPROC:
      return readFrame(body);
    case S.LOCAL: {
      const [type, flags] = [body.u32(), body.u16()];
      return {
        kind: "local",
        type,
        isParameter: (flags & 1) !== 0,
        isImplicit: (flags & 4) !== 0,
        name: body.string(),
      };
    }
    case S.FILESTATIC:
      return { kind: "cached-static" };
    case S.REGISTER:
      return {
        kind: "fixed-local",
        type: body.u32(),
        storage: { kind: "register", register: body.u16() },
        name: body.string(),
      };
    case S.BPREL32:
    case S.REGREL32:
    case S.REGREL32_INDIR: {
      const [offset, type] = [body.i32(), body.u32()];
      const offsetBehind = kind === S.REGREL32_INDIR ? body.i32() : undefined;
      const base = kind === S.BPREL32 ? "frame-pointer" : body.u16();
      return {
        kind: "fixed-local",
        type,
        storage: { kind: "memory", base, offset, offsetBehind },
        name: body.string(),
      };
    }
    case S.GDATA32:
    case S.LDATA32:
    case S.GTHREAD32:
    case S.LTHREAD32: {
      const [isGlobal, isThreadLocal] = [kind === S.GDATA32 || kind === S.GTHREAD32, kind >= S.LTHREAD32];
      return {
        kind: "data",
        isGlobal,
        isThreadLocal,
        type: body.u32(),
        place: readSectionOffset(body),
        name: body.string(),
      };
    }
    case S.CONSTANT: {
      const type = body.u32();
      const isOneByte = new ByteReader(body.bytes, body.position, body.end).u16() === LF_CHAR;
      return { kind: "constant", type, isOneByte, value: readNumeric(body), name: body.string() };
    }
    case S.UDT:
      return { kind: "type-name", type: body.u32(), name: body.string() };
    case S.UNAMESPACE:
      return { kind: "using", name: body.string() };
    case S.PROCREF:
    case S.LPROCREF:
      body.skip(4);
      return {
        kind: "procedure-reference",
        isGlobal: kind === S.PROCREF,
        offset: body.u32(),
        module: body.u16() - 1,
        name: body.string(),
      };
    case S.COMPILE2:
    case S.COMPILE3: {
      const language = body.u32() & 0xff;
      body.skip(2);
      const majorVersion = body.u16();
      body.skip(kind === S.COMPILE3 ? 14 : 10);
      return { kind: "compiler", language, majorVersion, name: body.string() };
    }
    default:
      return readDefRange(kind, body);
  }
}

const NAMED_AFTER_PLACE: ReadonlySet<number> = new Set([
  ...[S.PUB32, S.PROCREF, S.LPROCREF],
  ...[S.GDATA32, S.LDATA32, S.GTHREAD32, S.LTHREAD32],
]);

/** A reader at the name of a global or a public symbol, for those who need not decode the rest. */
export function seekName({ kind, body }: RawRecord): ByteReader | undefined {
  if (NAMED_AFTER_PLACE.has(kind)) return new ByteReader(body.bytes, body.position + 10, body.end);
  if (kind !== S.UDT && kind !== S.CONSTANT) return undefined;
  const reader = new ByteReader(body.bytes, body.position + 4, body.end);
  if (kind === S.CONSTANT) readNumeric(reader);
  return reader;
}

function readProcedure(body: ByteReader, isGlobal: boolean): ProcedureSymbol {
  const [, end, , size, bodyStart, bodyEnd, type] = Array.from({ length: 7 }, () => body.u32());
  const place = readSectionOffset(body);
  const flags = body.u8();
  const [hasCustomConvention, isOptimised] = [(flags & 0x20) !== 0, (flags & 0x80) !== 0];
  return {
    kind: "procedure",
    end,
    size,
    bodyStart,
    bodyEnd,
    type,
    place,
    isGlobal,
    hasCustomConvention,
    isOptimised,
    name: body.string(),
  };
}

function readFrame(body: ByteReader): FrameSymbol {
  const [size, , , savedRegisterBytes] = Array.from({ length: 4 }, () => body.u32());
  body.skip(6);
  const flags = body.u32();
  return {
    kind: "frame",
    size,
    savedRegisterBytes,
    hasAlloca: (flags & 1) !== 0,
    localBase: (flags >> 14) & 3,
    parameterBase: (flags >> 16) & 3,
    isOptimised: (flags & (1 << 20)) !== 0,
  };
}
