// What a struct or an enum is made of. Fields state no length, so one of an unknown kind hides those after it.
import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { readNumeric, readSize } from "./records.js";
import { LF } from "./type-records.js";
import type { TypeStream } from "./type-stream.js";

export interface MethodField {
  readonly kind: "method";
  readonly name: string;
  readonly type: number;
  readonly isVirtual: boolean;
  readonly isImplicit: boolean;
  /** Stated only by the class that introduces the method, and only in Microsoft's ABI. */
  readonly tableOffset: number | undefined;
}

export type Field =
  | MethodField
  | {
      readonly kind: "member";
      readonly isPublic: boolean;
      readonly name: string;
      readonly type: number;
      readonly offset: number;
    }
  | { readonly kind: "base"; readonly type: number; readonly offset: number }
  /** The object has a pointer to a table, in which an entry of four bytes has the distance to the base. */
  | { readonly kind: "virtual-base"; readonly type: number; readonly pointerOffset: number; readonly entry: number }
  | { readonly kind: "vtable-pointer"; readonly type: number }
  | { readonly kind: "static" | "nested"; readonly name: string; readonly type: number }
  | { readonly kind: "overloads"; readonly name: string; readonly list: number }
  | { readonly kind: "enumerator"; readonly name: string; readonly value: bigint };

const FIELD = {
  BCLASS: 0x1400,
  VBCLASS: 0x1401,
  IVBCLASS: 0x1402,
  INDEX: 0x1404,
  VFUNCTAB: 0x1409,
  FRIENDCLS: 0x140a,
  ENUMERATE: 0x1502,
  FRIENDFCN: 0x150c,
  MEMBER: 0x150d,
  STMEMBER: 0x150e,
  METHOD: 0x150f,
  NESTTYPE: 0x1510,
  ONEMETHOD: 0x1511,
  NESTTYPEEX: 0x1512,
  BINTERFACE: 0x151a,
};
const FIRST_PADDING = 0xf0;
const METHOD_KIND = { virtual: 1, introducing: 4, pure: 5, pureIntroducing: 6 };
const PUBLIC = 3;
const COMPILER_GENERATED = 0x100;

export function readFields(types: TypeStream, index: number): Field[] {
  const fields: Field[] = [];
  // A long list ends with the index of its next part.
  const parts = new Set(index === 0 ? [] : [index]);
  for (const part of parts) {
    const body = listAt(types, part, LF.FIELDLIST);
    while (!body.atEnd) {
      const [kind, attributes] = [body.u16(), body.u16()];
      const field = kind === FIELD.INDEX ? void parts.add(body.u32()) : readField(kind, attributes, body);
      if (field) fields.push(field);
      while (!body.atEnd && body.bytes[body.position] >= FIRST_PADDING) body.skip(1);
    }
  }
  return fields;
}

export function readOverloads(types: TypeStream, { name, list }: Field & { kind: "overloads" }): MethodField[] {
  const methods: MethodField[] = [];
  for (const body = listAt(types, list, LF.METHODLIST); !body.atEnd; )
    methods.push({ ...readMethod(body.u32(), body), name });
  return methods;
}

function listAt(types: TypeStream, index: number, kind: number): ByteReader {
  const record = types.record(index);
  if (record.kind !== kind)
    throw new CorruptDataError(`type 0x${index.toString(16)} is not the list that it should be`);
  return record.body;
}

function readField(kind: number, attributes: number, body: ByteReader): Field | undefined {
  switch (kind) {
    case FIELD.MEMBER:
      return {
        kind: "member",
        isPublic: (attributes & PUBLIC) === PUBLIC,
        type: body.u32(),
        offset: readSize(body),
        name: body.string(),
      };
    case FIELD.BCLASS:
    case FIELD.BINTERFACE:
      return { kind: "base", type: body.u32(), offset: readSize(body) };
    case FIELD.VBCLASS:
    case FIELD.IVBCLASS: {
      const type = body.u32();
      body.skip(4);
      const [pointerOffset, entry] = [Number(BigInt.asIntN(32, readNumeric(body))), Number(readNumeric(body))];
      // An indirect one is reached through the base that names it.
      return kind === FIELD.VBCLASS ? { kind: "virtual-base", type, pointerOffset, entry } : undefined;
    }
    case FIELD.VFUNCTAB:
      return { kind: "vtable-pointer", type: body.u32() };
    case FIELD.ENUMERATE:
      return { kind: "enumerator", value: readNumeric(body), name: body.string() };
    case FIELD.STMEMBER:
    case FIELD.NESTTYPE:
    case FIELD.NESTTYPEEX:
      return { kind: kind === FIELD.STMEMBER ? "static" : "nested", type: body.u32(), name: body.string() };
    case FIELD.METHOD:
      return { kind: "overloads", list: body.u32(), name: body.string() };
    case FIELD.ONEMETHOD:
      return { ...readMethod(attributes, body), name: body.string() };
    case FIELD.FRIENDCLS:
    case FIELD.FRIENDFCN:
      body.skip(4);
      if (kind === FIELD.FRIENDFCN) body.skipString();
      return undefined;
    default:
      throw new CorruptDataError(`a type has a field of the unknown kind 0x${kind.toString(16)}`);
  }
}

function readMethod(attributes: number, body: ByteReader): Omit<MethodField, "name"> {
  const kind = (attributes >> 2) & 7;
  const introduces = kind === METHOD_KIND.introducing || kind === METHOD_KIND.pureIntroducing;
  return {
    kind: "method",
    type: body.u32(),
    isVirtual: Object.values(METHOD_KIND).includes(kind),
    isImplicit: (attributes & COMPILER_GENERATED) !== 0,
    tableOffset: introduces ? body.u32() : undefined,
  };
}
