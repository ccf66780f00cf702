// Turns the records that are right inside a scope into its variables and its types.
import { lazy } from "../../base/lazy.js";
import type { SymbolRecord } from "../../formats/pdb/symbols.js";
import type { LocalSites } from "./local-sites.js";
import type { PdbScope } from "./scope.js";
import { localSpelling } from "./spelling.js";
import type { TypeReader } from "./type-reader.js";
import { constantVariable, dataVariable, PdbVariable } from "./variable.js";

export interface LocalsHost {
  readonly types: TypeReader;
  readonly isOptimised: boolean;
  typicalAddress(): number;
  newSites(isParameter: boolean): LocalSites;
}

const REGISTER_ARGUMENTS = 4;
/** The hidden parameter that has the address for a result. */
const RESULT_ADDRESS = "__$ReturnUdt";

export function declareIn(scope: PdbScope, records: readonly SymbolRecord[], host: LocalsHost): void {
  const { types, typicalAddress } = host;
  const signature = lazy(() => (scope.kind === "function" ? types.record(scope.routine.type) : undefined));
  const add = (name: string, index: number, isParameter: boolean, isImplicit = false): LocalSites => {
    const sites = host.newSites(isParameter);
    const method = name === "this" ? signature() : undefined;
    scope.locals.push(
      new PdbVariable({
        ...{ name, sites, isParameter, typicalAddress, type: () => types.read(index) },
        isImplicit: isImplicit || name === "this" || /^__(range|begin|end)\d*$/.test(name),
        adjustment: method?.kind === "function" ? method.thisAdjustment : 0,
      }),
    );
    return sites;
  };
  // In optimised code Microsoft's compiler lists a variable twice. The fixed place is only the one reserved for it.
  const ranged = records.flatMap((record) => (record.kind === "local" ? record : []));
  const rangedNames = new Set(ranged.map(({ name }) => name));
  const hasFixedParameters = scope.kind === "function" && !ranged.some(({ isParameter }) => isParameter);
  let parameters = 0;
  let current: LocalSites | undefined;
  for (const record of records) {
    if (record.kind === "def-range") {
      current?.add(record);
      continue;
    }
    current = undefined;
    if (record.kind === "local")
      current = add(record.name, record.type, record.isParameter && record.name !== RESULT_ADDRESS, record.isImplicit);
    else if (record.kind === "fixed-local" && !rangedNames.has(record.name) && record.name !== RESULT_ADDRESS) {
      // Nothing marks these as parameters, but they come first.
      const isParameter = hasFixedParameters && parameters++ < scope.type.parameters.length;
      const isOnlyReserved =
        isParameter && host.isOptimised && parameters <= REGISTER_ARGUMENTS && record.storage.kind === "memory";
      const sites = add(record.name, record.type, isParameter);
      if (!isOnlyReserved || types.program.cpu.pointerSize < 8) sites.add(record);
    } else declareOther(scope, record, types);
  }
}

function declareOther(scope: PdbScope, record: SymbolRecord, types: TypeReader): void {
  if (record.kind === "data") scope.locals.push(dataVariable(record, localSpelling(record.name), types));
  else if (record.kind === "constant") scope.locals.push(constantVariable(record, localSpelling(record.name), types));
  else if (record.kind === "using") scope.usings.push({ target: record.name });
  else if (record.kind === "type-name")
    scope.typeNames.set(
      localSpelling(record.name),
      lazy(() => types.alias(record.name, record.type)),
    );
}
