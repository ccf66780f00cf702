// Answers questions about one name with the machine's byte search, which is some fifty times faster than indexing.
// Every answer errs on the safe side: where the file's layout leaves doubt, it says so, and the index decides.
import { asBuffer, fromBigInt } from "../../../base/byte-reader.js";
import { attempt } from "../../../base/errors.js";
import { lazy } from "../../../base/lazy.js";
import { encodeBytes } from "../../../base/text.js";
import { DW_AT, DW_FORM, DW_OP } from "../../../formats/dwarf/constants.js";
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import type { SectionName } from "../../../formats/dwarf/sections.js";
import type { DebugSections } from "../debug-sections.js";

const LESS_THAN = 0x3c;
/** DW_AT_GNU_dwo_name, as an abbreviation has it. */
const GNU_DWO_NAME = Buffer.of(0xb0, 0x42);
/** A name that ends this many strings is searched for faster by indexing. */
const MAX_OCCURRENCES = 16;

export class NameSearch {
  constructor(
    private readonly sections: DebugSections,
    private readonly supplement: () => DebugSections | undefined,
  ) {}

  private readonly isDwarf64 = lazy(() => this.bytes(".debug_aranges").subarray(0, 4).equals(Buffer.alloc(4, 0xff)));

  /** A producer that writes even its own name inline may do so with any name, which `.debug_str` then lacks. */
  private readonly keepsNamesInline = lazy(() => this.mayUse(DW_AT.producer, DW_FORM.string));

  /** Whether an entry's name is always given in its own unit, as a 4-byte offset. */
  private readonly unitsAreSelfContained = lazy(() => {
    const reachesOut = [DW_AT.abstract_origin, DW_AT.specification].some((attribute) =>
      this.mayUse(attribute, DW_FORM.ref_addr),
    );
    return !reachesOut && !this.supplement() && !this.sections.stored(".debug_str_offsets") && !this.isDwarf64();
  });

  /** Whether there may be skeletons, whose names are in other files. */
  readonly mayBeSplit: () => boolean = lazy(() => {
    const forms = [DW_FORM.strp, DW_FORM.string, DW_FORM.strx, DW_FORM.strx1, DW_FORM.strx2];
    const isNamed = () =>
      forms.some((form) => this.mayUse(DW_AT.dwo_name, form)) || this.bytes(".debug_abbrev").includes(GNU_DWO_NAME);
    return this.sections.stored(".debug_addr") !== undefined && isNamed();
  });

  /** False means that no entry has this name, which is without scopes or template arguments, in this class or namespace. */
  mayDefine(name: string, owner: string | undefined): boolean {
    if (this.mayBeSplit()) return true;
    const tables = () =>
      [this.sections, this.supplement()].flatMap((each) => (each ? asBuffer(each.get(".debug_str")) : []));
    // The owner may be known only from the middle of a mangled name.
    if (owner && !tables().some((table) => table.includes(owner)) && !this.mayBeInline(owner)) return false;
    return tables().some((table) => occurrences(table, name).length > 0) || this.mayBeInline(name);
  }

  /** The offsets of the units that may have an entry of this name; undefined if that could be any of them. */
  unitsMentioning(name: string, file: DwarfFile): number[] | undefined {
    if (this.mayBeInline(name) || !this.unitsAreSelfContained()) return undefined;
    const offsets = occurrences(this.bytes(".debug_str"), name);
    if (offsets.length > MAX_OCCURRENCES) return undefined;
    const needles = offsets.map((offset) => asBuffer(fromBigInt(BigInt(offset), 4)));
    const units = attempt(() => Array.from(this.search(needles), (offset) => file.unitOffsetOf(offset)));
    return units && [...new Set(units)].sort((a, b) => a - b);
  }

  /**
   * Offsets in `.debug_info` of what may be the location of a variable at an address, which `.debug_aranges` does not
   * cover. It need not give them all, and gives none where it would have to inflate, which is most of indexing.
   */
  locationsOf(address: number): Iterable<number> {
    const isPlain = this.sections.stored(".debug_info")?.method === "none";
    return isPlain ? this.search([Buffer.of(9, DW_OP.addr, ...fromBigInt(BigInt(address), 8))]) : [];
  }

  /**
   * Where `.debug_info` has any of these, which are of one length. A plain section passes through one small buffer, as
   * new memory for all of it costs several times what the search does.
   */
  private *search(needles: readonly Buffer[]): Iterable<number> {
    if (needles.length === 0) return;
    const isPlain = this.sections.stored(".debug_info")?.method === "none";
    const pages = isPlain ? this.sections.paged(".debug_info") : undefined;
    const overlap = needles[0].length - 1;
    let [base, tail] = [0, Buffer.alloc(0)];
    for (const piece of pages?.pieces(() => false) ?? [this.bytes(".debug_info")]) {
      yield* matchesIn(Buffer.concat([tail, piece.subarray(0, overlap)]), needles, base - tail.length);
      yield* matchesIn(asBuffer(piece), needles, base);
      base += piece.length;
      tail = Buffer.from(piece.subarray(-overlap));
    }
  }

  /** gcc keeps a name inside its entry if that is no longer than an offset into `.debug_str` would be. */
  private mayBeInline(name: string): boolean {
    return name.length < (this.isDwarf64() ? 8 : 4) || this.keepsNamesInline();
  }

  private mayUse(attribute: number, form: number): boolean {
    const table = this.bytes(".debug_abbrev");
    const pair = Buffer.of(attribute, form);
    // After the two zeros that end an abbreviation, the same bytes are the next one's code and tag, as often in C++.
    for (let at = table.indexOf(pair); at >= 0; at = table.indexOf(pair, at + 1))
      if (table[at - 1] !== 0 || table[at - 2] !== 0) return true;
    return false;
  }

  private bytes(name: SectionName): Buffer {
    return asBuffer(this.sections.get(name));
  }
}

function* matchesIn(bytes: Buffer, needles: readonly Buffer[], base: number): Iterable<number> {
  for (const needle of needles)
    for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, at + 1)) yield base + at;
}

/** Where a string could start that is this name. The linker may store one as the tail of another. */
function occurrences(table: Buffer, name: string): number[] {
  const needle = encodeBytes(name);
  const found: number[] = [];
  for (let at = table.indexOf(needle); at >= 0 && found.length <= MAX_OCCURRENCES; at = table.indexOf(needle, at + 1)) {
    const next = table[at + needle.length];
    if (next === 0 || next === LESS_THAN) found.push(at);
  }
  return found;
}
