import { lastAtOrBelow } from "../../base/ranges.js";
import type { LineProgram } from "../../formats/dwarf/line-program.js";
import {
  ADDRESS,
  COLUMN,
  ENDS_PROLOGUE,
  ENDS_SEQUENCE,
  FILE,
  FLAGS,
  HAS_DISCRIMINATOR,
  IS_STATEMENT,
  LINE,
  ROW_SIZE,
} from "../../formats/dwarf/line-rows.js";
import type { LineEntry } from "../debug-info.js";

/** The rows of one unit's line program that a debugger acts on, in order of address. */
export class LineTable {
  private readonly rows: Float64Array;
  private readonly count: number;

  constructor(
    private readonly program: LineProgram,
    isCode: (address: number) => boolean,
  ) {
    // The linker leaves the sequences of discarded functions in place, at addresses that hold no code.
    const sequences = sequencesOf(program).filter((sequence) => isCode(sequence[ADDRESS]));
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

/** The program's sequences, without the rows that would only make stepping stutter. Each ends with a row that says so. */
function sequencesOf(program: LineProgram): Float64Array[] {
  const rows = program.rows();
  const sequences: Float64Array[] = [];
  let start = 0;
  let kept = 0;
  let lastFile = -1;
  let lastLine = -1;
  let lineHasBlocks = false;
  let statementAddress = -1;
  for (let row = 0; row < rows.length; row += ROW_SIZE) {
    const address = rows[row + ADDRESS];
    const line = rows[row + LINE];
    const file = rows[row + FILE];
    const flags = rows[row + FLAGS];
    if (flags & ENDS_SEQUENCE) {
      // Rows at the very end describe no code, and their address may be the start of another function.
      while (kept > start && rows[kept - ROW_SIZE] >= address) kept -= ROW_SIZE;
      if (kept > start) {
        rows.set([address, 0, 0, 0, ENDS_SEQUENCE], kept);
        kept += ROW_SIZE;
        sequences.push(rows.subarray(start, kept));
      }
      start = kept;
      lastFile = statementAddress = -1;
      continue;
    }
    const sameFile = file === lastFile || program.isSameFile(file, lastFile);
    const sameLine = sameFile && line === lastLine;
    // Line 0 is code that belongs to no line. A row in another file must not displace a statement at its address.
    const isIgnored = line <= 0 || (!sameFile && !(flags & IS_STATEMENT) && address === statementAddress);
    if (flags & IS_STATEMENT) statementAddress = address;
    if (isIgnored) continue;
    // Discriminators tell apart the basic blocks of one line, which to a user are still one line.
    lineHasBlocks = (sameLine && lineHasBlocks) || (flags & HAS_DISCRIMINATOR) !== 0;
    if (sameLine && lineHasBlocks && !(flags & ENDS_PROLOGUE)) continue;
    rows[kept + ADDRESS] = address;
    rows[kept + LINE] = line;
    rows[kept + FILE] = file;
    rows[kept + COLUMN] = rows[row + COLUMN];
    rows[kept + FLAGS] = flags;
    kept += ROW_SIZE;
    lastFile = file;
    lastLine = line;
  }
  return sequences;
}
