// The indexing pass: walks every entry of a unit by its skip plan, and writes a row for each one that can be looked up
// by name. This is the hottest loop of start-up, so it reads bytes unchecked. Past the end of the section they are
// undefined, which ends every loop here, and the position only ever moves forward.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { DW_FORM } from "./constants.js";
import { isStringIndexForm, isUnitReferenceForm, readNumber, skipValue, VARIABLE } from "./forms.js";
import { ROW_WORDS, UNRESOLVED, writeName } from "./name-rows.js";
import { CAPTURE, PLAN, ROLE, ROLE_MASK, SkipPlans } from "./skip-plans.js";
import { readUnitHeader, type UnitHeader } from "./unit-header.js";

export interface SkimSections {
  readonly entries: Uint8Array;
  readonly abbreviations: Uint8Array;
  readonly strings: Uint8Array;
  readonly stringOffsets: Uint8Array;
  readonly holdsTypeUnits: boolean;
}

export interface SkimResult {
  readonly rows: Uint32Array<ArrayBuffer>;
  readonly problems: string[];
}

const MAX_ORIGIN_CHAIN = 8;
const REMEMBERED_ORIGINS = 4096;

export class Skimmer {
  private rows = new Uint32Array(ROW_WORDS << 12);
  private used = 0;
  private readonly problems: string[] = [];
  private readonly plans: SkipPlans;
  private readonly reader: ByteReader;
  /** Pairs of an origin's offset and its row. */
  private readonly origins = new Uint32Array(2 * REMEMBERED_ORIGINS);
  private stringBase = 0;

  // What the last entry held: the form and position of its name and origin (form 0 for none), and its sibling.
  private nameForm = 0;
  private namePosition = 0;
  private originForm = 0;
  private originPosition = 0;
  private sibling = 0;

  constructor(private readonly sections: SkimSections) {
    this.plans = new SkipPlans(sections.abbreviations);
    this.reader = new ByteReader(sections.entries);
  }

  /** Indexes one unit. Damage costs the rest of that unit, and is noted in the result. */
  skim(offset: number): void {
    try {
      const header = readUnitHeader(this.sections.entries, offset, this.sections.holdsTypeUnits);
      this.plans.compile(header.abbreviationOffset, header);
      this.walk(header);
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.problems.push(`the unit at offset ${hex(offset)} is damaged (${error.message})`);
    }
  }

  finish(): SkimResult {
    return { rows: this.rows.subarray(0, this.used), problems: this.problems };
  }

  private walk(header: UnitHeader): void {
    const bytes = this.sections.entries;
    const { starts, steps } = this.plans;
    const { end } = header;
    let depth = 0;
    // Inside a function, only code is indexed: its variables and types are found through its scopes.
    let functionDepth = -1;
    for (let position = header.rootOffset; position < end; ) {
      const offset = position;
      let code = bytes[position++];
      if (code >= 0x80) {
        this.reader.position = offset;
        code = this.reader.uleb();
        position = this.reader.position;
      }
      if (code === 0) {
        if (--depth === functionDepth) functionDepth = -1;
        continue;
      }
      const plan = code < starts.length ? starts[code] : 0;
      if (plan === 0) throw new CorruptDataError(`abbreviation ${code} is not defined`);
      const flags = steps[plan];
      position = this.runPlan(plan + 1, position, header);
      const sibling = this.sibling;
      const role = flags & ROLE_MASK;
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
    const bytes = this.sections.entries;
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
    } else if (what === CAPTURE.sibling) this.sibling = header.offset + this.numberAt(position, form, header);
    else this.stringBase = this.numberAt(position, form, header);
  }

  /** Optimised C++ inlines the same few functions over and over, so the row made for each origin is remembered. */
  private addInlinedRow(offset: number, header: UnitHeader): void {
    const origin = header.offset + this.numberAt(this.originPosition, DW_FORM.ref4, header);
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
    rows[row + 1] = offset;
    rows[row + 2] = rows[origins[slot + 1] + 2];
  }

  private addRow(offset: number, role: number, header: UnitHeader): void {
    let holder = offset;
    for (let hops = 0; this.nameForm === 0; hops++) {
      if (this.originForm === 0 || hops === MAX_ORIGIN_CHAIN) return;
      if (this.originForm === DW_FORM.ref_addr) holder = this.numberAt(this.originPosition, this.originForm, header);
      if (!isUnitReferenceForm(this.originForm)) break;
      holder = header.offset + this.numberAt(this.originPosition, this.originForm, header);
      this.reader.position = holder;
      const plan = holder < header.end ? this.plans.starts[this.reader.uleb()] : 0;
      if (!plan) return;
      this.runPlan(plan + 1, this.reader.position, header);
    }
    const row = this.newRow();
    this.rows[row + 1] = offset;
    const { entries, strings } = this.sections;
    if (this.nameForm === DW_FORM.string) writeName(this.rows, row, role, entries, this.namePosition);
    else if (this.nameForm === DW_FORM.strp || isStringIndexForm(this.nameForm)) {
      writeName(this.rows, row, role, strings, this.stringOffset(header));
    } else {
      this.rows[row] = holder;
      this.rows[row + 2] = role | UNRESOLVED;
    }
  }

  private stringOffset(header: UnitHeader): number {
    const value = this.numberAt(this.namePosition, this.nameForm, header);
    if (this.nameForm === DW_FORM.strp) return value;
    const position = this.stringBase + value * header.offsetSize;
    return new ByteReader(this.sections.stringOffsets, position).unsigned(header.offsetSize);
  }

  private numberAt(position: number, form: number, header: UnitHeader): number {
    this.reader.position = position;
    const isWord = form === DW_FORM.ref4 || (form === DW_FORM.strp && header.offsetSize === 4);
    return isWord ? this.reader.u32() : readNumber(this.reader, form, header);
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
