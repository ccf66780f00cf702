// Lists all the code of a unit, for whoever goes through every unit once.
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { LineProgram } from "../../formats/dwarf/line-program.js";
import { ADDRESS, ENDS_SEQUENCE, FILE, FLAGS, IS_STATEMENT, LINE, ROW_SIZE } from "../../formats/dwarf/line-rows.js";
import type { CodeUnit, Scope } from "../debug-info.js";
import type { EntryReader } from "./entry-reader.js";
import { DwarfScope } from "./scope.js";
import type { UnitContents } from "./unit-contents.js";

type Visit = Parameters<CodeUnit["forEachRow"]>[0];

export function codeUnitOf(
  contents: UnitContents,
  reader: EntryReader,
  isCode: (address: number) => boolean,
): CodeUnit {
  const { unit } = contents;
  const program = contents.lineProgram();
  return {
    files: [...contents.filesNamed(undefined, () => true).values()],
    forEachRow: (visit) => void (program && reader.guarded(unit, () => visitRows(program, isCode, visit))),
    functions() {
      const scopes: Scope[] = [];
      reader.guarded(unit, () => {
        for (const entries = unit.readerAt(unit.header.rootOffset); !entries.atEnd; ) {
          const offset = entries.position;
          const kind = unit.skipEntry(entries);
          if (kind?.tag !== DW_TAG.subprogram && kind?.tag !== DW_TAG.inlined_subroutine) continue;
          if (!kind.has(DW_AT.low_pc) && !kind.has(DW_AT.ranges)) continue;
          const die = unit.dieAt(offset);
          const ranges = reader.codeRanges(die);
          if (ranges.length > 0) scopes.push(new DwarfScope(die, ranges, reader));
        }
      });
      return scopes;
    },
  };
}

/** A line table leaves out the later blocks of a line, and one of those may be the only one that runs. */
function visitRows(program: LineProgram, isCode: (address: number) => boolean, visit: Visit): void {
  const rows = program.rows();
  for (let first = 0, last = 0; last < rows.length; last += ROW_SIZE) {
    if (!(rows[last + FLAGS] & ENDS_SEQUENCE)) continue;
    // The linker leaves the sequences of discarded functions in place, at addresses that hold no code.
    const end = isCode(rows[first + ADDRESS]) ? rows[last + ADDRESS] : 0;
    let statement = -1;
    for (let row = first; row < last && rows[row + ADDRESS] < end; row += ROW_SIZE) {
      const line = rows[row + LINE];
      const goesOn = statement >= 0 && line === rows[statement + LINE] && rows[row + FILE] === rows[statement + FILE];
      // Any other row is an instruction that was moved away from its statement, and may run though that does not.
      if (rows[row + FLAGS] & IS_STATEMENT || goesOn) statement = row;
      else if (line > 0) statement = -1;
      const file = statement === row && line > 0 ? program.path(rows[row + FILE]) : undefined;
      if (file !== undefined) visit(file, line, rows[row + ADDRESS]);
    }
    first = last + ROW_SIZE;
  }
}
