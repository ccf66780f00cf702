import { FileSource } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { Range } from "../../base/ranges.js";
import { PdbFile } from "../../formats/pdb/pdb-file.js";
import type { DebugInfo } from "../debug-info.js";
import type { SymbolEnvironment, UnwindPlan } from "../symbol-file.js";
import { Declarations } from "./declarations.js";
import { framePlan } from "./frame-plan.js";
import { type LinkerSymbols, PdbLinkerSymbols } from "./linker-symbols.js";
import { PdbInfo } from "./pdb-info.js";
import { type PdbImage, PdbProgram, type PdbSection } from "./program.js";

/** Addresses are link-time addresses, by the base that it was opened with. */
export interface PdbSymbols {
  /** 32 hexadecimal digits in upper case. */
  readonly guid: string;
  readonly age: number;
  /** Undefined if it has only public symbols, as those that Microsoft publishes mostly have. */
  readonly debugInfo: DebugInfo | undefined;
  readonly symbols: LinkerSymbols;
  readonly sections: readonly PdbSection[];
  /** Whether any of its object files is from rustc. */
  hasRust(): boolean;
  /** The jumps through which an incrementally linked program calls its own functions. */
  thunks(): Range | undefined;
  /** For when the program's own tables are not at hand. */
  unwindPlan(address: number): UnwindPlan | undefined;
  close(): void;
}

const FAST_LINK = "it was linked with /DEBUG:FASTLINK, which leaves types and variables out; link with /DEBUG:FULL";
const TYPE_SERVERS = "its types are in other files (type servers), which are not read; link with /DEBUG:FULL";
const REARRANGED = "its program was rearranged after linking (it has an OMAP), and those addresses are not translated";

/** Throws a HaltpointError that names the file, unless it is a PDB that can be used. */
export function openPdb(path: string, image: PdbImage, environment: SymbolEnvironment): PdbSymbols {
  return withPdb(path, (file) => {
    const { dbi } = file;
    if (dbi.isRearranged) throw new HaltpointError(REARRANGED);
    const program = new PdbProgram(path, file, image, environment);
    const declarations = new Declarations(program);
    const { units } = declarations;
    const lack = file.isFastLink ? FAST_LINK : dbi.usesTypeServers ? TYPE_SERVERS : undefined;
    if (lack) program.report(`only its function names are used, since ${lack}`);
    const symbols = new PdbLinkerSymbols(program, units);
    return {
      ...{ guid: file.guid, age: dbi.age, sections: program.sections, symbols },
      hasRust: lazy(() => units.modules().some(({ name }) => name.endsWith(".rcgu.o"))),
      debugInfo: !lack && units.withLines().length > 0 ? new PdbInfo(declarations) : undefined,
      thunks: () => symbols.thunks,
      unwindPlan(address) {
        const procedure = units.procedureAt(address);
        return procedure && framePlan(procedure, address);
      },
      close: () => file.msf.source.close(),
    };
  });
}

/** The GUID and the age, as symbol stores and Breakpad's files have them. */
export function pdbIdentity(path: string): string {
  return withPdb(path, ({ guid, dbi, msf }) => {
    msf.source.close();
    return guid + dbi.age.toString(16).toUpperCase();
  });
}

function withPdb<T>(path: string, use: (file: PdbFile) => T): T {
  const source = new FileSource(path);
  try {
    return use(new PdbFile(source));
  } catch (error) {
    source.close();
    if (!(error instanceof HaltpointError)) throw error;
    throw new (error instanceof CorruptDataError ? CorruptDataError : HaltpointError)(
      `Cannot use ${path}: ${error.message}.`,
    );
  }
}
