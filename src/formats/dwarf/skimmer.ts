// The indexing pass: walks every entry of a unit by its skip plan, and writes a row for each one that can be looked up
// by name. This is the hottest loop of start-up, so it reads bytes unchecked. Past the end of the section they are
// undefined, which ends every loop here, and the position only ever moves forward.
import { ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { DW_FORM } from "./constants.js";
import type { DwarfFile } from "./dwarf-file.js";
import { isStringIndexForm, isUnitReferenceForm, readInitialLength, readNumber, skipValue, VARIABLE } from "./forms.js";
import { MethodOwners } from "./method-owners.js";
import { OWNER_SHIFT, ownerKey, QUALIFIED, ROW_WORDS, UNRESOLVED, writeName } from "./name-rows.js";
import { CAPTURE, PLAN, ROLE, ROLE_MASK, SkipPlans } from "./skip-plans.js";
import { readUnitHeader, type UnitHeader } from "./unit-header.js";
import { UNKNOWN_LINES } from "./unit-table.js";

export interface SkimSections {
  readonly abbreviations: Uint8Array;
  readonly strings: Uint8Array;
  readonly stringOffsets: Uint8Array;
  readonly holdsTypeUnits: boolean;
}

export interface SkimResult {
  readonly base: number;
  readonly rows: Uint32Array<ArrayBuffer>;
  readonly hasUnresolved: boolean;
  /** The rows and heads of a UnitTable. */
  readonly units: number[];
  readonly heads: Uint8Array;
  readonly problems: string[];
}

export function skimSections({ sections, holdsTypeUnits }: DwarfFile): SkimSections {
  return {
    abbreviations: sections.get(".debug_abbrev"),
    strings: sections.get(".debug_str"),
    stringOffsets: sections.get(".debug_str_offsets"),
    holdsTypeUnits,
  };
}

const MAX_ORIGIN_CHAIN = 8;
const REMEMBERED_ORIGINS = 4096;
const MAX_NAME_BITS = 16;

export class Skimmer {
  private rows = new Uint32Array(ROW_WORDS << 12);
  private used = 0;
  private hasUnresolved = false;
  private readonly plans: SkipPlans;
  /** Of the units in hand. Positions count from their start, and rows from that of the section, which is `base` before. */
  private reader = new ByteReader(new Uint8Array());
  private view: DataView = new DataView(new ArrayBuffer(0));
  private base = 0;
  /** Pairs of an origin's offset and its row. */
  private readonly origins = new Uint32Array(2 * REMEMBERED_ORIGINS);
  /** Every unit repeats the names of its headers. These are rows for strings, with one more than the offset of each. */
  private readonly names: Uint32Array;
  private readonly nameMask: number;
  private readonly owners = new MethodOwners();
  private readonly scratch = new Uint32Array(ROW_WORDS);
  private stringBase = 0;
  private lines = 0;

  // What the last entry held: the form and position of its name and origin (form 0 for none), and its sibling.
  private nameForm = 0;
  private namePosition = 0;
  private originForm = 0;
  private originPosition = 0;
  private sibling = 0;

  constructor(private readonly sections: SkimSections) {
    this.plans = new SkipPlans(sections.abbreviations);
    this.nameMask = (1 << Math.min(32 - Math.clz32(sections.strings.length >>> 3), MAX_NAME_BITS)) - 1;
    this.names = new Uint32Array(ROW_WORDS * (this.nameMask + 1));
  }

  /** Indexes whole units, which start at `base` in their section. Damage costs the rest of a unit, and is noted. */
  skim(entries: Uint8Array, base: number): SkimResult {
    this.reader = new ByteReader(entries);
    this.view = new DataView(entries.buffer, entries.byteOffset, entries.length);
    this.base = base;
    this.used = 0;
    this.hasUnresolved = false;
    this.origins.fill(0);
    const units: number[] = [];
    const heads: Uint8Array[] = [];
    const problems: string[] = [];
    for (let offset = 0; offset < entries.length; ) {
      let [headEnd, lines] = [offset, UNKNOWN_LINES];
      try {
        const header = readUnitHeader(new ByteReader(entries, offset), this.sections.holdsTypeUnits);
        this.plans.compile(header.abbreviationOffset, header);
        headEnd = this.readRoot(header);
        lines = this.lines;
        this.walk(header);
      } catch (error) {
        if (!(error instanceof CorruptDataError)) throw error;
        problems.push(`the unit at offset ${hex(base + offset)} is damaged (${error.message})`);
      }
      units.push(base + offset, lines, headEnd - offset);
      heads.push(entries.subarray(offset, headEnd));
      offset = attempt(() => readInitialLength(new ByteReader(entries, offset)).end) ?? entries.length;
    }
    const { hasUnresolved } = this;
    return { base, rows: this.rows.slice(0, this.used), hasUnresolved, units, heads: Buffer.concat(heads), problems };
  }

  /** Gives where the unit's head ends, which is where it starts if it has no sound root. */
  private readRoot(header: UnitHeader): number {
    this.stringBase = 0;
    this.lines = UNKNOWN_LINES;
    this.reader.position = header.rootOffset;
    const plan = header.rootOffset < header.end && this.plans.starts[this.reader.uleb()];
    const end = plan ? this.runPlan(plan + 1, this.reader.position, header) : header.offset;
    return end <= header.end ? end : header.offset;
  }

  private walk(header: UnitHeader): void {
    const { bytes } = this.reader;
    const { starts, steps, shortcuts } = this.plans;
    const { end } = header;
    const { owners } = this;
    owners.clear();
    let depth = 0;
    // Inside a function, only code is indexed: its variables and types are found through its scopes.
    let functionDepth = -1;
    for (let position = header.rootOffset; position < end; ) {
      const offset = position;
      let code = bytes[position++];
      if (code >= 0x80 && bytes[position] < 0x80) code = (code & 0x7f) | (bytes[position++] << 7);
      else if (code >= 0x80) {
        this.reader.position = offset;
        code = this.reader.uleb();
        position = this.reader.position;
      }
      if (code === 0) {
        if (--depth === functionDepth) functionDepth = -1;
        continue;
      }
      const shortcut = code < shortcuts.length ? shortcuts[code] : 0;
      if (shortcut > 0) {
        position += shortcut - 1;
        continue;
      }
      const plan = code < starts.length ? starts[code] : 0;
      if (plan === 0) throw new CorruptDataError(`abbreviation ${code} is not defined`);
      const flags = steps[plan];
      position = this.runPlan(plan + 1, position, header);
      const sibling = this.sibling;
      const role = flags & ROLE_MASK;
      if ((flags & (PLAN.opensFunction | PLAN.hasOrigin)) === PLAN.opensFunction) owners.noteFunction(offset, depth);
      if (flags & PLAN.hasChildren) owners.open(depth, flags & PLAN.isClass ? this.classKey(header) : 0);
      if (role === ROLE.inlined && this.originForm === DW_FORM.ref4) this.addInlinedRow(offset, header);
      else if (role !== ROLE.none && (role <= ROLE.inlined || functionDepth < 0)) this.addRow(offset, role, header);
      if (!(flags & PLAN.hasChildren)) continue;
      if (flags & PLAN.isDeclaration && sibling > position && sibling <= end) {
        position = sibling;
        continue;
      }
      if (flags & PLAN.opensFunction && functionDepth < 0) functionDepth = depth;
      depth++;
    }
  }

  /** Moves over an entry's attributes, noting those that the plan captures, and gives the position after them. */
  private runPlan(plan: number, from: number, header: UnitHeader): number {
    const { bytes } = this.reader;
    const { steps } = this.plans;
    let position = from;
    this.nameForm = 0;
    this.originForm = 0;
    this.sibling = 0;
    for (let at = plan, step = steps[at]; step !== 0; step = steps[++at]) {
      if (step <= CAPTURE.name) {
        const form = steps[++at];
        this.capture(step, form, position, header);
        step = steps[++at];
      }
      if (step >= 0) position += step;
      else if (step === VARIABLE.leb) while (bytes[position++] >= 0x80);
      else if (step === VARIABLE.string) while (bytes[position++]);
      else if (step === VARIABLE.block && bytes[position] < 0x80) position += bytes[position] + 1;
      else {
        this.reader.position = position;
        skipValue(this.reader, step, header);
        position = this.reader.position;
      }
    }
    return position;
  }

  private capture(what: number, form: number, position: number, header: UnitHeader): void {
    if (what === CAPTURE.name) {
      this.nameForm = form;
      this.namePosition = position;
    } else if (what === CAPTURE.origin) {
      this.originForm = form;
      this.originPosition = position;
    } else if (what === CAPTURE.sibling) this.sibling = header.offset + this.wordAt(position);
    else if (what === CAPTURE.lines) this.lines = Math.min(this.numberAt(position, form, header), UNKNOWN_LINES);
    else this.stringBase = this.numberAt(position, form, header);
  }

  /** Optimised C++ inlines the same few functions over and over, so the row made for each origin is remembered. */
  private addInlinedRow(offset: number, header: UnitHeader): void {
    const origin = header.offset + this.wordAt(this.originPosition);
    const slot = 2 * (origin & (REMEMBERED_ORIGINS - 1));
    const { origins, used: row } = this;
    if (origins[slot] !== origin) {
      this.addRow(offset, ROLE.inlined, header);
      if (this.used === row) return;
      origins[slot] = origin;
      origins[slot + 1] = row;
      return;
    }
    this.newRow();
    const { rows } = this;
    rows[row] = rows[origins[slot + 1]];
    rows[row + 1] = this.base + offset;
    rows[row + 2] = rows[origins[slot + 1] + 2];
  }

  private addRow(offset: number, role: number, header: UnitHeader): void {
    let holder = this.base + offset;
    for (let hops = 0; this.nameForm === 0; hops++) {
      if (this.originForm === 0 || hops === MAX_ORIGIN_CHAIN) return;
      if (this.originForm === DW_FORM.ref_addr) holder = this.numberAt(this.originPosition, this.originForm, header);
      if (!isUnitReferenceForm(this.originForm)) break;
      const origin = header.offset + this.numberAt(this.originPosition, this.originForm, header);
      holder = this.base + origin;
      this.reader.position = origin;
      const plan = origin < header.end ? this.plans.starts[this.reader.uleb()] : 0;
      if (!plan) return;
      this.runPlan(plan + 1, this.reader.position, header);
    }
    const row = this.newRow();
    this.rows[row + 1] = this.base + offset;
    if (!this.hashName(this.rows, row, role, header)) {
      this.rows[row] = holder;
      this.rows[row + 2] = role | UNRESOLVED;
      this.hasUnresolved = true;
    } else if (role <= ROLE.inlined) this.rows[row + 2] |= this.owners.keyOf(holder - this.base) << OWNER_SHIFT;
  }

  /** False if the last entry's name is not in this file's sections. */
  private hashName(rows: Uint32Array, row: number, role: number, header: UnitHeader): boolean {
    if (this.nameForm === DW_FORM.string) {
      writeName(rows, row, role, this.reader.bytes, this.namePosition);
      return true;
    }
    if (this.nameForm !== DW_FORM.strp && !isStringIndexForm(this.nameForm)) return false;
    const offset = this.stringOffset(header);
    const { names } = this;
    // Neighbouring strings get neighbouring slots, as units tend to use them in the same order.
    const slot = ROW_WORDS * ((offset >>> 3) & this.nameMask);
    if (names[slot + 1] !== offset + 1) {
      writeName(names, slot, ROLE.none, this.sections.strings, offset);
      names[slot + 1] = offset + 1;
    }
    rows[row] = names[slot];
    rows[row + 2] = names[slot + 2] | role;
    return true;
  }

  private classKey(header: UnitHeader): number {
    const { scratch } = this;
    return this.hashName(scratch, 0, ROLE.type, header) && !(scratch[2] & QUALIFIED) ? ownerKey(scratch[0]) : 0;
  }

  private stringOffset(header: UnitHeader): number {
    const value = this.numberAt(this.namePosition, this.nameForm, header);
    if (this.nameForm === DW_FORM.strp) return value;
    const position = this.stringBase + value * header.offsetSize;
    return new ByteReader(this.sections.stringOffsets, position).unsigned(header.offsetSize);
  }

  private numberAt(position: number, form: number, header: UnitHeader): number {
    if (form === DW_FORM.ref4 || (form === DW_FORM.strp && header.offsetSize === 4)) return this.wordAt(position);
    this.reader.position = position;
    return readNumber(this.reader, form, header);
  }

  private wordAt(position: number): number {
    if (position + 4 > this.reader.end) throw new CorruptDataError("an entry lies past the end of the data");
    return this.view.getUint32(position, true);
  }

  private newRow(): number {
    if (this.used === this.rows.length) {
      const larger = new Uint32Array(2 * this.used);
      larger.set(this.rows);
      this.rows = larger;
    }
    this.used += ROW_WORDS;
    return this.used - ROW_WORDS;
  }
}
