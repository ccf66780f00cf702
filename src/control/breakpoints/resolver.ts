// Finds the addresses that a location stands for, in one module.
import { basename } from "node:path";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { type LineMatch, type Scope, samePosition } from "../../symbols/debug-info.js";
import type { Module } from "../../symbols/module.js";
import { fileMatcher } from "../../symbols/source-paths.js";
import { PLAIN_VIEW, type StopView, viewFrom } from "../../symbols/stack/stack.js";
import type { LinkerSymbol } from "../../symbols/symbol-file.js";
import {
  asyncStart,
  describedFunctions,
  forwardedEntries,
  knownFunctions,
  onlyPassesOn,
  symbolTakes,
  takes,
} from "./function-choice.js";
import type { LocationSpec } from "./location-spec.js";

export interface Place {
  readonly address: bigint;
  readonly view: StopView;
  /** Set if the address is not the function's own, but that of the resolver which chooses an implementation for it. */
  readonly indirectName?: string;
}

type NamedSpec = Extract<LocationSpec, { kind: "function" | "linked" | "line" | "pattern" }>;

const isIn = (spec: { module?: string }, module: Module): boolean => !spec.module || module.isCalled(spec.module);

export class Resolver {
  /** `locateSource` says where a recorded source path is on this machine. */
  constructor(
    private readonly space: AddressSpace,
    private readonly locateSource: (path: string) => string | undefined,
  ) {}

  /** Whether resolving in this module will use its debug information. */
  static needsDebugInfo(spec: LocationSpec, module: Module): boolean {
    if (spec.kind === "line") return module.file.debugInfo?.mayHaveFile(spec.file) ?? false;
    if (spec.kind === "pattern") return module.image.role === "program" && module.file.debugInfo !== undefined;
    if (spec.kind !== "function" || !isIn(spec, module)) return false;
    const mayBeInFile = spec.file === undefined || module.file.debugInfo?.mayHaveFile(spec.file) === true;
    return mayBeInFile && module.mayDefine(spec.name);
  }

  /**
   * Whether only a private function that the C library has inlined everywhere could match. If the user's own code has
   * the name, that is what was meant, and indexing the library would triple the time to a first stop.
   */
  static isUnlikelyIn(spec: NamedSpec, module: Module): boolean {
    return (
      spec.kind === "function" && !spec.module && module.isRuntime && module.file.symbolsNamed(spec.name).length === 0
    );
  }

  resolve(spec: NamedSpec, module: Module): Place[] {
    if (spec.kind === "line")
      return Resolver.needsDebugInfo(spec, module) ? this.linePlaces(spec.file, spec.line, module) : [];
    if (spec.kind === "linked") return this.linkedPlaces(spec, module);
    const specs =
      spec.kind === "function"
        ? [spec]
        : matchingFunctions(spec.pattern, module).map((name) => ({ kind: "function", name }) as const);
    const places = specs.flatMap((each) => this.functionPlaces(each, module));
    return [...new Map(places.reverse().map((place) => [place.address, place])).values()].reverse();
  }

  /** Some of the places that `resolve` gives, found without an index. It leaves out inlined copies, among others. */
  resolveKnown(spec: NamedSpec, module: Module): Place[] {
    if (spec.kind !== "function" || !isIn(spec, module)) return [];
    return this.scopePlaces(this.chosenBy(spec, knownFunctions(spec.name, module)), module);
  }

  /** Whether the module has code from a file of this name, and if so, the path that it recorded. */
  recordedPath(file: string, module: Module): string | undefined {
    const { debugInfo } = module.file;
    return debugInfo?.mayHaveFile(file)
      ? [...debugInfo.sourceFiles(basename(file))].find(this.matcher(file))
      : undefined;
  }

  /** The place for the function that starts at an address. */
  functionAt(entry: bigint): Place {
    const start = this.space.locate(entry);
    const address = (start.functionEntry() === entry ? start.afterPrologue() : undefined) ?? entry;
    return { address, view: viewFrom(this.space.locate(address), start.function) };
  }

  private linkedPlaces({ table, name }: LocationSpec & { kind: "linked" }, module: Module): Place[] {
    const main = table === "main" && module === this.space.modules[0] ? this.space.mainEntry() : undefined;
    if (table === "main") return main === undefined ? [] : [this.functionAt(main)];
    const symbols = table === "plt" ? module.file.stubsFor(name) : module.file.symbolsNamed(name);
    return symbols
      .filter(({ address }) => module.file.isCode(address))
      .map(({ address }) => ({ address: module.toRuntime(address), view: PLAIN_VIEW }));
  }

  private functionPlaces(spec: LocationSpec & { kind: "function" }, module: Module): Place[] {
    const { name, file, parameters } = spec;
    const forwarded = forwardedEntries(spec, module, this.space).map((entry) => this.functionAt(entry));
    if (forwarded.length > 0 || !isIn(spec, module)) return forwarded;
    const named = Resolver.needsDebugInfo(spec, module) ? describedFunctions(name, module) : [];
    // A mangled name, or the stub that starts a Go or Rust program, stands in only where nothing is described.
    const linked =
      named.length === 0
        ? module.symbolsMatching(name)
        : named[0].language === "c"
          ? module.file.symbolsNamed(name)
          : [];
    const symbols =
      file === undefined
        ? linked.filter((symbol) => parameters === undefined || symbolTakes(symbol.name, parameters))
        : [];
    const resolvers = symbols.filter(({ kind }) => kind === "indirect-function").map(({ address }) => address);
    const scopes = this.chosenBy(spec, named).filter((scope) => !resolvers.includes(scope.entry));
    const places = this.scopePlaces(scopes, module);
    const isSkipped = (symbol: LinkerSymbol): boolean => !spec.module && onlyPassesOn(symbol, module, this.space);
    for (const symbol of symbols) {
      const { kind, address } = symbol;
      const entry = module.toRuntime(address);
      if (kind === "indirect-function") places.push({ address: entry, view: { hiddenInlines: 0 }, indirectName: name });
      else if (kind === "function" && !isSkipped(symbol) && !scopes.some((scope) => scope.entry === address))
        places.push(this.functionAt(entry));
    }
    return places;
  }

  private chosenBy({ file, parameters }: LocationSpec & { kind: "function" }, scopes: readonly Scope[]): Scope[] {
    const isInFile = file === undefined ? () => true : this.matcher(file);
    return scopes
      .filter((scope) => parameters === undefined || scope.language !== "c++" || takes(scope, parameters))
      .filter((scope) => isInFile(scope.declaration?.file ?? ""));
  }

  private scopePlaces(scopes: readonly Scope[], module: Module): Place[] {
    return scopes.filter((scope) => !this.isContinuation(scope, module)).map((scope) => this.scopePlace(scope, module));
  }

  /** gcc may split a function, inline the first part and call the rest as `name.part.0`. That is not a second call. */
  private isContinuation(scope: Scope, module: Module): boolean {
    if (scope.kind === "function") return /\.part\.\d+/.test(module.file.symbolAt(scope.entry)?.name ?? "");
    // The rest may itself be inlined again, into the first part. It is then said to be called from its own heading.
    const outer =
      scope.parent &&
      this.space
        .locate(module.toRuntime(scope.entry))
        .levels()
        .find((level) => level.scope === scope.parent);
    return outer?.name === scope.name && samePosition(scope.callPosition, scope.declaration);
  }

  private scopePlace(scope: Scope, module: Module): Place {
    const address = module.toRuntime(
      asyncStart(scope, module) ?? module.file.debugInfo?.afterPrologue(scope) ?? scope.entry,
    );
    return { address, view: viewFrom(this.space.locate(address), scope) };
  }

  /** A line may have code in many functions and inlined copies. In each block, its first address is the place. */
  private linePlaces(file: string, line: number, module: Module): Place[] {
    const firsts = new Map<unknown, { match: LineMatch; location: CodeLocation; depth: number }>();
    for (const match of module.file.debugInfo?.findLine(basename(file), this.matcher(file), line) ?? []) {
      const location = this.space.locate(module.toRuntime(match.address));
      const depth = levelOfLine(location, match);
      const block = location.levels()[depth].scope ?? location.functionEntry();
      if (match.address < (firsts.get(block)?.match.address ?? Number.POSITIVE_INFINITY))
        firsts.set(block, { match, location, depth });
    }
    const places = [...firsts.values()].map(({ match, location, depth }): Place => {
      const body = location.functionEntry() === location.address ? this.functionAt(location.address) : undefined;
      if (body && body.address !== location.address) return body;
      return {
        address: location.address,
        view: { hiddenInlines: depth, position: { file: match.file, line: match.line } },
      };
    });
    return [...new Map(places.map((place) => [place.address, place])).values()].sort((a, b) =>
      Number(a.address - b.address),
    );
  }

  private matcher(file: string): (path: string) => boolean {
    return fileMatcher(file, this.locateSource);
  }
}

/** Which of the functions that are inlined into each other at an address has this line in its body. */
function levelOfLine(location: CodeLocation, match: LineMatch): number {
  const levels = location.levels();
  const exact = levels.findLastIndex((level) => samePosition(level.position, match));
  if (exact >= 0) return exact;
  const startOf = (depth: number): number => {
    const declaration = levels[depth].function?.declaration;
    return declaration?.file === match.file && declaration.line <= match.line ? declaration.line : -1;
  };
  return levels.reduce((best, _, depth) => (startOf(depth) > startOf(best) ? depth : best), 0);
}

/** A pattern covers the program's functions, and those that libraries outside the system's folders define. */
function matchingFunctions(pattern: RegExp, module: Module): string[] {
  if (module.isSystem) return [];
  const { debugInfo } = module.file;
  const functions = [...(debugInfo ? debugInfo.names("") : module.file.symbols())].filter(
    ({ kind }) => kind === "function",
  );
  return [...new Set(functions.map(({ name }) => name))].filter((name) => pattern.test(name));
}
