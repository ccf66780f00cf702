// A unit and its debugging information entries. An entry is only a position and an abbreviation: its attributes stay
// in the section and are decoded on each request, so holding or passing over one costs almost nothing.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { hex } from "../../base/text.js";
import type { Abbreviation, AbbreviationTable } from "./abbreviations.js";
import { DW_AT, DW_FORM } from "./constants.js";
import * as forms from "./forms.js";
import { Outline } from "./outline.js";
import { partReader, type SectionName, sectionReader, type UnitContainer } from "./sections.js";
import type { UnitHeader } from "./unit-header.js";

const MAX_ORIGIN_CHAIN = 16;

export class Unit {
  private readonly bases = lazy(() => ({
    strings: this.root.number(DW_AT.str_offsets_base) ?? 0,
    addresses: this.linked.root.number(DW_AT.addr_base) ?? this.linked.root.number(DW_AT.GNU_addr_base) ?? 0,
  }));

  private readonly outlines = new Map<number, Outline>();
  private entries: Uint8Array | undefined;

  /** `head` is a reader of the root entry, where that can be read without fetching the unit. */
  constructor(
    readonly file: UnitContainer<Die, Unit>,
    readonly header: UnitHeader,
    readonly abbreviations: AbbreviationTable,
    private readonly head?: ByteReader,
  ) {}

  get root(): Die {
    return this.dieAt(this.header.rootOffset);
  }

  /** The unit that has this one's addresses and lines: its skeleton, or else itself. */
  get linked(): Unit {
    return (!this.header.definedType && this.file.skeleton) || this;
  }

  section(name: SectionName): Uint8Array {
    return this.file.sections.get(name);
  }

  sectionReader(name: SectionName, offset: number): ByteReader {
    return sectionReader(this.file.sections, name, offset);
  }

  readerAt(offset: number): ByteReader {
    const { file, header } = this;
    this.entries ??= partReader(file.sections, file.sectionName, header.offset, header.end).bytes;
    return new ByteReader(this.entries, offset, header.end);
  }

  /** A reader that is good for one entry only. */
  entryReaderAt(offset: number): ByteReader {
    const { head } = this;
    return head && offset < head.end ? new ByteReader(head.bytes, offset, head.end) : this.readerAt(offset);
  }

  dieAt(offset: number): Die {
    const reader = this.entryReaderAt(offset);
    const code = offset >= this.header.rootOffset ? reader.uleb() : 0;
    if (code === 0) throw new CorruptDataError(`there is no entry at ${hex(offset)}`);
    return new Die(this, offset, this.abbreviations.get(code), reader.position);
  }

  /** Moves over one entry, but not its children. A list's terminator gives undefined. */
  skipEntry(reader: ByteReader): Abbreviation | undefined {
    const code = reader.uleb();
    if (code === 0) return undefined;
    const abbreviation = this.abbreviations.get(code);
    this.skipAttributes(reader, abbreviation);
    return abbreviation;
  }

  skipAttributes(reader: ByteReader, { plan }: Abbreviation, steps = plan.length): void {
    for (let step = 0; step < steps; step++) {
      if (plan[step] >= 0) reader.position += plan[step];
      else forms.skipValue(reader, plan[step], this.header);
    }
  }

  /** Moves from an entry's attributes to its next sibling. */
  skipSubtree(reader: ByteReader, abbreviation: Abbreviation): void {
    if (abbreviation.siblingStep >= 0) {
      const attributes = reader.position;
      this.skipAttributes(reader, abbreviation, abbreviation.siblingStep);
      reader.position += abbreviation.siblingOffset;
      const sibling = this.header.offset + reader.u32();
      reader.position = sibling > attributes && sibling <= this.header.end ? sibling : attributes;
      if (reader.position !== attributes) return;
    }
    this.skipAttributes(reader, abbreviation);
    for (let depth = abbreviation.hasChildren ? 1 : 0; depth > 0 && !reader.atEnd; ) {
      const inner = this.skipEntry(reader);
      if (!inner) depth--;
      else if (inner.hasChildren) depth++;
    }
  }

  /** The children of the entry at an offset. */
  outlineOf(parent: number): Outline {
    return cached(this.outlines, parent, () => this.readOutline(parent));
  }

  private readOutline(parent: number): Outline {
    const outline = new Outline();
    const reader = this.readerAt(parent);
    if (!this.skipEntry(reader)?.hasChildren) return outline;
    while (reader.position < reader.end) {
      const offset = reader.position;
      const code = reader.uleb();
      if (code === 0) break;
      const abbreviation = this.abbreviations.get(code);
      outline.offsets.push(offset);
      outline.abbreviations.push(abbreviation);
      this.skipSubtree(reader, abbreviation);
    }
    return outline;
  }

  /** Goes down from the root, which passes over all the rest of the unit by its siblings. */
  parentOf(offset: number): Die | undefined {
    let parent = this.header.rootOffset;
    for (let depth = 0; parent >= 0 && parent < offset && depth < LIMITS.debugInfoDepth; depth++) {
      const child = this.outlineOf(parent).childAround(offset);
      if (child === offset) return this.dieAt(parent);
      parent = child;
    }
    return undefined;
  }

  indexedAddress(index: number): number {
    const { addressSize } = this.header;
    const position = this.bases().addresses + index * addressSize;
    return this.sectionReader(".debug_addr", position).unsigned(addressSize);
  }

  indexedStringOffset(index: number): number {
    const { offsetSize } = this.header;
    const position = this.bases().strings + index * offsetSize;
    return this.sectionReader(".debug_str_offsets", position).unsigned(offsetSize);
  }

  /** Reads a value of any string form. */
  readString(reader: ByteReader, form: number, encoding: forms.Encoding = this.header): string {
    if (form === DW_FORM.string) return reader.string();
    const value = forms.readNumber(reader, form, encoding);
    if (form === DW_FORM.strp) return this.sectionReader(".debug_str", value).string();
    if (form === DW_FORM.line_strp) return this.sectionReader(".debug_line_str", value).string();
    if (forms.isStringIndexForm(form))
      return this.sectionReader(".debug_str", this.indexedStringOffset(value)).string();
    if (form === DW_FORM.GNU_strp_alt || form === DW_FORM.strp_sup) {
      return sectionReader(this.file.supplement.sections, ".debug_str", value).string();
    }
    throw new CorruptDataError(`a string was expected, and form ${hex(form)} was found`);
  }
}

export class Die {
  constructor(
    readonly unit: Unit,
    readonly offset: number,
    readonly abbreviation: Abbreviation,
    private readonly attributesOffset: number,
  ) {}

  get tag(): number {
    return this.abbreviation.tag;
  }

  get parent(): Die | undefined {
    return this.unit.parentOf(this.offset);
  }

  /** The abstract instance or the declaration that this entry completes. */
  get origin(): Die | undefined {
    return this.reference(DW_AT.abstract_origin) ?? this.reference(DW_AT.specification);
  }

  get name(): string | undefined {
    return this.holderOf(DW_AT.name)?.string(DW_AT.name);
  }

  equals(other: Die | undefined): boolean {
    return other?.offset === this.offset && other.unit === this.unit;
  }

  has(attribute: number): boolean {
    return this.abbreviation.has(attribute);
  }

  /** This entry, or the first of its origins, that has the attribute. */
  holderOf(attribute: number): Die | undefined {
    let die: Die | undefined = this;
    for (let depth = 0; die && depth < MAX_ORIGIN_CHAIN; depth++, die = die.origin) if (die.has(attribute)) return die;
    return undefined;
  }

  children(): Die[] {
    if (!this.abbreviation.hasChildren) return [];
    const { unit } = this;
    const children: Die[] = [];
    const reader = unit.readerAt(this.attributesOffset);
    unit.skipAttributes(reader, this.abbreviation);
    while (!reader.atEnd) {
      const offset = reader.position;
      const code = reader.uleb();
      if (code === 0) break;
      const abbreviation = unit.abbreviations.get(code);
      children.push(new Die(unit, offset, abbreviation, reader.position));
      unit.skipSubtree(reader, abbreviation);
    }
    return children;
  }

  /** An attribute's form, and a reader at its value. */
  locate(attribute: number): { form: number; reader: ByteReader } | undefined {
    const { abbreviation, unit } = this;
    const index = abbreviation.attributes.indexOf(attribute);
    if (index < 0) return undefined;
    let form = abbreviation.forms[index];
    if (form === DW_FORM.implicit_const) {
      const position = abbreviation.constantPositions[index];
      return { form: DW_FORM.sdata, reader: unit.sectionReader(".debug_abbrev", position) };
    }
    const reader = unit.entryReaderAt(this.attributesOffset);
    for (let before = 0; before < index; before++) forms.skipValue(reader, abbreviation.sizes[before], unit.header);
    while (form === DW_FORM.indirect) form = reader.uleb();
    return { form, reader };
  }

  formOf(attribute: number): number | undefined {
    return this.locate(attribute)?.form;
  }

  number(attribute: number): number | undefined {
    const value = this.locate(attribute);
    return value && forms.readNumber(value.reader, value.form, this.unit.header);
  }

  /** An exact constant. Compilers write negative ones as DW_FORM_sdata, so the fixed-size forms count as unsigned. */
  constant(attribute: number): bigint | undefined {
    const value = this.locate(attribute);
    if (!value) return undefined;
    const size = forms.formSize(value.form, this.unit.header);
    if (size === forms.VARIABLE.leb) return value.reader.bigLeb(value.form === DW_FORM.sdata);
    return value.reader.big(size >= 0 ? size : forms.readBlockLength(value.reader, size));
  }

  flag(attribute: number): boolean {
    const value = this.locate(attribute);
    return value !== undefined && (value.form === DW_FORM.flag_present || value.reader.u8() !== 0);
  }

  string(attribute: number): string | undefined {
    const value = this.locate(attribute);
    return value && this.unit.readString(value.reader, value.form);
  }

  address(attribute: number): number | undefined {
    const value = this.locate(attribute);
    if (!value) return undefined;
    const number = forms.readNumber(value.reader, value.form, this.unit.header);
    return forms.isAddressIndexForm(value.form) ? this.unit.indexedAddress(number) : number;
  }

  /** The attribute's bytes, if it has one of the block forms. */
  block(attribute: number): Uint8Array | undefined {
    const value = this.locate(attribute);
    if (!value || !forms.isBlockForm(value.form)) return undefined;
    return value.reader.take(forms.readBlockLength(value.reader, forms.formSize(value.form, this.unit.header)));
  }

  /** The entry that the attribute refers to, if it has one of the reference forms. */
  reference(attribute: number): Die | undefined {
    const value = this.locate(attribute);
    if (!value || !forms.isReferenceForm(value.form)) return undefined;
    const { file, header } = this.unit;
    if (value.form === DW_FORM.ref_sig8) return file.typeWithSignature(value.reader.big(8));
    const offset = forms.readNumber(value.reader, value.form, header);
    if (forms.isUnitReferenceForm(value.form)) return this.unit.dieAt(header.offset + offset);
    return (value.form === DW_FORM.ref_addr ? file : file.supplement).dieAt(offset);
  }
}
