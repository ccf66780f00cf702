import type { ModuleImage } from "../../targets/target.js";
import { AbsentFile } from "../breakpad/absent-file.js";
import type { DebugInfo } from "../debug-info.js";
import type { PdbSymbols } from "../pdb/open-pdb.js";
import type { LinkerSymbol, UnwindPlan } from "../symbol-file.js";
import { DISPATCHER, DISPATCHER_PLAN } from "./untabled-plans.js";

/** A module of a minidump whose PDB is at hand, though its own file is not. */
export class PdbOnlyFile extends AbsentFile {
  override readonly debugInfo: DebugInfo | undefined;

  constructor(
    image: ModuleImage,
    private readonly pdb: PdbSymbols,
    searched: readonly string[],
  ) {
    super(image, searched);
    this.debugInfo = pdb.debugInfo;
  }

  override symbolAt(address: number): LinkerSymbol | undefined {
    return this.pdb.symbols.symbolAt(address);
  }

  override symbols(): readonly LinkerSymbol[] {
    return [...this.pdb.symbols.symbols()];
  }

  override symbolsNamed(name: string): LinkerSymbol[] {
    return [...this.pdb.symbols.symbolsNamed(name)];
  }

  override symbolsContaining(text: string): LinkerSymbol[] {
    return [...this.pdb.symbols.symbolsContaining(text)];
  }

  override unwindPlan(address: number): UnwindPlan | undefined {
    // On x86 its name is decorated, and its frame is another.
    const isDispatcher = this.symbolAt(address)?.name === DISPATCHER;
    return isDispatcher ? DISPATCHER_PLAN : this.pdb.unwindPlan(address);
  }

  override close(): void {
    this.pdb.close();
  }
}
