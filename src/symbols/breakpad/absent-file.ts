import { type Range, rangesContain } from "../../base/ranges.js";
import type { ModuleImage } from "../../targets/target.js";
import type { DebugInfo } from "../debug-info.js";
import type { LinkerSymbol, SymbolFile, UnwindPlan } from "../symbol-file.js";

const nothing = (): undefined => undefined;
const none = (): never[] => [];

/** A module of a minidump, of which no more is known than the dump says. */
export class AbsentFile implements SymbolFile {
  readonly path: string;
  readonly buildId: string | undefined;
  readonly entry = 0;
  readonly modified = undefined;
  readonly spareCode = [];
  readonly debugInfo: DebugInfo | undefined = undefined;
  private readonly code: readonly Range[];

  constructor(
    image: ModuleImage,
    readonly searched: readonly string[],
  ) {
    this.path = image.path;
    this.buildId = image.buildId ?? image.debugIdentity?.id;
    this.code = (image.code?.() ?? [image]).map(({ start, end }) => ({
      start: Number(start - image.bias),
      end: Number(end - image.bias),
    }));
  }

  isCode(address: number): boolean {
    return rangesContain(this.code, address);
  }

  symbolAt(_address: number): LinkerSymbol | undefined {
    return undefined;
  }

  symbols(): readonly LinkerSymbol[] {
    return [];
  }

  symbolsNamed(name: string): LinkerSymbol[] {
    return this.symbols().filter((symbol) => symbol.name === name);
  }

  symbolsContaining(text: string): LinkerSymbol[] {
    return this.symbols().filter((symbol) => symbol.name.includes(text));
  }

  unwindRange(_address: number): Range | undefined {
    return undefined;
  }

  unwindPlan(_address: number): UnwindPlan | undefined {
    return undefined;
  }

  readonly hasRuntime = (): boolean => false;
  readonly sectionAt = nothing;
  readonly stubTableAt = nothing;
  readonly importAt = nothing;
  readonly exportsNamed = none;
  readonly slotsFor = none;
  readonly stubsFor = none;
  readonly landingPads = none;

  close(): void {}
}
