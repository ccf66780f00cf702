import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { DW_LNCT } from "./constants.js";
import { type Encoding, formSize, readInitialLength, readNumber, skipValue } from "./forms.js";

export interface FileEntry {
  readonly name: string;
  readonly directory: number;
}

export interface LineHeader {
  readonly version: number;
  readonly codeStart: number;
  readonly end: number;
  readonly instructionLength: number;
  readonly defaultIsStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  readonly opcodeBase: number;
  readonly operandCounts: Uint8Array;
  /** Before version 5 the first is empty, and stands for the folder of the compilation. */
  readonly directories: readonly string[];
  /** By the index that rows and entries use. */
  readonly files: readonly FileEntry[];
}

/** Reads a value of any string form. */
export type StringReader = (reader: ByteReader, form: number, encoding: Encoding) => string;

export function readLineHeader(reader: ByteReader, readString: StringReader): LineHeader {
  const { end, offsetSize } = readInitialLength(reader);
  const version = reader.u16();
  if (version < 2 || version > 5) throw new CorruptDataError(`line table version ${version} is unknown`);
  const addressSize = version === 5 ? reader.take(2)[0] : 0;
  const codeStart = reader.unsigned(offsetSize) + reader.position;
  const instructionLength = reader.u8();
  if (version >= 4) reader.skip(1);
  const defaultIsStatement = reader.u8() !== 0;
  const lineBase = reader.i8();
  const lineRange = reader.u8();
  const opcodeBase = reader.u8();
  if (lineRange === 0) throw new CorruptDataError("a line table has a line range of 0");
  const operandCounts = reader.take(opcodeBase - 1);
  const machine = { instructionLength, defaultIsStatement, lineBase, lineRange, opcodeBase, operandCounts };
  if (version < 5) return { version, codeStart, end, ...machine, ...readOldTables(reader) };
  const encoding = { version, offsetSize, addressSize };
  const directories = readEntries(reader, encoding, readString).map((entry) => entry.name);
  return { version, codeStart, end, ...machine, directories, files: readEntries(reader, encoding, readString) };
}

function readOldTables(reader: ByteReader): Pick<LineHeader, "directories" | "files"> {
  const directories = [""];
  const files = [{ name: "", directory: 0 }];
  for (let name = reader.string(); name !== ""; name = reader.string()) directories.push(name);
  for (let name = reader.string(); name !== ""; name = reader.string()) {
    files.push({ name, directory: reader.uleb() });
    reader.uleb();
    reader.uleb();
  }
  return { directories, files };
}

/** DWARF 5's self-describing table of folders or files. */
function readEntries(reader: ByteReader, encoding: Encoding, readString: StringReader): FileEntry[] {
  const fields = Array.from({ length: reader.u8() }, () => ({ content: reader.uleb(), form: reader.uleb() }));
  const count = reader.uleb();
  if (count > reader.end - reader.position) throw new CorruptDataError(`a line table claims ${count} files`);
  return Array.from({ length: count }, () => {
    const entry = { name: "", directory: 0 };
    for (const { content, form } of fields) {
      if (content === DW_LNCT.path) entry.name = readString(reader, form, encoding);
      else if (content === DW_LNCT.directory_index) entry.directory = readNumber(reader, form, encoding);
      else skipValue(reader, formSize(form, encoding), encoding);
    }
    return entry;
  });
}
