import { posix } from "node:path";
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { DW_AT, DW_LNCT, DW_LNE, DW_LNS } from "./constants.js";
import type { Unit } from "./entries.js";
import { type Encoding, formSize, readInitialLength, readNumber, skipValue } from "./forms.js";

/** The registers of the line machine. One object is reused for every row. */
export interface LineRow {
  address: number;
  file: number;
  line: number;
  column: number;
  discriminator: number;
  isStatement: boolean;
  endsPrologue: boolean;
  endsSequence: boolean;
}

interface FileEntry {
  readonly name: string;
  readonly directory: number;
}

/** A unit's line number program. The constructor reads only its header. */
export class LineProgram {
  /** File names without their folders' paths, by the index that rows and entries use. */
  readonly files: FileEntry[] = [];
  private readonly directories: string[] = [];
  private readonly paths: string[] = [];
  private readonly compilationDirectory: string;
  private readonly code: ByteReader;
  private readonly instructionLength: number;
  private readonly defaultIsStatement: boolean;
  private readonly lineBase: number;
  private readonly lineRange: number;
  private readonly opcodeBase: number;
  private readonly operandCounts: Uint8Array;

  constructor(unit: Unit, offset: number) {
    const reader = new ByteReader(unit.section(".debug_line"), offset);
    const { end, offsetSize } = readInitialLength(reader);
    const version = reader.u16();
    if (version < 2 || version > 5) throw new CorruptDataError(`line table version ${version} is unknown`);
    if (version === 5) reader.skip(2);
    const headerLength = reader.unsigned(offsetSize);
    this.code = new ByteReader(reader.bytes, reader.position + headerLength, end);
    this.instructionLength = reader.u8();
    if (version >= 4) reader.skip(1);
    this.defaultIsStatement = reader.u8() !== 0;
    this.lineBase = reader.i8();
    this.lineRange = reader.u8();
    this.opcodeBase = reader.u8();
    if (this.lineRange === 0) throw new CorruptDataError("a line table has a line range of 0");
    this.operandCounts = reader.take(this.opcodeBase - 1);
    this.compilationDirectory = unit.root.string(DW_AT.comp_dir) ?? "";
    if (version === 5) {
      const encoding = { version, offsetSize, addressSize: unit.header.addressSize };
      this.directories = readEntries(unit, reader, encoding).map((entry) => entry.name);
      this.files = readEntries(unit, reader, encoding);
      return;
    }
    this.directories.push(this.compilationDirectory);
    for (let name = reader.string(); name !== ""; name = reader.string()) this.directories.push(name);
    this.files.push({ name: "", directory: 0 });
    for (let name = reader.string(); name !== ""; name = reader.string()) {
      this.files.push({ name, directory: reader.uleb() });
      reader.uleb();
      reader.uleb();
    }
  }

  /** The fullest path that the table gives for a file. It is relative if the compiler was told to make it so. */
  path(index: number): string | undefined {
    const file = this.files[index];
    if (!file?.name) return undefined;
    if (this.paths[index] === undefined) {
      let path = under(this.directories[file.directory] ?? "", file.name);
      if (file.directory !== 0) path = under(this.compilationDirectory, path);
      this.paths[index] = posix.normalize(path);
    }
    return this.paths[index];
  }

  run(visit: (row: Readonly<LineRow>) => void): void {
    const { instructionLength, lineBase, lineRange, opcodeBase } = this;
    const reader = new ByteReader(this.code.bytes, this.code.position, this.code.end);
    let row = this.initialRow();
    const emit = (): void => {
      visit(row);
      row.discriminator = 0;
      row.endsPrologue = false;
    };
    while (!reader.atEnd) {
      const opcode = reader.u8();
      if (opcode >= opcodeBase) {
        row.address += (((opcode - opcodeBase) / lineRange) | 0) * instructionLength;
        row.line += lineBase + ((opcode - opcodeBase) % lineRange);
        emit();
      } else if (opcode === 0) {
        const length = reader.uleb();
        const next = reader.position + length;
        const extended = length > 0 ? reader.u8() : 0;
        if (extended === DW_LNE.set_address) row.address = reader.unsigned(Math.min(length - 1, 8));
        else if (extended === DW_LNE.set_discriminator) row.discriminator = reader.uleb();
        else if (extended === DW_LNE.end_sequence) {
          row.endsSequence = true;
          emit();
          row = this.initialRow();
        }
        reader.position = next;
      } else if (opcode === DW_LNS.copy) emit();
      else this.applyStandard(opcode, reader, row);
    }
  }

  private applyStandard(opcode: number, reader: ByteReader, row: LineRow): void {
    if (opcode === DW_LNS.set_column) row.column = reader.uleb();
    else if (opcode === DW_LNS.negate_stmt) row.isStatement = !row.isStatement;
    else if (opcode === DW_LNS.advance_line) row.line += reader.sleb();
    else if (opcode === DW_LNS.advance_pc) row.address += reader.uleb() * this.instructionLength;
    else if (opcode === DW_LNS.set_file) row.file = reader.uleb();
    else if (opcode === DW_LNS.fixed_advance_pc) row.address += reader.u16();
    else if (opcode === DW_LNS.set_prologue_end) row.endsPrologue = true;
    else if (opcode === DW_LNS.const_add_pc) {
      row.address += Math.floor((255 - this.opcodeBase) / this.lineRange) * this.instructionLength;
    } else for (let operand = 0; operand < this.operandCounts[opcode - 1]; operand++) reader.uleb();
  }

  private initialRow(): LineRow {
    return {
      address: 0,
      file: 1,
      line: 1,
      column: 0,
      discriminator: 0,
      isStatement: this.defaultIsStatement,
      endsPrologue: false,
      endsSequence: false,
    };
  }
}

function under(directory: string, path: string): string {
  return path.startsWith("/") || directory === "" ? path : `${directory}/${path}`;
}

/** DWARF 5's self-describing table of folders or files. */
function readEntries(unit: Unit, reader: ByteReader, encoding: Encoding): FileEntry[] {
  const fields = Array.from({ length: reader.u8() }, () => ({ content: reader.uleb(), form: reader.uleb() }));
  const count = reader.uleb();
  if (count > reader.end - reader.position) throw new CorruptDataError(`a line table claims ${count} files`);
  return Array.from({ length: count }, () => {
    const entry = { name: "", directory: 0 };
    for (const { content, form } of fields) {
      if (content === DW_LNCT.path) entry.name = unit.readString(reader, form, encoding);
      else if (content === DW_LNCT.directory_index) entry.directory = readNumber(reader, form, encoding);
      else skipValue(reader, formSize(form, encoding), encoding);
    }
    return entry;
  });
}
