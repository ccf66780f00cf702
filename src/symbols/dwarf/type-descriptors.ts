// The tables that tell a value's type at run time: Rust's vtables, and Go's type descriptors.
import { attempt } from "../../base/errors.js";
import { DW_AT } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import { ROLE } from "../../formats/dwarf/skip-plans.js";
import type { NameIndex } from "./index/name-index.js";
import { NameQuery } from "./index/name-query.js";
import { qualifiedName } from "./names.js";
import { staticAddress } from "./variable.js";

/** By the vtable's address. The linker may merge the equal vtables of two types, and then neither is listed. */
export function rustVtables(indexes: Iterable<NameIndex>): Map<number, Die | undefined> {
  const types = new Map<number, Die | undefined>();
  for (const index of indexes) {
    // Each is named `<Type as Trait>::{vtable}`, and an index takes all from the `<` on for template arguments.
    for (const offset of index.offsetsFor(new NameQuery("", [ROLE.variable]))) {
      attempt(() => {
        const variable = index.file.dieAt(offset);
        const address = staticAddress(variable);
        const type = variable.reference(DW_AT.type)?.reference(DW_AT.containing_type);
        if (address === undefined || !type) return;
        const other = types.has(address) ? types.get(address) : type;
        types.set(address, other && qualifiedName(other) === qualifiedName(type) ? type : undefined);
      });
    }
  }
  return types;
}

/** By the descriptor's offset from `runtime.types`. The linker puts every type in a unit of the runtime. */
export function goDescriptors(units: readonly Unit[]): Map<number, Die | undefined> {
  const entries = units.flatMap(({ root }) => (root.name === "runtime" ? root.children() : []));
  const types = new Map(entries.map((die) => [die.number(DW_AT.go_runtime_type) ?? 0, die]));
  types.delete(0);
  return types;
}
