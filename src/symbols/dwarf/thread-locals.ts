// Compilers for ARM64, and MinGW's gcc, give a thread-local variable a type and no location. The symbol table has it.

import type { Range } from "../../base/ranges.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { rangesOf } from "../../formats/dwarf/lists.js";
import { sourceName } from "../names/demangle.js";
import { nameMatches } from "../names/matching.js";
import type { LinkerSymbol } from "../symbol-file.js";
import { qualifiedName } from "./names.js";

export interface ThreadLocalSymbol extends LinkerSymbol {
  /** Whether some code refers to it, where that can be told. */
  isUsedIn?(code: Range): boolean;
}

function functionAround(variable: Die): Die | undefined {
  let owner = variable.parent;
  while (owner?.tag === DW_TAG.lexical_block) owner = owner.parent;
  return owner?.tag === DW_TAG.subprogram ? owner : undefined;
}

/** gcc's `name.1` does not say which function it is in, but that is one that uses it. */
function isNumberedFor(variable: Die, symbol: ThreadLocalSymbol): boolean {
  const owner = /^(.*)\.\d+$/.exec(symbol.name)?.[1] === variable.name ? functionAround(variable) : undefined;
  return owner !== undefined && rangesOf(owner).some((code) => symbol.isUsedIn?.(code));
}

/** As in `f::name`, for a static variable in a function. Undefined if it is in none. */
function nameInFunction(variable: Die): string | undefined {
  const owner = functionAround(variable);
  return owner ? `${qualifiedName(owner)}::${variable.name}` : undefined;
}

/** clang spells that `f.name` in C. */
const plainName = ({ name }: LinkerSymbol): string =>
  sourceName(name.replace(/^(\w+)\.(?=[A-Za-z_]\w*$)/, "$1::")).replace(/\(.*\)( const)?::/, "::");

export const mayBeThreadLocal = (name: string, symbols: readonly LinkerSymbol[]): boolean =>
  symbols.some((symbol) => nameMatches(name, plainName(symbol)));

/** The symbol for a variable, if there is exactly one that it can be. */
export function threadLocalFor(
  variable: Die,
  size: () => number,
  symbols: readonly ThreadLocalSymbol[],
): LinkerSymbol | undefined {
  if (symbols.length === 0 || variable.tag !== DW_TAG.variable) return undefined;
  const linkageName = variable.holderOf(DW_AT.linkage_name)?.string(DW_AT.linkage_name);
  const isExternal = variable.holderOf(DW_AT.external) !== undefined;
  const name = (isExternal ? undefined : nameInFunction(variable)) ?? qualifiedName(variable);
  const named = symbols.filter((symbol) =>
    linkageName ? symbol.name === linkageName : plainName(symbol) === name || isNumberedFor(variable, symbol),
  );
  // A hidden symbol is local after linking, but a static variable's is never global.
  const fitting = named.filter((symbol) => symbol.size === size() && (isExternal || !symbol.isGlobal));
  const best = fitting.some(({ isGlobal }) => isGlobal) ? fitting.filter(({ isGlobal }) => isGlobal) : fitting;
  return best.length === 1 ? best[0] : undefined;
}
