import { ByteReader } from "../../../base/byte-reader.js";
import { attempt } from "../../../base/errors.js";
import { cached } from "../../../base/lazy.js";
import { lastPart } from "../../../base/named-paths.js";
import { encodeBytes } from "../../../base/text.js";
import { readInitialLength } from "../../../formats/dwarf/forms.js";
import { readLineHeader, type StringReader } from "../../../formats/dwarf/line-header.js";
import { bytesOf, type PartFile } from "../../cache/part-file.js";

/** Which line programs list a source file of each name, without its folder. */
export class FileIndex {
  /**
   * `names` has a NUL before and after each name. For each in turn, `lists` has a count, and then the offsets of that many
   * programs. A first list, for no name, has all the programs that could be read.
   */
  private constructor(
    private readonly names: Buffer,
    private readonly lists: Uint32Array,
  ) {}

  /** Undefined if any header cannot be read without its unit, or at all. */
  static build(section: Uint8Array, readString: StringReader): FileIndex | undefined {
    const all: number[] = [];
    const byName = new Map<string, number[]>();
    const byPath = new Map<string, number[]>();
    return attempt(() => {
      for (let offset = 0; offset < section.length; offset = readInitialLength(new ByteReader(section, offset)).end) {
        all.push(offset);
        for (const { name } of readLineHeader(new ByteReader(section, offset), readString).files) {
          const programs = byPath.get(name) ?? cached(byPath, name, () => cached(byName, lastPart(name), () => []));
          if (programs.at(-1) !== offset) programs.push(offset);
        }
      }
      const lists = [all, ...byName.values()].flatMap((programs) => [programs.length].concat(programs));
      return new FileIndex(Buffer.from(encodeBytes(`\0${[...byName.keys()].join("\0")}\0`)), Uint32Array.from(lists));
    });
  }

  static read(part: PartFile): FileIndex | undefined {
    const [names, lists] = [part.block(0), part.block(1)];
    return names && lists && new FileIndex(Buffer.from(names.buffer), new Uint32Array(lists.buffer));
  }

  get blocks(): Uint8Array[] {
    return [this.names, bytesOf(this.lists)];
  }

  get allPrograms(): Uint32Array {
    return this.listAt(0);
  }

  programsWith(name: string): Uint32Array {
    const { names, lists } = this;
    const found = names.indexOf(encodeBytes(`\0${name}\0`));
    if (found < 0) return new Uint32Array();
    let list = 0;
    for (let at = 0; at <= found; at++) if (names[at] === 0) list += 1 + lists[list];
    return this.listAt(list);
  }

  private listAt(start: number): Uint32Array {
    return this.lists.subarray(start + 1, start + 1 + this.lists[start]);
  }
}
