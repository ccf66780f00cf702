// A PDB together with what it does not say itself: where its program is linked, and whom to tell of damage.
import { CorruptDataError } from "../../base/errors.js";
import type { Range } from "../../base/ranges.js";
import type { PdbFile } from "../../formats/pdb/pdb-file.js";
import type { SectionOffset } from "../../formats/pdb/records.js";
import type { SymbolEnvironment } from "../symbol-file.js";
import { type Cpu, cpuOf } from "./registers.js";

/** What is known from the program's own file. */
export interface PdbImage {
  readonly imageBase: number;
  /** Where the prologue of the function with this entry ends, by the unwinding tables. */
  prologueEnd?(entry: number): number | undefined;
  code?(range: Range): Uint8Array | undefined;
}

export interface PdbSection extends Range {
  readonly name: string;
  readonly isCode: boolean;
}

const MAX_PROBLEMS = 100;

export class PdbProgram {
  readonly sections: readonly PdbSection[];
  readonly cpu: Cpu;
  readonly problems = new Set<string>();

  constructor(
    readonly path: string,
    readonly file: PdbFile,
    readonly image: PdbImage,
    readonly environment: SymbolEnvironment,
  ) {
    this.cpu = cpuOf(file.dbi.machine);
    this.sections = file.dbi.sections().map(({ name, rva, size, isCode }) => {
      const start = image.imageBase + rva;
      return { name, start, end: start + size, isCode };
    });
  }

  /** Undefined for what the linker discarded, and for an absolute symbol. */
  addressOf({ section, offset }: SectionOffset): number | undefined {
    const found: PdbSection | undefined = this.sections[section - 1];
    return found && found.start + offset;
  }

  placeOf(address: number): SectionOffset | undefined {
    const index = this.sections.findIndex(({ start, end }) => address >= start && address < end);
    return index < 0 ? undefined : { section: index + 1, offset: address - this.sections[index].start };
  }

  /** Damage costs only the part that was being read. */
  guarded<T>(part: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.report(`${part} cannot be read (${error.message})`);
      return undefined;
    }
  }

  report(problem: string): void {
    // One warning is enough to explain missing symbols; sym-stat lists the rest.
    if (this.problems.size === 0) this.environment.warn(`Debug information in ${this.path}: ${problem}.`);
    if (this.problems.size < MAX_PROBLEMS) this.problems.add(problem);
  }
}
