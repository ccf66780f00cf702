import { ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import { AbbreviationTable } from "./abbreviations.js";
import { type Die, Unit } from "./entries.js";
import { readInitialLength } from "./forms.js";
import { type DwarfSections, partReader, type SectionName, sectionReader, type UnitContainer } from "./sections.js";
import { readUnitHeader, type UnitHeader } from "./unit-header.js";
import type { UnitTable } from "./unit-table.js";

export interface DwarfFileOptions {
  /** The file that dwz moved shared entries and strings to. */
  readonly supplement?: () => DwarfFile | undefined;
  /** Set on the DwarfFile that stands for DWARF 4's `.debug_types`: the one for `.debug_info`. */
  readonly main?: DwarfFile;
  readonly skeleton?: Unit;
  /** Looks for a type unit that is not in this file. */
  readonly findType?: (signature: bigint) => Die | undefined;
  /** Asked before the section is walked for its units, as there may be a quicker way to list them. */
  readonly listUnits?: () => UnitTable | undefined;
  /** The start of some unit at or before an offset, so that the one around it is found without listing them all. */
  readonly unitBefore?: (offset: number) => number | undefined;
}

/** The units of one file. Nothing is decoded until it is asked for. */
export class DwarfFile implements UnitContainer<Die, Unit> {
  /** Set once the section has been indexed. */
  unitTable: UnitTable | undefined;
  private readonly units = new Map<number, Unit>();
  private readonly walks = new Map<number, number[]>();
  private readonly abbreviationTables = new Map<string, AbbreviationTable>();

  constructor(
    readonly sections: DwarfSections,
    private readonly options: DwarfFileOptions = {},
  ) {}

  get sectionName(): SectionName {
    return this.holdsTypeUnits ? ".debug_types" : ".debug_info";
  }

  get size(): number {
    return this.readerAt(0).end;
  }

  get holdsTypeUnits(): boolean {
    return this.options.main !== undefined;
  }

  get skeleton(): Unit | undefined {
    return this.options.skeleton;
  }

  get supplement(): DwarfFile {
    const supplement = this.options.supplement?.();
    if (!supplement) throw new CorruptDataError("the supplementary debug file is missing");
    return supplement;
  }

  readonly typeUnits: () => DwarfFile | undefined = lazy(() => {
    if (this.holdsTypeUnits || sectionReader(this.sections, ".debug_types", 0).atEnd) return undefined;
    return new DwarfFile(this.sections, { ...this.options, listUnits: undefined, unitBefore: undefined, main: this });
  });

  /** Where each unit starts, as far as their lengths can be followed. */
  readonly unitOffsets: () => number[] = lazy(() => {
    const table = this.unitTable ?? this.options.listUnits?.();
    if (table) return table.offsets;
    const offsets: number[] = [];
    const reader = this.readerAt(0);
    while (!reader.atEnd) {
      offsets.push(reader.position);
      reader.position = attempt(() => readInitialLength(reader).end) ?? reader.end;
    }
    return offsets;
  });

  private readonly typeOffsets = lazy(() => {
    const types = this.unitOffsets().map((offset) => attempt(() => this.headerAt(offset).definedType));
    return new Map(types.flatMap((type) => (type ? [[type.signature, type.offset]] : [])));
  });

  headerAt(offset: number): UnitHeader {
    const head = this.headAt(offset);
    return readUnitHeader(head ? new ByteReader(head.bytes, offset) : this.readerAt(offset), this.holdsTypeUnits);
  }

  /** A unit with its header. If its length is wrong, only enough to show that. */
  unitBytes(offset: number): Uint8Array {
    const end = attempt(() => readInitialLength(this.readerAt(offset)).end) ?? Math.min(offset + 4, this.size);
    return partReader(this.sections, this.sectionName, offset, end).bytes.subarray(offset, end);
  }

  unitAt(offset: number): Unit {
    return cached(this.units, offset, () => {
      const header = this.headerAt(offset);
      const key = `${header.abbreviationOffset} ${header.version} ${header.offsetSize} ${header.addressSize}`;
      const create = () =>
        new AbbreviationTable(sectionReader(this.sections, ".debug_abbrev", header.abbreviationOffset), header);
      return new Unit(this, header, cached(this.abbreviationTables, key, create), this.headAt(offset));
    });
  }

  unitOffsetOf(dieOffset: number): number {
    const known = this.unitTable ? undefined : this.options.unitBefore?.(dieOffset);
    const offsets = known === undefined ? this.unitOffsets() : this.walk(known, dieOffset);
    const index = lastAtOrBelow(offsets.length, (at) => offsets[at], dieOffset);
    if (index < 0) throw new CorruptDataError(`no unit holds offset ${hex(dieOffset)}`);
    return offsets[index];
  }

  dieAt(offset: number): Die {
    return this.unitAt(this.unitOffsetOf(offset)).dieAt(offset);
  }

  typeWithSignature(signature: bigint): Die {
    const die = this.ownType(signature) ?? this.options.findType?.(signature);
    if (!die) throw new CorruptDataError(`no type unit has signature ${hex(signature)}`);
    return die;
  }

  ownType(signature: bigint): Die | undefined {
    const main = this.options.main ?? this;
    for (const file of [main, main.typeUnits()]) {
      const offset = file?.typeOffsets().get(signature);
      if (file && offset !== undefined) return file.dieAt(offset);
    }
    return undefined;
  }

  /** Where units start, from one that is known until past an offset. */
  private walk(from: number, past: number): number[] {
    const offsets = cached(this.walks, from, () => [from]);
    for (let last = offsets[offsets.length - 1]; last <= past; offsets.push(last))
      last = readInitialLength(this.readerAt(last)).end;
    return offsets;
  }

  private readerAt(offset: number): ByteReader {
    return sectionReader(this.sections, this.sectionName, offset);
  }

  /** Puts the table's copy of a unit's head in its place in the section, and gives a reader that ends with it. */
  private headAt(offset: number): ByteReader | undefined {
    const head = this.unitTable?.headAt(offset);
    const bytes = head && this.sections.paged?.(this.sectionName)?.bytes;
    if (!head || !bytes) return undefined;
    bytes.set(head, offset);
    return new ByteReader(bytes, offset, offset + head.length);
  }
}
