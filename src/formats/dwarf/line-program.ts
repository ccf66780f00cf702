import { posix } from "node:path";
import type { ByteReader } from "../../base/byte-reader.js";
import { DW_AT, DW_LNE, DW_LNS } from "./constants.js";
import type { Unit } from "./entries.js";
import { type FileEntry, type LineHeader, readLineHeader } from "./line-header.js";
import { partReader } from "./sections.js";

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

/** A unit's line number program. The constructor reads only its header. */
export class LineProgram {
  /** File names without their folders' paths, by the index that rows and entries use. */
  readonly files: readonly FileEntry[];
  private readonly header: LineHeader;
  private readonly paths: string[] = [];
  private readonly compilationDirectory: string;

  constructor(
    private readonly unit: Unit,
    offset: number,
  ) {
    this.header = readLineHeader(unit.sectionReader(".debug_line", offset), unit.readString.bind(unit));
    this.files = this.header.files;
    this.compilationDirectory = unit.root.string(DW_AT.comp_dir) ?? "";
  }

  /** The fullest path that the table gives for a file. It is relative if the compiler was told to make it so. */
  path(index: number): string | undefined {
    const file = this.files[index];
    if (!file?.name) return undefined;
    if (this.paths[index] === undefined) {
      let path = under(this.header.directories[file.directory] ?? "", file.name);
      if (file.directory !== 0 || this.header.version < 5) path = under(this.compilationDirectory, path);
      this.paths[index] = posix.normalize(path);
    }
    return this.paths[index];
  }

  run(visit: (row: Readonly<LineRow>) => void): void {
    const { instructionLength, lineBase, lineRange, opcodeBase, codeStart, end } = this.header;
    const reader = partReader(this.unit.file.sections, ".debug_line", codeStart, end);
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
    const { instructionLength, lineRange, opcodeBase, operandCounts } = this.header;
    if (opcode === DW_LNS.set_column) row.column = reader.uleb();
    else if (opcode === DW_LNS.negate_stmt) row.isStatement = !row.isStatement;
    else if (opcode === DW_LNS.advance_line) row.line += reader.sleb();
    else if (opcode === DW_LNS.advance_pc) row.address += reader.uleb() * instructionLength;
    else if (opcode === DW_LNS.set_file) row.file = reader.uleb();
    else if (opcode === DW_LNS.fixed_advance_pc) row.address += reader.u16();
    else if (opcode === DW_LNS.set_prologue_end) row.endsPrologue = true;
    else if (opcode === DW_LNS.const_add_pc) {
      row.address += Math.floor((255 - opcodeBase) / lineRange) * instructionLength;
    } else for (let operand = 0; operand < operandCounts[opcode - 1]; operand++) reader.uleb();
  }

  private initialRow(): LineRow {
    return {
      address: 0,
      file: 1,
      line: 1,
      column: 0,
      discriminator: 0,
      isStatement: this.header.defaultIsStatement,
      endsPrologue: false,
      endsSequence: false,
    };
  }
}

function under(directory: string, path: string): string {
  return path.startsWith("/") || directory === "" ? path : `${directory}/${path}`;
}
