// Finds the definitions of types. Records refer to a struct by a declaration, which has only its name.
import { cached } from "../../base/lazy.js";
import { isTag, readType, type TagRecord } from "../../formats/pdb/type-records.js";
import type { SourcePosition } from "../debug-info.js";
import type { PdbProgram } from "./program.js";
import { isUnnamed, pathSpelling } from "./spelling.js";

export interface Definition {
  readonly index: number;
  readonly tag: TagRecord;
}

const familyOf = ({ keyword }: TagRecord): string => (keyword === "class" ? "struct" : keyword);

export class Definitions {
  private readonly byKey = new Map<string, Definition[]>();
  private readonly byDeclaration = new Map<number, Definition[]>();

  constructor(private readonly program: PdbProgram) {}

  /** Those outside functions with exactly this name, as the PDB spells it. */
  named(name: string): Definition[] {
    return this.filedUnder(name).filter(({ tag }) => tag.name === name);
  }

  /** There are several if files in C give one name to different types, or an incremental link left an old one. */
  of({ index, tag: declared }: Definition): Definition[] {
    const isIt = ({ tag }: Definition): boolean =>
      familyOf(tag) === familyOf(declared) && tag.name === declared.name && tag.uniqueName === declared.uniqueName;
    return cached(this.byDeclaration, index, () => {
      const filed = this.filedUnder((declared.isLocal && declared.uniqueName) || declared.name).filter(isIt);
      // One without a name is filed under a checksum. It is always defined, and soon after it is declared.
      const isUnfiled = isUnnamed(declared.name) || (declared.isLocal && !declared.uniqueName);
      if (filed.length > 0 || !isUnfiled) return filed;
      for (const found of this.after(index)) if (isIt(found)) return [found];
      return [];
    });
  }

  positionOf(index: number): SourcePosition | undefined {
    const { file } = this.program;
    for (const id of file.ids().candidates(index)) {
      const record = readType(file.ids().record(id));
      if (record?.kind !== "source-line" || record.type !== index) continue;
      return {
        file: pathSpelling(record.isFileId ? this.text(record.file) : file.string(record.file)),
        line: record.line,
      };
    }
    return undefined;
  }

  /** The string that an id stands for. */
  text(id: number): string {
    const read = (each: number) => readType(this.program.file.ids().record(each));
    const last = read(id);
    if (last?.kind !== "string") return "";
    const start = last.start === 0 ? undefined : read(last.start);
    const parts = [...(start?.kind === "list" ? start.items.map(read) : []), last];
    return parts.map((part) => (part?.kind === "string" ? part.text : "")).join("");
  }

  private filedUnder(key: string): Definition[] {
    const types = this.program.file.types();
    return cached(this.byKey, key, () =>
      types.candidates(key).flatMap((index) => {
        const tag = readType(types.record(index));
        return tag?.kind === "tag" && !tag.isForward ? [{ index, tag }] : [];
      }),
    );
  }

  private *after(first: number): Iterable<Definition> {
    for (const [index, record] of this.program.file.types().recordsFrom(first)) {
      const tag = isTag(record) ? readType(record) : undefined;
      if (tag?.kind === "tag" && !tag.isForward) yield { index, tag };
    }
  }
}
