// The small program in an inline site that gives its code and its lines.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { type InlineeStart, type LineRow, visibleLine } from "./subsections.js";

export interface InlineRow extends LineRow {
  /** Which part of the procedure the offset is from: 0, or the number of a part that was moved away. */
  readonly part: number;
  /** Unset if it lasts until the next row. */
  size: number | undefined;
}

const OPERATION = {
  end: 0,
  codeOffset: 1,
  changeCodeOffsetBase: 2,
  changeCodeOffset: 3,
  changeCodeLength: 4,
  changeFile: 5,
  changeLineOffset: 6,
  changeColumnStart: 9,
  changeCodeOffsetAndLineOffset: 11,
  changeCodeLengthAndCodeOffset: 12,
};

export function readInlineRows(annotations: Uint8Array, start: InlineeStart): InlineRow[] {
  const rows: InlineRow[] = [];
  let { file, line } = start;
  let [part, offset, column] = [0, 0, 0];
  const advance = (distance: number, size?: number): void => {
    offset += distance;
    rows.push({ part, offset, size, file, line: visibleLine(line), column });
  };
  for (const reader = new ByteReader(annotations); !reader.atEnd; ) {
    const operation = readCompressed(reader);
    if (operation === OPERATION.end) break;
    const operand = readCompressed(reader);
    if (operation === OPERATION.codeOffset) offset = operand;
    else if (operation === OPERATION.changeCodeOffsetBase) part = operand;
    else if (operation === OPERATION.changeCodeOffset) advance(operand);
    else if (operation === OPERATION.changeFile) file = operand;
    else if (operation === OPERATION.changeLineOffset) line += signed(operand);
    else if (operation === OPERATION.changeColumnStart) column = operand;
    else if (operation === OPERATION.changeCodeLengthAndCodeOffset) advance(readCompressed(reader), operand);
    else if (operation === OPERATION.changeCodeOffsetAndLineOffset) {
      line += signed(operand >> 4);
      advance(operand & 0xf);
    } else if (operation === OPERATION.changeCodeLength) {
      if (rows.length > 0) rows[rows.length - 1].size ??= operand;
      offset += operand;
    }
  }
  return rows;
}

const signed = (operand: number): number => (operand & 1 ? -(operand >> 1) : operand >> 1);

function readCompressed(reader: ByteReader): number {
  const first = reader.u8();
  if (first < 0x80) return first;
  if (first < 0xc0) return ((first & 0x3f) << 8) | reader.u8();
  if (first < 0xe0) return ((first & 0x1f) << 24) | (reader.u8() << 16) | (reader.u8() << 8) | reader.u8();
  throw new CorruptDataError("an inline site has a number of an unknown form");
}
