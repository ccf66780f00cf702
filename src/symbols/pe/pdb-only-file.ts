import type { ModuleImage } from "../../targets/target.js";
import { AbsentFile } from "../breakpad/absent-file.js";
import type { DebugInfo } from "../debug-info.js";
import type { PdbSymbols } from "../pdb/open-pdb.js";
import type { LinkerSymbol, UnwindPlan } from "../symbol-file.js";
import { DISPATCHER, DISPATCHER_PLAN } from "./untabled-plans.js";

/** A module of a minidump whose PDB is at hand, though its own file is not. */
export class PdbOnlyFile extends AbsentFile {
  override readonly debugInfo: DebugInfo;

  constructor(
    image: ModuleImage,
    private readonly pdb: PdbSymbols,
    searched: readonly string[],
  ) {
    super(image, searched);
    this.debugInfo = pdb.debugInfo;
  }

  override symbolAt(address: number): LinkerSymbol | undefined {
    return this.pdb.symbols.at(address);
  }

  override symbols(): readonly LinkerSymbol[] {
    return [...this.pdb.symbols.all()];
  }

  override symbolsNamed(name: string): LinkerSymbol[] {
    return [...this.pdb.symbols.named(name)];
  }

  override symbolsContaining(text: string): LinkerSymbol[] {
    return [...this.pdb.symbols.containing(text)];
  }

  override unwindPlan(address: number): UnwindPlan | undefined {
    const isDispatcher = this.pdb.is64Bit && this.symbolAt(address)?.name === DISPATCHER;
    return isDispatcher ? DISPATCHER_PLAN : this.pdb.unwindPlan(address);
  }

  override close(): void {
    this.pdb.close();
  }
}
