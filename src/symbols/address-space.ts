import type { Architecture } from "../arch/architecture.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import type { Memory } from "../base/memory.js";
import type { ModuleImage } from "../targets/target.js";
import { CodeLocation } from "./code-location.js";
import type { Declaration, NameKind } from "./debug-info.js";
import { Module } from "./module.js";
import { sourceName } from "./names/demangle.js";
import { resolveExport } from "./pe/forwarders.js";
import type { LinkerSymbol } from "./symbol-file.js";
import type { SymbolFiles } from "./symbol-files.js";
import type { TypeTag } from "./types.js";

export interface InModule<T> {
  readonly module: Module;
  readonly found: T;
}

export interface ModuleChanges {
  readonly added: readonly Module[];
  readonly removed: readonly Module[];
}

const ROLE_ORDER: readonly ModuleImage["role"][] = ["program", "library", "system", "loader"];
/** MinGW gives a program that has one of these a `main` that calls it. */
const WINDOWS_MAINS = ["wWinMain", "WinMain", "wmain"];
const MAX_CACHED_LOCATIONS = 200_000;

/** The modules of one process, and the questions that span them. */
export class AddressSpace {
  /**
   * In the order that the loader searches them: the program first. The array is replaced whenever they change, so what
   * was looked up can be cached under it.
   */
  modules: readonly Module[] = [];
  private readonly exports = new Map<string, InModule<LinkerSymbol>[]>();
  private readonly locations = new Map<bigint, CodeLocation>();
  private readonly unreadable = new Set<string>();

  constructor(
    readonly architecture: Architecture,
    readonly memory: Memory,
    readonly files: SymbolFiles,
    private readonly warn: (message: string) => void,
  ) {}

  /** Brings the list in line with what the target has mapped. */
  update(images: readonly ModuleImage[]): ModuleChanges {
    const keyOf = (image: ModuleImage): string => `${image.identity} ${image.bias}`;
    const present = new Set(images.map(keyOf));
    const known = new Set(this.modules.map((module) => keyOf(module.image)));
    const removed = this.modules.filter((module) => !present.has(keyOf(module.image)));
    const inOrder = (a: Module, b: Module): number =>
      ROLE_ORDER.indexOf(a.image.role) - ROLE_ORDER.indexOf(b.image.role);
    const added = images
      .filter((image) => !known.has(keyOf(image)))
      .flatMap((image) => this.load(image))
      .sort(inOrder);
    if (added.length + removed.length > 0) {
      const kept = this.modules.filter((module) => !removed.includes(module));
      this.setModules([...kept, ...added].sort(inOrder));
    }
    return { added, removed };
  }

  /** Opens the symbols of a file's modules again, after `SymbolFiles.retire`, and gives those modules. */
  renew(identity: string): Module[] {
    const renewed = this.modules.filter(({ image }) => image.identity === identity);
    for (const module of renewed) module.file = attempt(() => this.files.open(module.image)) ?? module.file;
    if (renewed.length > 0) this.setModules([...this.modules]);
    return renewed;
  }

  moduleAt(address: bigint): Module | undefined {
    return this.modules.find((module) => module.contains(address));
  }

  locate(address: bigint): CodeLocation {
    let location = this.locations.get(address);
    if (!location) {
      if (this.locations.size >= MAX_CACHED_LOCATIONS) this.locations.clear();
      location = new CodeLocation(address, this.moduleAt(address));
      this.locations.set(address, location);
    }
    return location;
  }

  /** An address as `name+offset`, if a symbol covers it. */
  symbolic(address: bigint): string | undefined {
    const module = this.moduleAt(address);
    const symbol = module?.file.symbolAt(module.toLinkTime(address));
    if (!module || !symbol) return undefined;
    const name = sourceName(symbol.name).replace(/\.lto_priv\.\d+/, "");
    const offset = address - module.toRuntime(symbol.address);
    return offset === 0n ? name : `${name}+${offset}`;
  }

  searchOrder(first?: Module): Iterable<Module> {
    return first ? new Set([first, ...this.modules]) : this.modules;
  }

  /** The entry of the function that the programmer calls `main`. */
  mainEntry(): bigint | undefined {
    const [program] = this.modules;
    const { file } = program ?? {};
    const hasOwnStart = file?.hasRuntime("go") || file?.hasRuntime("rust");
    const described = hasOwnStart ? file.debugInfo?.mainFunction()?.entry : undefined;
    const names = [...(program?.image.openPe ? WINDOWS_MAINS : []), "main.main", "main"];
    const entry = described ?? names.map((name) => file?.symbolsNamed(name)[0]).find(Boolean)?.address;
    return entry === undefined ? undefined : program.toRuntime(entry);
  }

  /** Declarations outside functions, module by module. A module is indexed only when the search gets to it. */
  *find(name: string, kinds: readonly NameKind[], tag?: TypeTag, first?: Module): Iterable<InModule<Declaration>> {
    for (const module of this.searchOrder(first)) {
      if (!module.mayDefine(name)) continue;
      for (const found of module.file.debugInfo?.find(name, kinds, tag) ?? []) yield { module, found };
    }
  }

  *findSymbols(name: string, first?: Module): Iterable<InModule<LinkerSymbol>> {
    for (const module of this.searchOrder(first)) {
      for (const found of module.symbolsMatching(name)) yield { module, found };
      const bare = name.replace(/^::/, "");
      if (module.file.forwardedExport?.(bare)) yield* this.exportsOf(module, bare);
    }
  }

  /** The definitions that modules export under this name. */
  findExports(name: string): readonly InModule<LinkerSymbol>[] {
    return cached(this.exports, name, () => {
      const all = this.modules.flatMap((module) => this.exportsOf(module, name));
      return [...new Map(all.map((each) => [each.found, each])).values()];
    });
  }

  /** What one module exports under a name, which is in another module if it only forwards the name. */
  exportsOf(module: Module, name: string): InModule<LinkerSymbol>[] {
    return resolveExport(this.modules, module, name);
  }

  private setModules(modules: readonly Module[]): void {
    this.modules = modules;
    this.locations.clear();
    this.exports.clear();
  }

  private load(image: ModuleImage): Module[] {
    try {
      return this.unreadable.has(image.identity) ? [] : [new Module(image, this.files.open(image))];
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      this.unreadable.add(image.identity);
      this.warn(`No symbols for ${image.path}: ${error.message}`);
      return [];
    }
  }
}
