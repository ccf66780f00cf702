// CodeView's records of types and of ids. A field that names a type or an id holds its index.
import type { ByteReader } from "../../base/byte-reader.js";
import { type RawRecord, readSize } from "./records.js";

export const LF = {
  MODIFIER: 0x1001,
  POINTER: 0x1002,
  PROCEDURE: 0x1008,
  MFUNCTION: 0x1009,
  ARGLIST: 0x1201,
  FIELDLIST: 0x1203,
  BITFIELD: 0x1205,
  METHODLIST: 0x1206,
  ARRAY: 0x1503,
  CLASS: 0x1504,
  STRUCTURE: 0x1505,
  UNION: 0x1506,
  ENUM: 0x1507,
  INTERFACE: 0x1519,
  FUNC_ID: 0x1601,
  MFUNC_ID: 0x1602,
  SUBSTR_LIST: 0x1604,
  STRING_ID: 0x1605,
  UDT_SRC_LINE: 0x1606,
  UDT_MOD_SRC_LINE: 0x1607,
  CLASS2: 0x1608,
  STRUCTURE2: 0x1609,
  UNION2: 0x160a,
  INTERFACE2: 0x160b,
} as const;

/** A struct, class, union or enum. */
export interface TagRecord {
  readonly kind: "tag";
  readonly keyword: "struct" | "class" | "union" | "enum";
  readonly name: string;
  /** A mangled name, which tells apart the types that have one name. */
  readonly uniqueName: string | undefined;
  readonly isForward: boolean;
  /** Whether it is declared in a function. */
  readonly isLocal: boolean;
  readonly fields: number;
  /** An enum has no size of its own, and an underlying type. */
  readonly size: number;
  readonly underlying: number;
}

export interface PointerRecord {
  readonly kind: "pointer";
  readonly target: number;
  readonly sigil: "*" | "&" | "&&";
  readonly size: number;
  readonly isConst: boolean;
  readonly isVolatile: boolean;
  readonly isRestrict: boolean;
  /** For a pointer to a member: the class. */
  readonly owner: number | undefined;
}

export interface FunctionRecord {
  readonly kind: "function";
  readonly result: number;
  readonly parameters: number;
  /** The type of `this`, or 0. */
  readonly self: number;
  /** How far into its object a method expects `this` to point. */
  readonly thisAdjustment: number;
  readonly returnsInMemory: boolean;
}

export type TypeRecord =
  | TagRecord
  | PointerRecord
  | FunctionRecord
  | { readonly kind: "modifier"; readonly target: number; readonly isConst: boolean; readonly isVolatile: boolean }
  | { readonly kind: "array"; readonly element: number; readonly size: number }
  | { readonly kind: "bit-field"; readonly type: number; readonly bitSize: number; readonly bitOffset: number }
  | { readonly kind: "list"; readonly items: readonly number[] }
  /** A function's scope is a string, and a method's is a type. */
  | { readonly kind: "function-id" | "method-id"; readonly scope: number; readonly type: number; readonly name: string }
  /** A long one starts with a list of others. */
  | { readonly kind: "string"; readonly start: number; readonly text: string }
  /** The file is a string's id, or else an offset in the PDB's table of strings. */
  | {
      readonly kind: "source-line";
      readonly type: number;
      readonly file: number;
      readonly line: number;
      readonly isFileId: boolean;
    };

const KEYWORDS: ReadonlyMap<number, TagRecord["keyword"]> = new Map([
  [LF.CLASS, "class"],
  [LF.CLASS2, "class"],
  [LF.STRUCTURE, "struct"],
  [LF.STRUCTURE2, "struct"],
  [LF.INTERFACE, "struct"],
  [LF.INTERFACE2, "struct"],
  [LF.UNION, "union"],
  [LF.UNION2, "union"],
  [LF.ENUM, "enum"],
]);
const PROPERTY = { forward: 0x80, local: 0x100, uniqueName: 0x200 };
const POINTER_MODE = { reference: 1, dataMember: 2, method: 3, rvalueReference: 4 };
const POINTER_64 = 0xc;

export const isTag = ({ kind }: RawRecord): boolean => KEYWORDS.has(kind);

/** Undefined for the kinds that a debugger has no use for, and for lists of fields and of methods. */
export function readType({ kind, body }: RawRecord): TypeRecord | undefined {
  const keyword = KEYWORDS.get(kind);
  if (keyword) return readTag(body, keyword, kind >= LF.CLASS2);
  switch (kind) {
    case LF.MODIFIER: {
      const [target, flags] = [body.u32(), body.u16()];
      return { kind: "modifier", target, isConst: (flags & 1) !== 0, isVolatile: (flags & 2) !== 0 };
    }
    case LF.POINTER:
      return readPointer(body);
    case LF.PROCEDURE:
    case LF.MFUNCTION:
      return readFunction(body, kind === LF.MFUNCTION);
    case LF.ARRAY: {
      const element = body.u32();
      body.skip(4);
      return { kind: "array", element, size: readSize(body) };
    }
    case LF.BITFIELD:
      return { kind: "bit-field", type: body.u32(), bitSize: body.u8(), bitOffset: body.u8() };
    case LF.ARGLIST:
    case LF.SUBSTR_LIST: {
      const items: number[] = [];
      for (let left = body.u32(); left > 0; left--) items.push(body.u32());
      return { kind: "list", items };
    }
    case LF.FUNC_ID:
    case LF.MFUNC_ID:
      return {
        kind: kind === LF.FUNC_ID ? "function-id" : "method-id",
        scope: body.u32(),
        type: body.u32(),
        name: body.string(),
      };
    case LF.STRING_ID:
      return { kind: "string", start: body.u32(), text: body.string() };
    case LF.UDT_SRC_LINE:
    case LF.UDT_MOD_SRC_LINE:
      return {
        kind: "source-line",
        type: body.u32(),
        file: body.u32(),
        line: body.u32(),
        isFileId: kind === LF.UDT_SRC_LINE,
      };
    default:
      return undefined;
  }
}

/** The wide form has 32 bits of properties, and its count of members after the types. */
function readTag(body: ByteReader, keyword: TagRecord["keyword"], isWide: boolean): TagRecord {
  const properties = isWide ? body.u32() : body.u32() >>> 16;
  const underlying = keyword === "enum" ? body.u32() : 0;
  const fields = body.u32();
  if (keyword === "class" || keyword === "struct") body.skip(8);
  if (isWide) readSize(body);
  const size = keyword === "enum" ? 0 : readSize(body);
  const name = body.string();
  const uniqueName = properties & PROPERTY.uniqueName ? body.string() : undefined;
  const [isForward, isLocal] = [(properties & PROPERTY.forward) !== 0, (properties & PROPERTY.local) !== 0];
  return { kind: "tag", keyword, name, uniqueName, isForward, isLocal, fields, size, underlying };
}

function readPointer(body: ByteReader): PointerRecord {
  const [target, attributes] = [body.u32(), body.u32()];
  const mode = (attributes >> 5) & 7;
  const owner = mode === POINTER_MODE.dataMember || mode === POINTER_MODE.method ? body.u32() : undefined;
  const usualSize = (attributes & 0x1f) === POINTER_64 ? 8 : 4;
  return {
    kind: "pointer",
    target,
    sigil: mode === POINTER_MODE.reference ? "&" : mode === POINTER_MODE.rvalueReference ? "&&" : "*",
    size: owner === undefined ? usualSize : (attributes >> 13) & 0x3f,
    isVolatile: (attributes & 0x200) !== 0,
    isConst: (attributes & 0x400) !== 0,
    isRestrict: (attributes & 0x1000) !== 0,
    owner,
  };
}

function readFunction(body: ByteReader, isMethod: boolean): FunctionRecord {
  const result = body.u32();
  if (isMethod) body.skip(4);
  const self = isMethod ? body.u32() : 0;
  // The calling convention, the options, and the number of parameters.
  const returnsInMemory = (body.u32() & 0x100) !== 0;
  return {
    kind: "function",
    result,
    self,
    returnsInMemory,
    parameters: body.u32(),
    thisAdjustment: isMethod ? body.i32() : 0,
  };
}
