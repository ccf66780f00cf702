// Which functions a hook or a trace is for.
import { HaltpointError } from "../../base/errors.js";
import { globPattern } from "../../base/glob.js";
import { hex } from "../../base/text.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { isLibraryCode } from "../../symbols/library-code.js";
import type { Module } from "../../symbols/module.js";
import { sourceName } from "../../symbols/names/demangle.js";
import type { LinkerSymbol } from "../../symbols/symbol-file.js";
import { trapHazard } from "../breakpoints/address-check.js";
import { forwardedEntries, onlyPassesOn } from "../breakpoints/function-choice.js";
import { type LocationSpec, parseLocation, splitModule } from "../breakpoints/location-spec.js";
import { Resolver } from "../breakpoints/resolver.js";

type NamedSpec = Extract<LocationSpec, { kind: "function" | "linked" }>;

/** `module` is a pattern for the file's name. With one, an address is a link-time address. */
export type FunctionSelector = { readonly text: string; readonly module?: string } & (
  | { readonly kind: "named"; readonly spec: NamedSpec }
  | { readonly kind: "pattern"; readonly pattern: RegExp }
  /** All that the user wrote. */
  | { readonly kind: "own" }
  | { readonly kind: "address"; readonly address: bigint }
);

export interface FoundFunction {
  readonly entry: bigint;
  readonly name: string;
  /** Whether the entry is that of a resolver, which chooses an implementation. */
  readonly isIndirect?: boolean;
}

export interface Selection {
  readonly functions: readonly FoundFunction[];
  /** How many copies the compiler has inlined, which no call enters. Known only for a name. */
  readonly inlined: number;
}

/** The stars in `(*T).Method`, `operator*`, `<char *>` and a list of parameters are no wildcards. */
const LITERAL_STARS = /\(\*|operator\s*(->)?\*=?|<.*>|\([^()]*\)\s*(const)?$/g;
/** The parts that a compiler splits off are not entered by a call of the function. Nor does Go's assembly follow its rules. */
export const NO_CALLEE = /\.(cold|part|abi0)\b/;
const COPY_SUFFIX = /(\.(isra|constprop|lto_priv|llvm|__uniq)\.\d+)+$/;

export function parseSelector(given: string | RegExp | bigint): FunctionSelector {
  if (typeof given === "bigint") return { kind: "address", address: given, text: hex(given) };
  // A pattern that remembers where it last matched would miss names.
  if (given instanceof RegExp)
    return { kind: "pattern", pattern: new RegExp(given, given.flags.replace(/[gy]/g, "")), text: `${given}` };
  if (typeof given !== "string")
    throw new HaltpointError("A function is chosen by a string, a regular expression or a bigint.");
  const text = given.trim();
  const { module, rest } = splitModule(text);
  if (/^\*+$/.test(rest) && module === undefined) return { kind: "own", text };
  if (/[*?]/.test(rest.replace(LITERAL_STARS, ""))) {
    // As with a name, its namespace or package may be left out.
    return { kind: "pattern", pattern: new RegExp(`(^|::|[./])${globPattern(rest)}$`, "s"), text, module };
  }
  const spec = parseLocation(rest, () => ({ file: "", line: 1 }));
  if (spec.kind === "address") return { kind: "address", address: spec.address, text, module };
  if (spec.kind === "function") return { kind: "named", spec: { ...spec, module }, text, module };
  if (spec.kind === "linked") return { kind: "named", spec, text, module };
  throw new HaltpointError(`"${text}" is not a function. Give a name, a pattern with * in it, or an address.`);
}

function isSearched({ module: wanted }: FunctionSelector, module: Module): boolean {
  if (wanted !== undefined) return module.isCalled(wanted);
  // The loader and the kernel have copies of their own of some of the C library's functions.
  return module.image.role === "program" || module.image.role === "library";
}

export function nameAt(space: AddressSpace, entry: bigint): string {
  const { function: scope, module, offset, symbol } = space.locate(entry);
  if (scope?.entry === offset && !module?.isRuntime) return scope.name;
  const start = symbol();
  if (start?.address === offset) return sourceName(start.name).replace(COPY_SUFFIX, "");
  return module ? `${module.name}!${hex(offset)}` : hex(entry);
}

export function selectIn(
  selector: FunctionSelector,
  module: Module,
  space: AddressSpace,
  locateSource: (path: string) => string | undefined,
): Selection {
  const isWanted =
    selector.kind === "address" && selector.module === undefined
      ? module.contains(selector.address)
      : isSearched(selector, module);
  if (selector.kind === "named") {
    const { spec } = selector;
    const own = isWanted ? selectNamed(spec, module, space, locateSource) : { functions: [], inlined: 0 };
    const forwarded =
      spec.kind === "function"
        ? forwardedEntries(spec, module, space).map((entry) => ({ entry, name: spec.name }))
        : [];
    return { ...own, functions: own.functions.length > 0 ? own.functions : forwarded };
  }
  if (!isWanted) return { functions: [], inlined: 0 };
  if (selector.kind === "address") {
    const entry = selector.address + (selector.module === undefined ? 0n : module.bias);
    checkEntry(space, entry);
    return { functions: [{ entry, name: nameAt(space, entry) }], inlined: 0 };
  }
  const isSystem = module.isSystem && selector.module === undefined;
  const functions: FoundFunction[] = [];
  for (const symbol of selector.kind === "own" && isSystem ? [] : module.file.symbols()) {
    if (!isCallable(symbol, module)) continue;
    const name = sourceName(symbol.name).replace(COPY_SUFFIX, "");
    const found = { entry: module.toRuntime(symbol.address), name, isIndirect: symbol.kind === "indirect-function" };
    const matches = selector.kind === "own" ? isOwn(space, found.entry) : selector.pattern.test(name);
    if (matches && (!isSystem || module.file.exportsNamed(symbol.name).length > 0)) functions.push(found);
  }
  // Of several names for one function, the shortest is the one that people know.
  return { functions: functions.sort((a, b) => a.name.length - b.name.length), inlined: 0 };
}

const isCallable = ({ kind, name, address }: LinkerSymbol, { file }: Module): boolean =>
  (kind === "function" || kind === "indirect-function") &&
  !NO_CALLEE.test(name) &&
  file.isCode(address) &&
  address !== file.entry;

/** Where there is debug information, a function that has none is the toolchain's. */
function isOwn(space: AddressSpace, entry: bigint): boolean {
  const location = space.locate(entry);
  if (location.module?.file.debugInfo && !location.function) return false;
  const isToolchains = /^(_init|_fini|frame_dummy|(de)?register_tm_clones|__do_global_dtors_aux)$/.test(
    location.symbol()?.name ?? "",
  );
  return !isToolchains && !isLibraryCode(location);
}

function selectNamed(
  spec: NamedSpec,
  module: Module,
  space: AddressSpace,
  locateSource: (path: string) => string | undefined,
): Selection {
  // The C library's functions are known by their symbols, and indexing it would be slow.
  if (module.isRuntime && spec.kind === "function" && spec.file === undefined) {
    const symbols = module.file.symbolsNamed(spec.name).filter((symbol) => isCallable(symbol, module));
    const functions = symbols
      .filter((symbol) => spec.module || !onlyPassesOn(symbol, module, space))
      .map(({ address, kind }) => ({
        entry: module.toRuntime(address),
        name: spec.name,
        isIndirect: kind === "indirect-function",
      }));
    return { functions, inlined: 0 };
  }
  const functions: FoundFunction[] = [];
  let inlined = 0;
  for (const { address, view, indirectName } of new Resolver(space, locateSource).resolve(spec, module)) {
    const location = space.locate(address);
    const entry = spec.kind === "linked" && spec.table !== "main" ? address : (location.functionEntry() ?? address);
    if (indirectName !== undefined) functions.push({ entry: address, name: indirectName, isIndirect: true });
    else if (location.levels()[view.hiddenInlines].function?.kind === "inline") inlined++;
    else if (!NO_CALLEE.test(location.symbol()?.name ?? "")) functions.push({ entry, name: nameAt(space, entry) });
  }
  return { functions, inlined };
}

/** Elsewhere, the top of the stack would be taken for a return address. */
function checkEntry(space: AddressSpace, entry: bigint): void {
  const location = space.locate(entry);
  const hazard = location.module ? trapHazard(space, entry) : `${hex(entry)} is in no program or library.`;
  if (hazard) throw new HaltpointError(hazard);
  const start = location.functionEntry() ?? location.functionRanges()[0]?.start ?? entry;
  if (start !== entry && !location.isStub())
    throw new HaltpointError(
      `${hex(entry)} is not the start of a function: ${nameAt(space, start)} starts at ${hex(start)}.`,
    );
}
