// Range lists and location lists, in the formats of DWARF 5 and of the versions before it.
import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import type { Range } from "../../base/ranges.js";
import { DW_AT, DW_FORM, DW_LLE, DW_RLE } from "./constants.js";
import type { Die, Unit } from "./entries.js";
import { isAddressIndexForm } from "./forms.js";

export interface LocationEntry extends Range {
  readonly expression: Uint8Array;
}

/** The addresses of an entry's code, in the order given. Empty ranges are kept. */
export function rangesOf(die: Die): Range[] {
  if (die.has(DW_AT.ranges)) {
    const ranges: Range[] = [];
    walkList(die, DW_AT.ranges, false, (range) => ranges.push(range));
    return ranges;
  }
  const start = die.address(DW_AT.low_pc);
  const high = die.address(DW_AT.high_pc);
  if (start === undefined || high === undefined) return [];
  const form = die.formOf(DW_AT.high_pc) ?? 0;
  return [{ start, end: form === DW_FORM.addr || isAddressIndexForm(form) ? high : start + high }];
}

/** A location attribute as a list. A lone expression holds everywhere, and so does a default, which comes last. */
export function locationsOf(die: Die, attribute: number): LocationEntry[] {
  if (!die.has(attribute)) return [];
  const expression = die.block(attribute);
  if (expression) return [{ ...EVERYWHERE, expression }];
  const entries: LocationEntry[] = [];
  walkList(die, attribute, true, ({ start, end }, reader) => {
    entries.push({ start, end, expression: reader.take(die.unit.header.version >= 5 ? reader.uleb() : reader.u16()) });
  });
  return entries.sort((a, b) => Number(a.end === EVERYWHERE.end) - Number(b.end === EVERYWHERE.end));
}

const EVERYWHERE: Range = { start: 0, end: Number.POSITIVE_INFINITY };

type Visitor = (range: Range, reader: ByteReader) => void;

function walkList(die: Die, attribute: number, isLocation: boolean, visit: Visitor): void {
  const { unit } = die;
  const value = die.number(attribute) ?? 0;
  const base = unit.linked.root.address(DW_AT.low_pc) ?? 0;
  const isSplit = unit.linked !== unit;
  if (unit.header.version < 5) {
    const list = unit.sectionReader(isLocation ? ".debug_loc" : ".debug_ranges", value);
    if (isSplit && isLocation) walkEntries(unit, list, base, isLocation, visit);
    else walkPairs(unit, list, base, visit);
    return;
  }
  const reader = unit.sectionReader(isLocation ? ".debug_loclists" : ".debug_rnglists", value);
  const form = die.formOf(attribute);
  if (form === DW_FORM.loclistx || form === DW_FORM.rnglistx) {
    const headerSize = 2 * unit.header.offsetSize + 4;
    const table =
      unit.root.number(isLocation ? DW_AT.loclists_base : DW_AT.rnglists_base) ?? (isSplit ? headerSize : 0);
    reader.position = table + value * unit.header.offsetSize;
    reader.position = table + reader.unsigned(unit.header.offsetSize);
  }
  walkEntries(unit, reader, base, isLocation, visit);
}

function walkPairs(unit: Unit, reader: ByteReader, unitBase: number, visit: Visitor): void {
  const size = unit.header.addressSize;
  const baseMarker = size === 8 ? -1n : 0xffffffffn;
  for (let base = unitBase; ; ) {
    const first = BigInt.asIntN(64, reader.big(size));
    const second = reader.unsigned(size);
    if (first === 0n && second === 0) return;
    if (first === baseMarker) base = second;
    else visit({ start: base + Number(BigInt.asUintN(64, first)), end: base + second }, reader);
  }
}

function walkEntries(unit: Unit, reader: ByteReader, unitBase: number, isLocation: boolean, visit: Visitor): void {
  const address = (): number => reader.unsigned(unit.header.addressSize);
  const indexed = (): number => unit.indexedAddress(reader.uleb());
  // GNU's split DWARF 4 is where these entries come from. It differs only in the size of a length.
  const length = (): number => (unit.header.version < 5 ? reader.u32() : reader.uleb());
  const withLength = (start: number): Range => ({ start, end: start + length() });
  for (let base = unitBase; ; ) {
    let kind = reader.u8();
    if (isLocation && kind === DW_LLE.default_location) {
      visit(EVERYWHERE, reader);
      continue;
    }
    if (isLocation && kind === DW_LLE.GNU_view_pair) {
      reader.uleb();
      reader.uleb();
      continue;
    }
    // The two kinds of list number their entries alike, but for the gap that the default location makes.
    if (isLocation && kind > DW_LLE.default_location) kind--;
    if (kind === DW_RLE.end_of_list) return;
    if (kind === DW_RLE.base_addressx) base = indexed();
    else if (kind === DW_RLE.base_address) base = address();
    else if (kind === DW_RLE.offset_pair) visit({ start: base + reader.uleb(), end: base + reader.uleb() }, reader);
    else if (kind === DW_RLE.startx_endx) visit({ start: indexed(), end: indexed() }, reader);
    else if (kind === DW_RLE.startx_length) visit(withLength(indexed()), reader);
    else if (kind === DW_RLE.start_end) visit({ start: address(), end: address() }, reader);
    else if (kind === DW_RLE.start_length) visit(withLength(address()), reader);
    else throw new CorruptDataError(`list entry kind ${kind} is unknown`);
  }
}
