import { cached, lazy } from "../../base/lazy.js";
import { lastPart } from "../../base/named-paths.js";
import { RangeMap } from "../../base/ranges.js";
import type { Abbreviation } from "../../formats/dwarf/abbreviations.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { LineProgram } from "../../formats/dwarf/line-program.js";
import type { Import, LineMatch } from "../debug-info.js";
import type { EntryReader } from "./entry-reader.js";
import { LineTable } from "./line-table.js";
import { importsAmong } from "./names.js";
import { DwarfScope } from "./scope.js";

/** What has been decoded of one unit. Each part is read when first needed, and is empty if it is damaged. */
export class UnitContents {
  private readonly scopes = new Map<number, DwarfScope | undefined>();

  constructor(
    readonly unit: Unit,
    private readonly reader: EntryReader,
    private readonly isCode: (address: number) => boolean,
  ) {}

  readonly lineProgram: () => LineProgram | undefined = lazy(() =>
    this.guarded(() => {
      const { linked } = this.unit;
      const offset = linked.root.number(DW_AT.stmt_list);
      return offset === undefined ? undefined : new LineProgram(linked, offset);
    }),
  );

  readonly lines: () => LineTable | undefined = lazy(() => {
    const program = this.lineProgram();
    return program && this.guarded(() => new LineTable(program, this.isCode));
  });

  private readonly topLevelFunctions = lazy(() => {
    const { unit } = this;
    const read = (): Die[] => {
      const { offsets, abbreviations } = unit.outlineOf(unit.header.rootOffset);
      return offsets.filter((_, index) => describesCode(abbreviations[index])).map((offset) => unit.dieAt(offset));
    };
    return this.byRange(this.guarded(read) ?? []);
  });

  /** Those in namespaces, classes and other functions too, which takes a walk over every entry. */
  private readonly allFunctions = lazy(() => {
    const dies: Die[] = [];
    this.forEachWithTag(DW_TAG.subprogram, (die) => dies.push(die));
    return this.byRange(dies);
  });

  /** The entries at the top of the unit, and of those that it imports, by name. An enum is listed for each constant. */
  readonly topLevel: () => Map<string, Die[]> = lazy(() => {
    const byName = new Map<string, Die[]>();
    const add = (name: string | undefined, die: Die) => name && cached(byName, name, () => []).push(die);
    const units = new Set([this.unit]);
    for (const unit of units) {
      this.reader.guarded(unit, () => {
        for (const die of unit.root.children()) {
          const imported = die.tag === DW_TAG.imported_unit ? die.reference(DW_AT.import) : undefined;
          if (imported?.tag === DW_TAG.partial_unit) units.add(imported.unit);
          add(die.name, die);
          if (die.tag === DW_TAG.enumeration_type) for (const constant of die.children()) add(constant.name, die);
        }
      });
    }
    return byName;
  });

  readonly imports: () => Import[] = lazy(() => this.guarded(() => importsAmong(this.unit.root.children())) ?? []);

  functionAt(address: number): DwarfScope | undefined {
    const die = this.topLevelFunctions().get(address) ?? this.allFunctions().get(address);
    return die && this.functionScope(die);
  }

  /** The scope of a function or of an inlined copy; undefined if the linker discarded its code. */
  scopeFor(die: Die): DwarfScope | undefined {
    if (die.tag === DW_TAG.subprogram) return this.functionScope(die);
    const [range] = this.reader.codeRanges(die);
    return range && this.functionAt(range.start)?.descendant(die);
  }

  /** The indexes of the unit's files that have this name and pass the test. */
  filesNamed(baseName: string | undefined, accepts: (path: string) => boolean): Map<number, string> {
    const program = this.lineProgram();
    const files = new Map<number, string>();
    program?.files.forEach(({ name }, index) => {
      if (baseName !== undefined && !(name.endsWith(baseName) && lastPart(name) === baseName)) return;
      const path = program.path(index);
      if (path !== undefined && accepts(path)) files.set(index, path);
    });
    return files;
  }

  /** Calls `visit` wherever a line of these files starts: at a statement, or at a call that was inlined. */
  forEachLineStart(files: ReadonlyMap<number, string>, visit: (match: LineMatch) => void, from: number): void {
    const offer = (index: number, line: number, address: () => number | undefined): void => {
      const file = files.get(index);
      const start = file !== undefined && line >= from ? address() : undefined;
      if (file !== undefined && start !== undefined) visit({ file, line, address: start });
    };
    this.lines()?.forEachStatement(new Set(files.keys()), (file, line, address) => offer(file, line, () => address));
    this.forEachWithTag(DW_TAG.inlined_subroutine, (die) => {
      // Only the line itself is worth decoding a function's scopes for.
      if (die.number(DW_AT.call_line) === from)
        offer(die.number(DW_AT.call_file) ?? -1, from, () => this.scopeFor(die)?.entry);
    });
  }

  /** The same lines, without the work of finding their addresses. */
  forEachLine(files: ReadonlyMap<number, string>, visit: (line: number) => void): void {
    this.lines()?.forEachStatement(new Set(files.keys()), (_file, line) => visit(line));
    this.forEachWithTag(DW_TAG.inlined_subroutine, (die) => {
      const line = die.number(DW_AT.call_line);
      if (line && files.has(die.number(DW_AT.call_file) ?? -1)) visit(line);
    });
  }

  private byRange(dies: readonly Die[]): RangeMap<Die> {
    const functions = new RangeMap<Die>();
    for (const die of dies) {
      if (!describesCode(die.abbreviation)) continue;
      for (const range of this.reader.codeRanges(die)) functions.add(range, die);
    }
    return functions;
  }

  private functionScope(die: Die): DwarfScope | undefined {
    return cached(this.scopes, die.offset, () => {
      const ranges = this.reader.codeRanges(die);
      return ranges.length > 0 ? new DwarfScope(die, ranges, this.reader) : undefined;
    });
  }

  private forEachWithTag(tag: number, visit: (die: Die) => void): void {
    const { unit } = this;
    this.guarded(() => {
      for (const reader = unit.readerAt(unit.header.rootOffset); !reader.atEnd; ) {
        const offset = reader.position;
        if (unit.skipEntry(reader)?.tag === tag) visit(unit.dieAt(offset));
      }
    });
  }

  private guarded<T>(work: () => T): T | undefined {
    return this.reader.guarded(this.unit, work);
  }
}

function describesCode(abbreviation: Abbreviation): boolean {
  return abbreviation.tag === DW_TAG.subprogram && (abbreviation.has(DW_AT.low_pc) || abbreviation.has(DW_AT.ranges));
}
