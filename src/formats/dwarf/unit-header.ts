import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { DW_UT } from "./constants.js";
import { type Encoding, readInitialLength } from "./forms.js";

export interface UnitHeader extends Encoding {
  readonly offset: number;
  readonly end: number;
  readonly abbreviationOffset: number;
  /** The offset of the unit's first entry. */
  readonly rootOffset: number;
  /** For a type unit: the signature by which others refer to it, and the offset of the type. */
  readonly definedType?: { readonly signature: bigint; readonly offset: number };
  readonly splitId?: bigint;
}

export function readUnitHeader(reader: ByteReader, inTypesSection: boolean): UnitHeader {
  const offset = reader.position;
  const { end, offsetSize } = readInitialLength(reader);
  const version = reader.u16();
  if (version < 2 || version > 5) throw new CorruptDataError(`DWARF version ${version} is unknown`);
  let type: number = inTypesSection ? DW_UT.type : DW_UT.compile;
  let addressSize: number;
  let abbreviationOffset: number;
  if (version === 5) {
    type = reader.u8();
    addressSize = reader.u8();
    abbreviationOffset = reader.unsigned(offsetSize);
  } else {
    abbreviationOffset = reader.unsigned(offsetSize);
    addressSize = reader.u8();
  }
  if (addressSize !== 4 && addressSize !== 8) throw new CorruptDataError(`addresses cannot have ${addressSize} bytes`);
  const splitId = type === DW_UT.skeleton || type === DW_UT.split_compile ? reader.big(8) : undefined;
  const definedType =
    type === DW_UT.type || type === DW_UT.split_type
      ? { signature: reader.big(8), offset: offset + reader.unsigned(offsetSize) }
      : undefined;
  if (reader.position > end) throw new CorruptDataError("it is shorter than its header");
  return {
    offset,
    end,
    version,
    addressSize,
    offsetSize,
    abbreviationOffset,
    rootOffset: reader.position,
    definedType,
    splitId,
  };
}
