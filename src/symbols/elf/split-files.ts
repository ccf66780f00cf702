// Finds the `.dwo` files and the `.dwp` package of a module that was built with -gsplit-dwarf.
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { FileSource } from "../../base/byte-source.js";
import { cached } from "../../base/lazy.js";
import { isSafeToOpen } from "../../base/named-paths.js";
import { encodeBytes } from "../../base/text.js";
import type { DwarfSections, SectionName } from "../../formats/dwarf/sections.js";
import { describeStored, readStored, unpack } from "../../formats/elf/compression.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { SplitFileSource } from "../dwarf/split-units.js";

const exists = (path: string): boolean => existsSync(encodeBytes(path));

export class SplitFileSearch implements SplitFileSource {
  /** `paths` are those of the module and of its separate debug file. */
  constructor(
    private readonly paths: readonly string[],
    private readonly searchPaths: () => readonly string[],
  ) {}

  packagePaths(): string[] {
    const beside = this.paths.flatMap((path) => [`${path}.dwp`, `${path.replace(/\.debug$/, "")}.dwp`]);
    const given = this.searchPaths().flatMap((entry) =>
      entry.endsWith(".dwp") ? [entry] : beside.map((path) => join(entry, basename(path))),
    );
    return [...new Set([...beside, ...given])].filter(exists);
  }

  /** A tree that has moved keeps its shape, so the recorded path is tried from each folder above the module. */
  unitPaths(name: string, compilationFolder: string): string[] {
    const recorded = resolve(compilationFolder, name);
    const parts = recorded.split("/");
    const tails = parts.slice(1).map((_, start) => parts.slice(start + 1).join("/"));
    const folders = [...this.paths.flatMap(foldersAbove), ...this.searchPaths()];
    return [
      ...[recorded].filter(isSafeToOpen),
      ...folders.flatMap((folder) => tails.map((tail) => join(folder, tail))),
    ];
  }

  /** The file is read whole and closed, as a program may have more of them than we may have open. */
  read(path: string): DwarfSections | undefined {
    if (!exists(path)) return undefined;
    const source = new FileSource(path);
    try {
      const elf = new ElfFile(source);
      const parts = new Map<string, Uint8Array[]>();
      // gcc writes a section for each type unit, all with one name.
      for (const section of elf.sections.filter(({ name }) => name.startsWith(".debug_"))) {
        const stored = describeStored(elf, section);
        cached(parts, section.name.replace(/\.dwo$/, ""), () => []).push(unpack(stored, readStored(elf, stored)));
      }
      const whole = new Map([...parts].map(([name, all]) => [name, all.length > 1 ? Buffer.concat(all) : all[0]]));
      return { get: (name: SectionName) => whole.get(name) ?? new Uint8Array() };
    } finally {
      source.close();
    }
  }
}

function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}
