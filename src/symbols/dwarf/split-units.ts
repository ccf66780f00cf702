import { HaltpointError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { DW_AT } from "../../formats/dwarf/constants.js";
import type { DwarfFile } from "../../formats/dwarf/dwarf-file.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { readPackageIndex } from "../../formats/dwarf/package-index.js";
import type { DwarfSections } from "../../formats/dwarf/sections.js";
import { Skimmer, skimSections } from "../../formats/dwarf/skimmer.js";
import { openSplitFile, packagePart, splitFileName, splitId } from "../../formats/dwarf/split-file.js";
import { NameIndex } from "./index/name-index.js";

export interface SplitFileSource {
  packagePaths(): string[];
  /** Where a unit's file may be, the recorded place first. */
  unitPaths(name: string, compilationFolder: string): string[];
  /** Undefined if there is no such file. */
  read(path: string): DwarfSections | undefined;
}

/** The split units of one module. A file is read when its unit is first needed, or when all names are. */
export class SplitUnits {
  private readonly files = new Map<Unit, { file: DwarfFile; unit: Unit } | undefined>();
  private readonly typeFiles = new Map<bigint, DwarfFile | undefined>();

  constructor(
    private readonly source: SplitFileSource,
    private readonly skeletons: () => readonly Unit[],
    private readonly report: (problem: string) => void,
  ) {}

  private readonly package = lazy(() => {
    for (const path of this.source.packagePaths()) {
      const found = this.guarded(path, () => {
        const sections = this.source.read(path);
        const indexOf = (name: ".debug_cu_index" | ".debug_tu_index") => readPackageIndex(sections?.get(name) ?? EMPTY);
        return sections && { path, sections, units: indexOf(".debug_cu_index"), types: indexOf(".debug_tu_index") };
      });
      if (found) return found;
    }
    return undefined;
  });

  readonly indexes: () => NameIndex[] = lazy(() => {
    const skeletons = this.skeletons();
    const signatures = skeletons.length > 0 ? [...(this.package()?.types.keys() ?? [])] : [];
    const files = [
      ...skeletons.map((skeleton) => this.open(skeleton)?.file),
      ...signatures.map((signature) => this.typeFile(signature)),
    ];
    return files.flatMap((file) => [file, file?.typeUnits()]).flatMap((file) => (file ? this.index(file) : []));
  });

  /** The unit with the entries of this one, which is itself unless it is a skeleton whose file was found. */
  completed(unit: Unit): Unit {
    return splitFileName(unit) === undefined ? unit : (this.open(unit)?.unit ?? unit);
  }

  private open(skeleton: Unit): { file: DwarfFile; unit: Unit } | undefined {
    return cached(this.files, skeleton, () => {
      const id = splitId(skeleton);
      const matching = (path: string, read: () => DwarfSections | undefined) =>
        this.guarded(path, () => {
          const sections = read();
          const file = sections && openSplitFile(sections, skeleton, (signature) => this.findType(signature));
          const units = file?.unitOffsets().map((offset) => file.unitAt(offset)) ?? [];
          const unit = units.find((each) => !each.header.definedType && splitId(each) === id);
          return file && (unit ? { file, unit } : "stale");
        });
      const { path, sections, units } = this.package() ?? {};
      const part = id === undefined ? undefined : units?.get(id);
      const packed = path && sections && part && matching(path, () => packagePart(sections, part));
      if (packed && packed !== "stale") return packed;
      const name = splitFileName(skeleton) ?? "";
      const paths = this.source.unitPaths(name, skeleton.root.string(DW_AT.comp_dir) ?? "");
      let problem = paths.length > 0 ? `${paths[0]} is missing` : `${name} is split DWARF, which is read only from ELF`;
      for (const candidate of new Set(paths)) {
        const found = matching(candidate, () => this.source.read(candidate));
        if (found === "stale") problem = `${candidate} is from another build`;
        else if (found) return found;
      }
      // Rust's own library names such files for MinGW, and nobody has them.
      if (!name.startsWith("/rustc/")) this.report(`${problem}, so its code has lines but no variables`);
      return undefined;
    });
  }

  private findType(signature: bigint): Die | undefined {
    return this.typeFile(signature)?.ownType(signature);
  }

  private typeFile(signature: bigint): DwarfFile | undefined {
    return cached(this.typeFiles, signature, () => {
      const { sections, types } = this.package() ?? {};
      const part = types?.get(signature);
      // A type has no addresses, so any skeleton will do.
      const [skeleton] = this.skeletons();
      return sections && part && openSplitFile(packagePart(sections, part), skeleton, (other) => this.findType(other));
    });
  }

  private index(file: DwarfFile): NameIndex[] {
    if (file.size === 0) return [];
    const result = new Skimmer(skimSections(file)).skim(file.sections.get(file.sectionName), 0);
    for (const problem of result.problems) this.report(problem);
    return [NameIndex.of(file, [result])];
  }

  private guarded<T>(path: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      this.report(`${path} cannot be used (${error.message})`);
      return undefined;
    }
  }
}

const EMPTY = new Uint8Array();
