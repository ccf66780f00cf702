// Which of the functions that have a name a user means by it.

import { basename } from "node:path";
import { rangesContain } from "../../base/ranges.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Scope } from "../../symbols/debug-info.js";
import type { Module } from "../../symbols/module.js";
import { demangle } from "../../symbols/names/demangle.js";
import { splitOutsideBrackets } from "../../symbols/names/parts.js";
import { cppSpelling } from "../../symbols/names/spelling.js";
import type { LinkerSymbol } from "../../symbols/symbol-file.js";
import { concrete, type Type } from "../../symbols/types.js";
import { typeName } from "../../values/type-names.js";

export function describedFunctions(name: string, module: Module): Scope[] {
  const find = (wanted: string) => [...(module.file.debugInfo?.find(wanted, ["function"]) ?? [])] as Scope[];
  const found = find(name);
  // A Rust `async fn` only makes a future. What its programmer wrote is the body of that.
  const bodies = found.some(({ language }) => language === "rust") ? find(`${name}::{async_fn#0}`) : [];
  const written = found.filter(
    (scope) =>
      !scope.isWrapper && !bodies.some((body) => body.name.startsWith(`${scope.name.replace(/<[^:]*>$/, "")}::`)),
  );
  const all = written.length + bodies.length > 0 ? [...written, ...bodies] : found;
  // Go's runtime has a `main` too, and its library has most short names.
  const inMain = all.filter((scope) => scope.language === "go" && scope.name.replace(/\[.*\]$/, "") === `main.${name}`);
  return inMain.length > 0 ? inMain : all;
}

/**
 * The symbols that lead to some of `describedFunctions` without an index. There are none where the choice among those
 * depends on what else has the name: in Go, in Rust, and for an indirect function.
 */
export function leadingSymbols(name: string, module: Module): LinkerSymbol[] {
  if (module.file.hasRuntime("go") || module.file.hasRuntime("rust")) return [];
  const symbols = [...module.file.symbolsNamed(name.replace(/^::/, "")), ...module.symbolsMangling(name)];
  return symbols.some(({ kind }) => kind === "indirect-function")
    ? []
    : symbols.filter(({ kind }) => kind === "function");
}

/** Those of `describedFunctions` that the symbol table leads to. */
export function knownFunctions(name: string, module: Module): Scope[] {
  return leadingSymbols(name, module).flatMap((symbol) => {
    const found = module.file.debugInfo?.definitionOf(symbol, name);
    return found?.kind === "function" && !found.isWrapper ? found : [];
  });
}

/** The body of an `async fn` is entered at every poll, and has its arguments only once it comes to its first line. */
export function asyncStart({ name, declaration, ranges }: Scope, module: Module): number | undefined {
  if (!declaration || !/::\{async_fn#\d+\}(<.*>)?$/.test(name)) return undefined;
  const starts =
    module.file.debugInfo?.findLine(
      basename(declaration.file),
      (path) => path === declaration.file,
      declaration.line + 1,
    ) ?? [];
  const own = starts.map(({ address }) => address).filter((address) => rangesContain(ranges, address));
  return own.length > 0 ? Math.min(...own) : undefined;
}

/** One spelling for a list of parameters, however it is spaced and wherever it has `const`. */
const canonical = (parameters: string): string =>
  cppSpelling(`f<${parameters.replace(/^\s*void\s*$/, "")}>`).replace(/\s+|\b\w+::/g, "");

function withoutTypedefs(type: Type): Type {
  if (type.kind === "typedef") return withoutTypedefs(type.target);
  return (type.kind === "pointer" || type.kind === "qualified") && !("name" in type && type.name)
    ? { ...type, target: withoutTypedefs(type.target) }
    : type;
}

export function takes(scope: Scope, parameters: string): boolean {
  const hasThis = scope.variables[0]?.name === "this";
  const own = scope.type.parameters
    .slice(hasThis ? 1 : 0)
    .map((type) => (type.kind === "qualified" ? type.target : type));
  const spellings = [own, own.map((type) => withoutTypedefs(concrete(type)))].map((list) =>
    list.map((type) => typeName(type)).join(","),
  );
  return spellings.some((spelling) => canonical(spelling) === canonical(parameters));
}

/** A name that is not mangled says nothing against any parameters. */
export function symbolTakes(linkerName: string, parameters: string): boolean {
  const [, list] = splitOutsideBrackets(splitOutsideBrackets(demangle(linkerName), "::").at(-1) ?? "", "(");
  return list === undefined || canonical(list.replace(/\)[^)]*$/, "")) === canonical(parameters);
}

/** Where `MODULE!name` leads if that module only forwards the name. Either of the two may be the one to be loaded last. */
export function forwardedEntries(
  { name, module: wanted }: { name: string; module?: string },
  module: Module,
  space: AddressSpace,
): bigint[] {
  // This is asked for each name in each module, and only a PE file can be at either end.
  if (!module.file.forwardedExport) return [];
  const forwarders = space.modules.filter(
    (each) => (wanted === undefined || each.isCalled(wanted)) && each.file.forwardedExport?.(name),
  );
  return forwarders.flatMap((forwarder) =>
    space
      .exportsOf(forwarder, name)
      .filter((each) => [forwarder, each.module].includes(module) && each.found.kind === "function")
      .map((each) => each.module.toRuntime(each.found.address)),
  );
}

/** Whether a function only jumps to another library's of the same name, so that stopping in both would count a call twice. */
export function onlyPassesOn(
  { name, address }: LinkerSymbol,
  module: Module,
  { architecture, memory }: AddressSpace,
): boolean {
  if (!module.isRuntime || !module.file.forwardedExport) return false;
  let at = module.toRuntime(address);
  // There may be room for a patch before the jump.
  for (let count = 0; count < 2; count++) {
    const instruction = architecture.decode(memory.readAvailable(at, architecture.maxInstructionLength), at);
    if (instruction?.flow === "indirect-jump" && instruction.dataAddress !== undefined)
      return module.file.importAt(module.toLinkTime(instruction.dataAddress)) === name;
    if (instruction?.flow !== "next") break;
    at += BigInt(instruction.length);
  }
  return false;
}
