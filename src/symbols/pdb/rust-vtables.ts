// rustc names each vtable `impl$<Type, Trait>::vtable$`, which tells the type behind a trait object.
import type { SymbolRecord } from "../../formats/pdb/symbols.js";
import { splitOutsideBrackets, splitTemplate } from "../names/parts.js";
import type { PdbProgram } from "./program.js";

/** The types' names, by address. The linker may merge the equal vtables of two types, and then neither is given. */
export function vtableOwners(
  symbols: readonly (SymbolRecord | undefined)[],
  program: PdbProgram,
): Map<number | undefined, string | undefined> {
  const owners = new Map<number | undefined, string | undefined>();
  for (const symbol of symbols) {
    if (symbol?.kind !== "data") continue;
    const address = program.addressOf(symbol.place);
    const owner = splitTemplate(splitOutsideBrackets(symbol.name, "::")[0]).args?.[0];
    owners.set(address, owners.has(address) && owners.get(address) !== owner ? undefined : owner);
  }
  return owners;
}
