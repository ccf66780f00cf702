// Decodes a DWARF expression into operations. The evaluator and the describer both work from this form.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { DW_OP } from "./constants.js";
import type { Encoding } from "./forms.js";

/**
 * One operation. Families and GNU spellings are folded into one code each: every literal becomes `constu`, every
 * register operation `regx` or `bregx`, `deref` becomes `deref_size`, and a branch holds the index of its target.
 */
export interface Operation {
  readonly code: number;
  /** A register, size, index, branch target or entry offset. */
  index: number;
  /** A constant or an offset. */
  value: bigint;
  /** The unit offset of a base type, or 0 for the generic type. */
  type: number;
  block: Uint8Array;
}

const STANDARD_CODES: Readonly<Record<number, number>> = {
  [DW_OP.GNU_push_tls_address]: DW_OP.form_tls_address,
  [DW_OP.GNU_implicit_pointer]: DW_OP.implicit_pointer,
  [DW_OP.GNU_entry_value]: DW_OP.entry_value,
  [DW_OP.GNU_const_type]: DW_OP.const_type,
  [DW_OP.GNU_regval_type]: DW_OP.regval_type,
  [DW_OP.GNU_deref_type]: DW_OP.deref_type,
  [DW_OP.GNU_convert]: DW_OP.convert,
  [DW_OP.GNU_reinterpret]: DW_OP.reinterpret,
  [DW_OP.GNU_addr_index]: DW_OP.addrx,
  [DW_OP.GNU_const_index]: DW_OP.constx,
};

const NO_BYTES = new Uint8Array();
const KNOWN_CODES: ReadonlySet<number> = new Set(Object.values(DW_OP));

export function decodeOperations(expression: Uint8Array, encoding: Encoding): Operation[] {
  const reader = new ByteReader(expression);
  const operations: Operation[] = [];
  const positions: number[] = [];
  while (!reader.atEnd) {
    positions.push(reader.position);
    operations.push(decodeOperation(reader, encoding));
  }
  positions.push(reader.position);
  for (const operation of operations) {
    if (operation.code !== DW_OP.skip && operation.code !== DW_OP.bra) continue;
    operation.index = positions.indexOf(operation.index);
    if (operation.index < 0) throw new CorruptDataError("a DWARF expression branches into an operation");
  }
  return operations;
}

function make(code: number, { index = 0, value = 0n, type = 0, block = NO_BYTES }: Partial<Operation> = {}): Operation {
  return { code, index, value, type, block };
}

function decodeOperation(reader: ByteReader, { version, addressSize, offsetSize }: Encoding): Operation {
  const byte = reader.u8();
  const code = STANDARD_CODES[byte] ?? byte;
  const referenceSize = version === 2 ? addressSize : offsetSize;
  if (code >= DW_OP.lit0 && code <= DW_OP.lit31) return make(DW_OP.constu, { value: BigInt(code - DW_OP.lit0) });
  if (code >= DW_OP.reg0 && code <= DW_OP.reg31) return make(DW_OP.regx, { index: code - DW_OP.reg0 });
  if (code >= DW_OP.breg0 && code <= DW_OP.breg31) {
    return make(DW_OP.bregx, { index: code - DW_OP.breg0, value: reader.bigLeb(true) });
  }
  if (code >= DW_OP.const1u && code <= DW_OP.const8s) {
    const size = 1 << ((code - DW_OP.const1u) >> 1);
    const value = reader.big(size);
    return make(DW_OP.constu, { value: code & 1 ? BigInt.asIntN(8 * size, value) : value });
  }
  switch (code) {
    case DW_OP.addr:
      return make(code, { value: reader.big(addressSize) });
    case DW_OP.constu:
    case DW_OP.consts:
      return make(DW_OP.constu, { value: reader.bigLeb(code === DW_OP.consts) });
    case DW_OP.plus_uconst:
    case DW_OP.fbreg:
      return make(code, { value: reader.bigLeb(code === DW_OP.fbreg) });
    case DW_OP.bregx:
      return make(code, { index: reader.uleb(), value: reader.bigLeb(true) });
    case DW_OP.regx:
    case DW_OP.addrx:
    case DW_OP.constx:
      return make(code, { index: reader.uleb() });
    case DW_OP.piece:
      return make(DW_OP.bit_piece, { index: 8 * reader.uleb() });
    case DW_OP.bit_piece:
      return make(code, { index: reader.uleb(), value: reader.bigLeb(false) });
    case DW_OP.deref:
      return make(DW_OP.deref_size, { index: addressSize });
    case DW_OP.deref_size:
    case DW_OP.pick:
      return make(code, { index: reader.u8() });
    case DW_OP.dup:
    case DW_OP.over:
      return make(DW_OP.pick, { index: code === DW_OP.dup ? 0 : 1 });
    case DW_OP.skip:
    case DW_OP.bra:
      return make(code, { index: reader.i16() + reader.position });
    case DW_OP.call2:
      return make(DW_OP.call4, { index: reader.u16() });
    case DW_OP.call4:
    case DW_OP.GNU_parameter_ref:
      return make(code, { index: reader.u32() });
    case DW_OP.call_ref:
    case DW_OP.GNU_variable_value:
      return make(code, { index: reader.unsigned(referenceSize) });
    case DW_OP.implicit_pointer:
      return make(code, { index: reader.unsigned(referenceSize), value: reader.bigLeb(true) });
    case DW_OP.implicit_value:
    case DW_OP.entry_value:
      return make(code, { block: reader.take(reader.uleb()) });
    case DW_OP.const_type:
      return make(code, { type: reader.uleb(), value: reader.big(reader.u8()) });
    case DW_OP.regval_type:
      return make(code, { index: reader.uleb(), type: reader.uleb() });
    case DW_OP.deref_type:
      return make(DW_OP.deref_size, { index: reader.u8(), type: reader.uleb() });
    case DW_OP.convert:
    case DW_OP.reinterpret:
      return make(code, { type: reader.uleb() });
    default:
      if (!KNOWN_CODES.has(code)) throw new CorruptDataError(`DWARF operation ${hex(code)} is unknown`);
      return make(code);
  }
}
