import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { DW_FORM } from "./constants.js";

/** What decides the sizes of a unit's values. */
export interface Encoding {
  readonly version: number;
  readonly addressSize: number;
  /** 4, or 8 in 64-bit DWARF. */
  readonly offsetSize: number;
}

/** Sizes that are only known by looking at the value. */
export const VARIABLE = { leb: -1, string: -2, block: -3, block1: -4, block2: -5, block4: -6, indirect: -7 } as const;

/** The number of bytes in a value of this form, or one of `VARIABLE`. */
export function formSize(form: number, encoding: Encoding): number {
  switch (form) {
    case DW_FORM.flag_present:
    case DW_FORM.implicit_const:
      return 0;
    case DW_FORM.data1:
    case DW_FORM.flag:
    case DW_FORM.ref1:
    case DW_FORM.strx1:
    case DW_FORM.addrx1:
      return 1;
    case DW_FORM.data2:
    case DW_FORM.ref2:
    case DW_FORM.strx2:
    case DW_FORM.addrx2:
      return 2;
    case DW_FORM.strx3:
    case DW_FORM.addrx3:
      return 3;
    case DW_FORM.data4:
    case DW_FORM.ref4:
    case DW_FORM.ref_sup4:
    case DW_FORM.strx4:
    case DW_FORM.addrx4:
      return 4;
    case DW_FORM.data8:
    case DW_FORM.ref8:
    case DW_FORM.ref_sig8:
    case DW_FORM.ref_sup8:
      return 8;
    case DW_FORM.data16:
      return 16;
    case DW_FORM.addr:
      return encoding.addressSize;
    case DW_FORM.ref_addr:
      return encoding.version === 2 ? encoding.addressSize : encoding.offsetSize;
    case DW_FORM.strp:
    case DW_FORM.line_strp:
    case DW_FORM.sec_offset:
    case DW_FORM.strp_sup:
    case DW_FORM.GNU_ref_alt:
    case DW_FORM.GNU_strp_alt:
      return encoding.offsetSize;
    case DW_FORM.sdata:
    case DW_FORM.udata:
    case DW_FORM.ref_udata:
    case DW_FORM.strx:
    case DW_FORM.addrx:
    case DW_FORM.loclistx:
    case DW_FORM.rnglistx:
    case DW_FORM.GNU_addr_index:
    case DW_FORM.GNU_str_index:
      return VARIABLE.leb;
    case DW_FORM.string:
      return VARIABLE.string;
    case DW_FORM.block:
    case DW_FORM.exprloc:
      return VARIABLE.block;
    case DW_FORM.block1:
      return VARIABLE.block1;
    case DW_FORM.block2:
      return VARIABLE.block2;
    case DW_FORM.block4:
      return VARIABLE.block4;
    case DW_FORM.indirect:
      return VARIABLE.indirect;
    default:
      throw new CorruptDataError(`unknown attribute form ${hex(form)}`);
  }
}

export function isBlockForm(form: number): boolean {
  const { block, block1, block2, block4, exprloc } = DW_FORM;
  return form === exprloc || form === block1 || form === block || form === block2 || form === block4;
}

export function isAddressIndexForm(form: number): boolean {
  return (
    form === DW_FORM.addrx || form === DW_FORM.GNU_addr_index || (form >= DW_FORM.addrx1 && form <= DW_FORM.addrx4)
  );
}

export function isStringIndexForm(form: number): boolean {
  return form === DW_FORM.strx || form === DW_FORM.GNU_str_index || (form >= DW_FORM.strx1 && form <= DW_FORM.strx4);
}

export function isUnitReferenceForm(form: number): boolean {
  return form >= DW_FORM.ref1 && form <= DW_FORM.ref_udata;
}

export function isSupplementReferenceForm(form: number): boolean {
  return form === DW_FORM.GNU_ref_alt || form === DW_FORM.ref_sup4 || form === DW_FORM.ref_sup8;
}

export function isReferenceForm(form: number): boolean {
  const isFar = form === DW_FORM.ref_addr || form === DW_FORM.ref_sig8 || isSupplementReferenceForm(form);
  return isFar || isUnitReferenceForm(form);
}

/** Reads the length at the start of a block of one of the variable sizes. */
export function readBlockLength(reader: ByteReader, size: number): number {
  if (size === VARIABLE.block) return reader.uleb();
  if (size === VARIABLE.block1) return reader.u8();
  return size === VARIABLE.block2 ? reader.u16() : reader.u32();
}

export function skipValue(reader: ByteReader, size: number, encoding: Encoding): void {
  let actual = size;
  while (actual === VARIABLE.indirect) actual = formSize(reader.uleb(), encoding);
  if (actual >= 0) reader.skip(actual);
  else if (actual === VARIABLE.leb) reader.uleb();
  else if (actual === VARIABLE.string) reader.skipString();
  else reader.skip(readBlockLength(reader, actual));
}

/** Reads a constant, offset or index, without interpreting it. */
export function readNumber(reader: ByteReader, form: number, encoding: Encoding): number {
  if (form === DW_FORM.sdata) return reader.sleb();
  const size = formSize(form, encoding);
  if (size === VARIABLE.leb) return reader.uleb();
  if (size < 0) throw new CorruptDataError(`a number was expected, and form ${hex(form)} was found`);
  return reader.unsigned(size);
}

/** Reads the length that starts a unit, and gives where the unit ends. */
export function readInitialLength(reader: ByteReader): { end: number; offsetSize: number } {
  const short = reader.u32();
  const length = short === 0xffffffff ? reader.u64() : short;
  if (length > reader.end - reader.position) {
    throw new CorruptDataError(`the length before offset ${hex(reader.position)} reaches past the end of its section`);
  }
  return { end: reader.position + length, offsetSize: short === 0xffffffff ? 8 : 4 };
}
