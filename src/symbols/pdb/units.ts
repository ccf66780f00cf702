// The units of a PDB, and the functions that they share by inlining them.
import { cached, lazy } from "../../base/lazy.js";
import type { SectionOffset } from "../../formats/pdb/records.js";
import { readType } from "../../formats/pdb/type-records.js";
import { microsoftSpelling } from "../names/microsoft.js";
import { baseName } from "../names/parts.js";
import type { Procedure } from "./procedure.js";
import { PdbUnit, type UnitHost } from "./unit.js";

const IMPORTED_ID = 0x8000_0000;

export class Units {
  private readonly opened = new Map<number, PdbUnit | undefined>();
  private readonly functions = new Map<number, { name: string; type: number }>();

  constructor(private readonly host: UnitHost) {}

  readonly modules = lazy(() => {
    const { program } = this.host;
    return program.guarded("its list of object files", () => program.file.dbi.modules()) ?? [];
  });

  /** Undefined for one without debug information. */
  at(index: number): PdbUnit | undefined {
    return cached(this.opened, index, () => this.openAnew(index));
  }

  /** For those who go through all units once, and should not keep them. */
  openAnew(index: number): PdbUnit | undefined {
    const module = this.modules()[index];
    return module && module.symbolBytes + module.subsectionBytes > 0 ? new PdbUnit(module, this.host) : undefined;
  }

  /** The indexes of those that have lines. */
  withLines(): number[] {
    return this.modules().flatMap(({ index, subsectionBytes }) => (subsectionBytes > 0 ? index : []));
  }

  owning(place: SectionOffset | undefined): PdbUnit | undefined {
    const { program } = this.host;
    const part = place && program.guarded("its map of the program", () => program.file.dbi.contributionAt(place));
    return part && this.at(part.module);
  }

  covering(address: number): PdbUnit | undefined {
    return this.owning(this.host.program.placeOf(address));
  }

  procedureAt(address: number): Procedure | undefined {
    const unit = this.covering(address);
    const outline = unit?.outlineAt(address);
    return outline && unit?.procedure(outline);
  }

  /** The id in the PDB's own stream for one that a unit has. */
  globalId(unit: PdbUnit, id: number): number {
    if (id < IMPORTED_ID) return id;
    const source = unit.subsections().imports[(id >>> 20) & 0x7ff];
    const name =
      source && this.host.program.guarded("an import", () => this.host.program.file.string(source.moduleName));
    const exporter = this.byName().get(name?.toLowerCase());
    return (
      (exporter &&
        this.at(exporter.index)
          ?.subsections()
          .exports.get(source.ids[id & 0xf_ffff])) ??
      0
    );
  }

  /** The qualified name and the type of the function with an id. */
  functionWith(id: number): { name: string; type: number } {
    const read = () => this.host.program.guarded("an inlined function", () => this.readFunction(id));
    return cached(this.functions, id, () => read() ?? { name: "??", type: 0 });
  }

  private readonly byName = lazy(
    () => new Map(this.modules().map((module) => [module.name.toLowerCase() as string | undefined, module])),
  );

  private readFunction(id: number): { name: string; type: number } | undefined {
    const { program, definitions } = this.host;
    const record = readType(program.file.ids().record(id));
    if (record?.kind !== "function-id" && record?.kind !== "method-id") return undefined;
    const tag = record.kind === "method-id" ? readType(program.file.types().record(record.scope)) : undefined;
    const owner = tag?.kind === "tag" ? tag.name : record.scope === 0 || tag ? "" : definitions.text(record.scope);
    const own = (): string => baseName(microsoftSpelling(owner));
    const name = record.name === "{ctor}" ? own() : record.name === "{dtor}" ? `~${own()}` : record.name;
    return { name: owner ? `${owner}::${name}` : name, type: record.type };
  }
}
