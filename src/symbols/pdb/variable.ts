import * as formula from "../../arch/formula.js";
import { fromBigInt } from "../../base/byte-reader.js";
import { readUnsigned } from "../../base/memory.js";
import type { Range } from "../../base/ranges.js";
import type { DataSymbol, SymbolRecord } from "../../formats/pdb/symbols.js";
import type { Variable } from "../debug-info.js";
import type { CodeContext, FormulaLocation, FrameContext, Location } from "../location.js";
import type { Type } from "../types.js";
import type { LocalSites } from "./local-sites.js";
import { isOldClang } from "./simple-types.js";
import { convertSites, describeSites, OPTIMIZED_OUT, placeAt, placeIn, type Site, type Sites } from "./sites.js";
import type { TypeReader } from "./type-reader.js";

export interface VariableOptions {
  readonly name: string;
  readonly type: () => Type;
  readonly sites: Pick<LocalSites, "at" | "boundaries">;
  readonly isParameter?: boolean;
  readonly isImplicit?: boolean;
  readonly isExternal?: boolean;
  /** For `this` in a method that is given the address of a base: how far that is into the object. */
  readonly adjustment?: number;
  /** Where it is described if its place never changes. */
  readonly typicalAddress?: () => number;
}

export class PdbVariable implements Variable {
  readonly kind = "variable";
  readonly name: string;
  readonly isParameter: boolean;
  readonly isImplicit: boolean;
  readonly isExternal: boolean;
  readonly isResult = false;
  readonly isIndirect = false;
  readonly closureOffset = undefined;
  readonly declaration = undefined;

  constructor(readonly options: VariableOptions) {
    this.name = options.name;
    this.isParameter = options.isParameter ?? false;
    this.isImplicit = options.isImplicit ?? false;
    this.isExternal = options.isExternal ?? false;
  }

  get type(): Type {
    return this.options.type();
  }

  locate(frame: FrameContext): Location {
    const { sites, adjustment } = this.options;
    const found = sites.at(frame.address, this.type, (register) => frame.isClobbered(register));
    const location = convertSites(found, (site) => placeIn(site, frame));
    if (!adjustment || (location.kind !== "memory" && location.kind !== "register")) return location;
    const { size } = this.type;
    const stored =
      location.kind === "memory"
        ? readUnsigned(frame.memory, location.address, size)
        : frame.register(location.register);
    return { kind: "bytes", bytes: fromBigInt(stored - BigInt(adjustment), size) };
  }

  locateAt(code: CodeContext): FormulaLocation {
    const { sites, adjustment } = this.options;
    const location = convertSites(sites.at(code.address, this.type), (site) => placeAt(site, code));
    if (!adjustment || (location.kind !== "memory" && location.kind !== "register")) return location;
    const stored = location.kind === "memory" ? formula.load(location.address) : formula.register(location.register);
    return { kind: "value", value: formula.plus(stored, -adjustment) };
  }

  describeLocations(registerName: (register: number) => string): { range?: Range; text: string }[] {
    const { sites, typicalAddress } = this.options;
    const { boundaries } = sites;
    const textAt = (address: number): string => describeSites(sites.at(address, this.type), registerName);
    if (boundaries.length === 0) return [{ text: textAt(typicalAddress?.() ?? 0) }];
    return boundaries
      .slice(1)
      .map((end, index) => ({ range: { start: boundaries[index], end }, text: textAt(boundaries[index]) }))
      .filter(({ text }) => text !== describeSites(OPTIMIZED_OUT, registerName));
  }
}

const fixedAt = (site: (type: Type) => Site): VariableOptions["sites"] => ({
  at: (_address, type): Sites => site(type),
  boundaries: [],
});

export function dataVariable(symbol: DataSymbol, name: string, types: TypeReader): PdbVariable {
  const address = types.program.addressOf(symbol.place);
  const site: Site =
    address === undefined
      ? OPTIMIZED_OUT
      : {
          kind: symbol.isThreadLocal ? "thread-local" : "static",
          offset: symbol.isThreadLocal ? symbol.place.offset : address,
        };
  const type = (): Type => types.read(symbol.type);
  return new PdbVariable({ name, type, sites: fixedAt(() => site), isExternal: symbol.isGlobal });
}

/** A floating-point constant is recorded as its bits. */
export function constantVariable(
  symbol: SymbolRecord & { kind: "constant" },
  name: string,
  types: TypeReader,
): PdbVariable {
  const site = ({ size }: Type): Site => {
    // Old versions of clang keep only the low byte of a signed constant, so 99 cannot be told from 355.
    if (symbol.isOneByte && size > 1 && (symbol.value >= 0n || isOldClang(types.context)))
      return { kind: "absent", problem: "the compiler may have recorded only a part of this constant" };
    return size > 0 && size <= 8 ? { kind: "bytes", bytes: fromBigInt(symbol.value, size) } : OPTIMIZED_OUT;
  };
  return new PdbVariable({ name, type: () => types.read(symbol.type), sites: fixedAt(site) });
}

/** clang moves the variables of a block that is in several parts to the scope around it, where names may then repeat. */
export function whicheverIsLive(namesakes: readonly PdbVariable[]): PdbVariable {
  const last = namesakes[namesakes.length - 1];
  const alike = namesakes.filter(({ type }) => type === last.type).map(({ options }) => options.sites);
  if (alike.length < 2) return last;
  const at: LocalSites["at"] = (...question) =>
    alike.map((sites) => sites.at(...question)).findLast((found) => found !== OPTIMIZED_OUT) ?? OPTIMIZED_OUT;
  const boundaries = [...new Set(alike.flatMap((sites) => sites.boundaries))].sort((a, b) => a - b);
  return new PdbVariable({ ...last.options, sites: { at, boundaries } });
}
