import { basename } from "node:path";
import { attempt } from "../base/errors.js";
import type { AddressRange } from "../base/ranges.js";
import type { Place } from "../control/breakpoints/resolver.js";
import type { Meaning } from "../expr/class-scope.js";
import { Names } from "../expr/names.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { DebugInfoStatus, Declaration, NameKind, SourcePosition } from "../symbols/debug-info.js";
import type { Module } from "../symbols/module.js";
import { isMangled } from "../symbols/names/demangle.js";
import { fileMatcher } from "../symbols/source-paths.js";
import { PLAIN_VIEW } from "../symbols/stack/stack.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import type { TypeTag } from "../symbols/types.js";
import { typeName } from "../values/type-names.js";
import type { ExpressionContext } from "./context.js";
import type { SourceFiles } from "./source-files.js";

export interface ModuleInfo extends AddressRange {
  readonly name: string;
  readonly path: string;
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  readonly buildId: string | undefined;
  /** When its file was last written, in milliseconds. */
  readonly modified: number | undefined;
  /** Looks for the debug information, if that has not been done, but does not read it. */
  symbolStatus(): { readonly debugInfo: DebugInfoStatus | undefined; readonly searched: readonly string[] };
}

/** An address, and what is known to be there. */
export interface CodePlace {
  readonly address: bigint;
  /** The symbol that covers it, as `name` or `name+offset`. */
  readonly symbol: string | undefined;
  readonly function: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly module: string | undefined;
  readonly section: string | undefined;
}

export interface SymbolInfo {
  readonly name: string;
  /** `symbol` is a name that only the linker knows. */
  readonly kind: "function" | "inline" | "variable" | "constant" | "type" | "symbol";
  readonly module: string;
  /** As C would declare it. */
  readonly declaration: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly address: bigint | undefined;
  /** A function's code. */
  readonly ranges: readonly AddressRange[];
  /** Where a variable is, in words. A place that holds everywhere has no range. */
  readonly locations: readonly { readonly range?: AddressRange; readonly text: string }[];
}

/** @internal */
export function describePlace(space: AddressSpace, { address, view }: Place, sources: SourceFiles): CodePlace {
  const { module, offset, levels } = space.locate(address);
  const level = levels()[view.hiddenInlines];
  const position = view.position ?? level.position;
  return {
    address,
    symbol: space.symbolic(address),
    function: module?.file.isCode(offset) ? level.name : undefined,
    file: position && (sources.locate(position.file) ?? position.file),
    line: position?.line,
    module: module?.name,
    section: module?.file.sectionAt(offset)?.name,
  };
}

const NO_PDB = "its PDB was not found, so only libraries that were linked into it are described";

/** @internal */
export function describeModule(module: Module, files?: SymbolFiles): ModuleInfo {
  const { name, path, bias, image, file } = module;
  return {
    name,
    path,
    bias,
    start: image.start,
    end: image.end,
    buildId: file.buildId,
    modified: file.modified,
    symbolStatus() {
      // Its file is another once a download has been taken up.
      const status = module.file.debugInfo?.status;
      const debugInfo = status && module.file.lacksPdb ? { ...status, problems: [NO_PDB, ...status.problems] } : status;
      const tried = [...(files?.placesTried({ path, buildId: image.buildId ?? file.buildId }) ?? [])];
      const others = tried.map(([place, outcome]) => `${place}: ${outcome}`);
      return { debugInfo, searched: [...new Set([...module.file.searched, ...others])] };
    },
  };
}

const ALL_KINDS: readonly NameKind[] = ["function", "variable", "constant", "type"];
const ALL_TAGS: readonly TypeTag[] = [undefined, "struct", "union", "enum"];

/** The modules of a program or process, and the names in them. */
export class Symbols {
  readonly #space: AddressSpace;
  readonly #sources: SourceFiles;

  /** @internal */
  constructor(space: AddressSpace, sources: SourceFiles) {
    this.#space = space;
    this.#sources = sources;
  }

  /** The program first. */
  get modules(): ModuleInfo[] {
    return this.#space.modules.map((module) => describeModule(module, this.#space.files));
  }

  at(address: bigint): CodePlace {
    return describePlace(this.#space, { address, view: PLAIN_VIEW }, this.#sources);
  }

  /** The symbol that covers an address, as `name` or `name+offset`. Unlike `at`, this reads no debug information. */
  nameAt(address: bigint): string | undefined {
    return this.#space.symbolic(address);
  }

  /** The code of the function that holds an address. Empty if its extent is not known. */
  functionRanges(address: bigint): AddressRange[] {
    return this.#space.locate(address).functionRanges();
  }

  /** Everything with this name: first what it means in the context, if one is given, then all that is global. */
  lookUp(name: string, context?: ExpressionContext): SymbolInfo[] {
    const local = context?.evaluator.names.lookup.meaningOf(name);
    const described: Meaning[] = ALL_TAGS.flatMap((tag) => [
      ...this.#space.find(name, tag ? ["type"] : ALL_KINDS, tag),
    ]);
    const infos = [...(local ? [local] : []), ...described, ...this.#space.findSymbols(name)].map((meaning) =>
      this.describe(meaning),
    );
    // Each unit repeats the types that it uses, and the linker knows most functions and variables too.
    const keyOf = ({ module, address, kind, declaration, file, line }: SymbolInfo): string =>
      address !== undefined && kind !== "inline" ? `${address}` : `${module} ${address} ${declaration} ${file} ${line}`;
    return [...new Map(infos.reverse().map((info) => [keyOf(info), info])).values()].reverse();
  }

  /** Where the first thing with this name is declared. Unlike `lookUp`, this seldom waits for a whole index. */
  declarationOf(name: string): SourcePosition | undefined {
    for (const found of this.declarations(name)) {
      const position = "declaration" in found ? found.declaration : undefined;
      if (position) return { file: this.#sources.locate(position.file) ?? position.file, line: position.line };
    }
    return undefined;
  }

  /**
   * The distinct names that pass a test, module by module. A library's debug information is read only if `deep`. With
   * `quick`, nor is the program's if that would mean waiting for a large index.
   */
  *names(
    options: { prefix?: string; deep?: boolean; quick?: boolean } = {},
  ): Iterable<{ name: string; kind: NameKind; module: string }> {
    const { prefix = "", deep = false, quick = false } = options;
    for (const module of this.#space.modules) {
      const { debugInfo } = module.file;
      const isWanted = module.image.role === "program" && !(quick && debugInfo?.isSlowToOpen);
      const isCheap = debugInfo?.status.isIndexed || isWanted;
      const seen = new Set<string>();
      for (const { name, kind } of debugInfo && (deep || isCheap) ? debugInfo.names(prefix) : []) {
        if (!seen.has(name)) yield { name, kind, module: module.name };
        seen.add(name);
      }
      for (const { name, kind } of module.file.symbols()) {
        if (!name.startsWith(prefix) || seen.has(name) || isMangled(name) || name.includes(".")) continue;
        seen.add(name);
        yield { name, kind: kind.endsWith("function") ? "function" : "variable", module: module.name };
      }
    }
  }

  /** Indexes the program's debug information, or with `deep` that of its libraries too, without blocking. */
  async prepare(options: { deep?: boolean; signal?: AbortSignal } = {}): Promise<void> {
    for (const module of options.deep ? this.#space.modules : this.#space.modules.slice(0, 1))
      await module.file.debugInfo?.prepare(options.signal);
  }

  /** The recorded paths of the source files with this name; without one, of all that the program itself was built from. */
  sourceFiles(name?: string): string[] {
    const hasFile = ({ file, image }: Module): boolean | undefined =>
      name ? file.debugInfo?.mayHaveFile(name) : image.role === "program" || file.debugInfo?.status.isIndexed;
    return [
      ...new Set(
        this.#space.modules
          .filter(hasFile)
          .flatMap(({ file }) => [...(file.debugInfo?.sourceFiles(name && basename(name)) ?? [])]),
      ),
    ];
  }

  /** The lines of a source file at which a breakpoint can go, in order. */
  linesWithCode(file: string): number[] {
    const accepts = fileMatcher(file, (path) => this.#sources.locate(path));
    const lines = this.#space.modules.flatMap(({ file: { debugInfo } }) =>
      debugInfo?.mayHaveFile(file) ? [...debugInfo.linesWithCode(basename(file), accepts)] : [],
    );
    return [...new Set(lines)].sort((a, b) => a - b);
  }

  private *declarations(name: string): Iterable<Declaration> {
    for (const module of this.#space.modules) {
      if (!module.mayDefine(name)) continue;
      const linked = module.linkedDefinition(name);
      if (linked) yield linked;
      for (const tag of ALL_TAGS) yield* module.file.debugInfo?.find(name, tag ? ["type"] : ALL_KINDS, tag) ?? [];
    }
  }

  private describe(meaning: Meaning): SymbolInfo {
    const { module, found } = meaning;
    const toRuntime = ({ start, end }: { start: number; end: number }): AddressRange => ({
      start: module.toRuntime(start),
      end: module.toRuntime(end),
    });
    const position: SourcePosition | undefined = "declaration" in found ? found.declaration : undefined;
    const common = {
      name: found.name,
      module: module.name,
      file: position && (this.#sources.locate(position.file) ?? position.file),
      line: position?.line,
      address: undefined,
      ranges: [],
      locations: [],
    };
    if ("address" in found) {
      const address = found.kind === "thread-local" ? undefined : module.toRuntime(found.address);
      return { ...common, kind: "symbol", address, declaration: `${found.name} (${found.kind}, ${found.size} bytes)` };
    }
    if (found.kind === "constant")
      return { ...common, kind: "constant", declaration: `${typeName(found.type, found.name)} = ${found.value}` };
    if (found.kind === "type") {
      const { type } = found;
      return {
        ...common,
        kind: "type",
        declaration: type.kind === "typedef" ? `typedef ${typeName(type.target, type.name)}` : typeName(type),
      };
    }
    const declaration = typeName(found.type, found.name);
    if (found.kind !== "variable") {
      const kind = found.kind === "inline" ? "inline" : "function";
      return {
        ...common,
        kind,
        declaration,
        address: module.toRuntime(found.entry),
        ranges: found.ranges.map(toRuntime),
      };
    }
    const registerName = (number: number): string =>
      this.#space.architecture.registers.find((register) => register.number === number)?.name ?? `${number}`;
    const locations = (attempt(() => found.describeLocations(registerName)) ?? []).map(({ range, text }) => ({
      range: range && toRuntime(range),
      text,
    }));
    const { address } = new Names({ space: this.#space }).valueOf(meaning);
    return { ...common, kind: "variable", declaration, address, locations };
  }
}
