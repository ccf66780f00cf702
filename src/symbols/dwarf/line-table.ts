import { lastAtOrBelow } from "../../base/ranges.js";
import type { LineProgram, LineRow } from "../../formats/dwarf/line-program.js";
import type { LineEntry } from "../debug-info.js";

// A row is five numbers.
const ADDRESS = 0;
const LINE = 1;
const FILE = 2;
const COLUMN = 3;
const FLAGS = 4;
const ROW_SIZE = 5;

const IS_STATEMENT = 1;
const ENDS_PROLOGUE = 2;
const ENDS_SEQUENCE = 4;

/** The rows of one unit's line program that a debugger acts on, in order of address. */
export class LineTable {
  private readonly rows: Float64Array;
  private readonly count: number;

  constructor(
    private readonly program: LineProgram,
    isCode: (address: number) => boolean,
  ) {
    const collector = new RowCollector(program);
    program.run((row) => collector.add(row));
    // The linker leaves the sequences of discarded functions in place, at addresses that hold no code.
    const sequences = collector.sequences.filter((sequence) => isCode(sequence[ADDRESS]));
    sequences.sort((a, b) => a[ADDRESS] - b[ADDRESS]);
    this.rows = new Float64Array(sequences.reduce((total, sequence) => total + sequence.length, 0));
    let filled = 0;
    for (const sequence of sequences) {
      this.rows.set(sequence, filled);
      filled += sequence.length;
    }
    this.count = filled / ROW_SIZE;
  }

  /** Of several rows for one address, the last that is a statement describes the code there. */
  entryAt(address: number): LineEntry | undefined {
    const last = this.lastRowAt(address);
    if (last < 0 || this.has(last, ENDS_SEQUENCE)) return undefined;
    const start = this.field(last, ADDRESS);
    let chosen = last;
    for (let row = last; row >= 0 && this.field(row, ADDRESS) === start && !this.has(row, ENDS_SEQUENCE); row--) {
      if (!this.has(row, IS_STATEMENT)) continue;
      chosen = row;
      break;
    }
    const file = this.program.path(this.field(chosen, FILE));
    if (file === undefined) return undefined;
    const [line, column] = [this.field(chosen, LINE), this.field(chosen, COLUMN)];
    return {
      start,
      end: this.field(last + 1, ADDRESS),
      file,
      line,
      column,
      isStatement: this.has(chosen, IS_STATEMENT),
    };
  }

  /** The number of rows that start at the address. */
  rowsAt(address: number): number {
    let count = 0;
    for (let row = this.lastRowAt(address); row >= 0 && this.field(row, ADDRESS) === address; row--) {
      if (!this.has(row, ENDS_SEQUENCE)) count++;
    }
    return count;
  }

  /** Where the compiler says that the prologue ends, if it says so. */
  markedPrologueEnd(start: number, end: number): number | undefined {
    for (let row = this.lastRowAt(start - 1) + 1; row < this.count && this.field(row, ADDRESS) < end; row++) {
      if (this.has(row, ENDS_PROLOGUE)) return this.field(row, ADDRESS);
    }
    return undefined;
  }

  /** Calls `visit` for each statement in the given files. */
  forEachStatement(files: ReadonlySet<number>, visit: (file: number, line: number, address: number) => void): void {
    for (let row = 0; row < this.count; row++) {
      if (this.has(row, IS_STATEMENT) && files.has(this.field(row, FILE))) {
        visit(this.field(row, FILE), this.field(row, LINE), this.field(row, ADDRESS));
      }
    }
  }

  private lastRowAt(address: number): number {
    return lastAtOrBelow(this.count, (row) => this.rows[row * ROW_SIZE], address);
  }

  private field(row: number, field: number): number {
    return this.rows[row * ROW_SIZE + field];
  }

  private has(row: number, flag: number): boolean {
    return (this.field(row, FLAGS) & flag) !== 0;
  }
}

/** Gathers sequences, leaving out the rows that would only make stepping stutter. */
class RowCollector {
  readonly sequences: number[][] = [];
  private current: number[] = [];
  private lastFile = -1;
  private lastLine = -1;
  private lineHasBlocks = false;
  private statementAddress = -1;

  constructor(private readonly program: LineProgram) {}

  add(row: Readonly<LineRow>): void {
    if (row.endsSequence) {
      this.endSequence(row.address);
      return;
    }
    const sameFile = row.file === this.lastFile || this.program.path(row.file) === this.program.path(this.lastFile);
    const sameLine = sameFile && row.line === this.lastLine;
    // Line 0 is code that belongs to no line. A row in another file must not displace a statement at its address.
    const isIgnored = row.line <= 0 || (!sameFile && !row.isStatement && row.address === this.statementAddress);
    if (row.isStatement) this.statementAddress = row.address;
    if (isIgnored) return;
    // Discriminators tell apart the basic blocks of one line, which to a user are still one line.
    this.lineHasBlocks = (sameLine && this.lineHasBlocks) || row.discriminator !== 0;
    if (sameLine && this.lineHasBlocks && !row.endsPrologue) return;
    const flags = (row.isStatement ? IS_STATEMENT : 0) | (row.endsPrologue ? ENDS_PROLOGUE : 0);
    this.current.push(row.address, row.line, row.file, row.column, flags);
    this.lastFile = row.file;
    this.lastLine = row.line;
  }

  private endSequence(address: number): void {
    const rows = this.current;
    // Rows at the very end describe no code, and their address may be the start of another function.
    while (rows.length > 0 && rows[rows.length - ROW_SIZE] >= address) rows.length -= ROW_SIZE;
    if (rows.length > 0) {
      rows.push(address, 0, 0, 0, ENDS_SEQUENCE);
      this.sequences.push(rows);
    }
    this.current = [];
    this.lastFile = -1;
    this.statementAddress = -1;
  }
}
