import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { DW_AT, DW_FORM } from "./constants.js";
import { type Encoding, formSize } from "./forms.js";

/** The shape that many entries share. */
export class Abbreviation {
  readonly attributes: number[] = [];
  readonly forms: number[] = [];
  readonly sizes: number[] = [];
  /** The skip plan: sizes as `formSize` gives them, with each run of fixed sizes added up. */
  readonly plan: number[] = [];
  /** Where each value of DW_FORM_implicit_const lies in `.debug_abbrev`, by attribute index. */
  readonly constantPositions: number[] = [];
  /** A DW_FORM_ref4 sibling comes after this many steps of the plan and then this many bytes; -1 if there is none. */
  siblingStep = -1;
  siblingOffset = 0;

  constructor(
    readonly tag: number,
    readonly hasChildren: boolean,
  ) {}

  has(attribute: number): boolean {
    return this.attributes.includes(attribute);
  }

  add(attribute: number, form: number, size: number): void {
    const { plan } = this;
    const last = plan.length - 1;
    const joinsLast = size >= 0 && last >= 0 && plan[last] >= 0;
    if (attribute === DW_AT.sibling && form === DW_FORM.ref4) {
      this.siblingStep = joinsLast ? last : plan.length;
      this.siblingOffset = joinsLast ? plan[last] : 0;
    }
    this.attributes.push(attribute);
    this.forms.push(form);
    this.sizes.push(size);
    if (joinsLast) plan[last] += size;
    else plan.push(size);
  }
}

const MAX_CODE = 1 << 24;

/** One table of `.debug_abbrev`. It is decoded as far as the codes that are asked for. */
export class AbbreviationTable {
  private readonly byCode: (Abbreviation | undefined)[] = [undefined];

  /** The reader is at the start of the table. */
  constructor(
    private readonly reader: ByteReader,
    private readonly encoding: Encoding,
  ) {}

  get(code: number): Abbreviation {
    return this.byCode[code] ?? this.decodeUpTo(code);
  }

  private decodeUpTo(wanted: number): Abbreviation {
    const { reader } = this;
    try {
      for (let code = reader.uleb(); code !== 0 && code < MAX_CODE; code = reader.uleb()) {
        const abbreviation = this.decode();
        this.byCode[code] = abbreviation;
        if (code === wanted) return abbreviation;
      }
      throw new CorruptDataError(`abbreviation ${wanted} is not defined`);
    } catch (error) {
      // What follows the end of the table, or damage in it, must never be taken for more abbreviations.
      reader.position = reader.end;
      throw error;
    }
  }

  private decode(): Abbreviation {
    const { reader } = this;
    const abbreviation = new Abbreviation(reader.uleb(), reader.u8() !== 0);
    for (;;) {
      const attribute = reader.uleb();
      const form = reader.uleb();
      if (attribute === 0 && form === 0) return abbreviation;
      if (form === DW_FORM.implicit_const) {
        abbreviation.constantPositions[abbreviation.attributes.length] = reader.position;
        reader.uleb();
      }
      abbreviation.add(attribute, form, formSize(form, this.encoding));
    }
  }
}
