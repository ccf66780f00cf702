import { asBuffer, type ByteReader } from "../../../base/byte-reader.js";
import { CorruptDataError } from "../../../base/errors.js";
import { cached, lazy } from "../../../base/lazy.js";
import { encodeBytes } from "../../../base/text.js";
import { DW_FORM } from "../../../formats/dwarf/constants.js";
import type { StringReader } from "../../../formats/dwarf/line-header.js";
import { sectionReader } from "../../../formats/dwarf/sections.js";
import type { DebugSections } from "../debug-sections.js";
import { FileIndex } from "./file-index.js";

const PART = "files";
/** From this size of `.debug_line` on, a search of its bytes is too slow to repeat at every start. */
const INDEXED_BYTES = 4 << 20;

/** Narrows down where a source file is mentioned. Every answer errs on the side of yes. */
export class FileSearch {
  constructor(private readonly sections: DebugSections) {}

  private readonly saved = lazy(() => {
    const part = this.sections.cache?.read(PART);
    return part && FileIndex.read(part);
  });

  private readonly index = lazy(() => {
    const { sections } = this;
    if (this.saved() || !sections.cache) return this.saved();
    const lines = sections.get(".debug_line");
    const index = lines.length > 0 ? FileIndex.build(lines, this.stringReader()) : undefined;
    if (index) sections.cache.offer(PART, () => index.blocks);
    return index;
  });

  /** The name is without a folder. */
  mayHave(name: string): boolean {
    const isLarge = (this.sections.stored(".debug_line")?.size ?? 0) >= INDEXED_BYTES;
    const index = isLarge ? this.index() : this.saved();
    if (index) return index.programsWith(name).length > 0;
    const needle = encodeBytes(`${name}\0`);
    return ([".debug_line_str", ".debug_line"] as const).some((section) =>
      asBuffer(this.sections.get(section)).includes(needle),
    );
  }

  /** A test of whether the line program at an offset may list a file of this name. */
  programsWith(name: string): (offset: number) => boolean {
    const index = this.index();
    const [all, listing] = [new Set(index?.allPrograms), new Set(index?.programsWith(name))];
    return (offset) => listing.has(offset) || !all.has(offset);
  }

  /** Every unit lists the same headers, so each string is decoded once. */
  private stringReader(): StringReader {
    const known = { ".debug_str": new Map<number, string>(), ".debug_line_str": new Map<number, string>() };
    const stringIn = (section: keyof typeof known, offset: number): string =>
      known[section].get(offset) ??
      cached(known[section], offset, () => sectionReader(this.sections, section, offset).string());
    return (reader: ByteReader, form, { offsetSize }) => {
      if (form === DW_FORM.string) return reader.string();
      if (form !== DW_FORM.strp && form !== DW_FORM.line_strp)
        throw new CorruptDataError("a file's name needs its unit");
      return stringIn(form === DW_FORM.strp ? ".debug_str" : ".debug_line_str", reader.unsigned(offsetSize));
    };
  }
}
