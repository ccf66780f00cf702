// Runs a line number program. A first stop runs some for large units before the compiler has warmed up, when every call
// is costly, so the common operations read their bytes in place.
import type { ByteReader } from "../../base/byte-reader.js";
import { DW_LNE, DW_LNS } from "./constants.js";
import type { LineHeader } from "./line-header.js";

// A row is five numbers.
export const ADDRESS = 0;
export const LINE = 1;
export const FILE = 2;
export const COLUMN = 3;
export const FLAGS = 4;
export const ROW_SIZE = 5;

export const IS_STATEMENT = 1;
export const ENDS_PROLOGUE = 2;
export const ENDS_SEQUENCE = 4;
export const HAS_DISCRIMINATOR = 8;

const { copy, set_column, negate_stmt, advance_line, advance_pc, set_file } = DW_LNS;
const { fixed_advance_pc, set_prologue_end, const_add_pc } = DW_LNS;

/** Every row, in the program's order. The reader covers the program's code. */
export function readLineRows(reader: ByteReader, header: LineHeader): Float64Array {
  const { instructionLength, lineBase, lineRange, opcodeBase, operandCounts } = header;
  const { bytes, end } = reader;
  const initialFlags = header.defaultIsStatement ? IS_STATEMENT : 0;
  let rows = new Float64Array(ROW_SIZE * (16 + (Math.max(end - reader.position, 0) >>> 2)));
  let used = 0;
  let address = 0;
  let line = 1;
  let file = 1;
  let column = 0;
  let flags = initialFlags;
  for (let position = reader.position; position < end; ) {
    const opcode = bytes[position++];
    if (opcode >= opcodeBase) {
      address += (((opcode - opcodeBase) / lineRange) | 0) * instructionLength;
      line += lineBase + ((opcode - opcodeBase) % lineRange);
    } else if (opcode === set_column && position < end && bytes[position] < 0x80) {
      column = bytes[position++];
      continue;
    } else if (opcode === negate_stmt) {
      flags ^= IS_STATEMENT;
      continue;
    } else if (opcode !== copy) {
      reader.position = position;
      if (opcode === advance_line) line += reader.sleb();
      else if (opcode === set_file) file = reader.uleb();
      else if (opcode === advance_pc) address += reader.uleb() * instructionLength;
      else if (opcode === const_add_pc) address += (((255 - opcodeBase) / lineRange) | 0) * instructionLength;
      else if (opcode === set_column) column = reader.uleb();
      else if (opcode === fixed_advance_pc) address += reader.u16();
      else if (opcode === set_prologue_end) flags |= ENDS_PROLOGUE;
      else if (opcode !== 0) for (let operand = 0; operand < operandCounts[opcode - 1]; operand++) reader.uleb();
      else {
        const length = reader.uleb();
        const next = reader.position + length;
        const extended = length > 0 ? reader.u8() : 0;
        if (extended === DW_LNE.set_discriminator)
          flags = reader.uleb() === 0 ? flags & ~HAS_DISCRIMINATOR : flags | HAS_DISCRIMINATOR;
        else if (extended === DW_LNE.set_address) address = reader.unsigned(Math.min(length - 1, 8));
        else if (extended === DW_LNE.end_sequence) flags |= ENDS_SEQUENCE;
        reader.position = next;
      }
      position = reader.position;
      if (!(flags & ENDS_SEQUENCE)) continue;
    }
    if (used === rows.length) {
      const larger = new Float64Array(2 * used);
      larger.set(rows);
      rows = larger;
    }
    rows[used + ADDRESS] = address;
    rows[used + LINE] = line;
    rows[used + FILE] = file;
    rows[used + COLUMN] = column;
    rows[used + FLAGS] = flags;
    used += ROW_SIZE;
    if (flags & ENDS_SEQUENCE) {
      address = column = 0;
      line = file = 1;
      flags = initialFlags;
    } else flags &= IS_STATEMENT;
  }
  return rows.subarray(0, used);
}
