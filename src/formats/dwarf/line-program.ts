import { posix } from "node:path";
import { withSlashes } from "../../base/named-paths.js";
import { DW_AT } from "./constants.js";
import type { Unit } from "./entries.js";
import { type FileEntry, type LineHeader, readLineHeader } from "./line-header.js";
import { readLineRows } from "./line-rows.js";
import { partReader } from "./sections.js";

/** A unit's line number program. The constructor reads only its header. */
export class LineProgram {
  /** File names without their folders' paths, by the index that rows and entries use. */
  readonly files: readonly FileEntry[];
  private readonly header: LineHeader;
  private readonly paths: string[] = [];
  private readonly compilationDirectory: string;

  constructor(
    private readonly unit: Unit,
    offset: number,
  ) {
    this.header = readLineHeader(unit.sectionReader(".debug_line", offset), unit.readString.bind(unit));
    this.files = this.header.files;
    this.compilationDirectory = unit.root.string(DW_AT.comp_dir) ?? "";
  }

  /** The fullest path that the table gives for a file. It is relative if the compiler was told to make it so. */
  path(index: number): string | undefined {
    const file = this.files[index];
    if (!file?.name) return undefined;
    if (this.paths[index] === undefined) {
      let path = under(this.header.directories[file.directory] ?? "", file.name);
      if (file.directory !== 0 || this.header.version < 5) path = under(this.compilationDirectory, path);
      this.paths[index] = posix.normalize(path);
    }
    return this.paths[index];
  }

  /** A table may list one file twice. */
  isSameFile(first: number, second: number): boolean {
    const a = this.files[first]?.name;
    const b = this.files[second]?.name;
    // Most pairs differ by their names, which is much quicker to tell than their paths.
    if (a && b && !a.endsWith(b) && !b.endsWith(a) && !(a.includes("/") && b.includes("/"))) return false;
    return this.path(first) === this.path(second);
  }

  rows(): Float64Array {
    const { header } = this;
    return readLineRows(partReader(this.unit.file.sections, ".debug_line", header.codeStart, header.end), header);
  }
}

function under(directory: string, path: string): string {
  return withSlashes(/^(\/|[a-z]:[\\/]|\\\\)/i.test(path) || directory === "" ? path : `${directory}/${path}`);
}
