// Finds what is declared outside functions: first through the PDB's own tables, and then through our index.
import { cached, lazy } from "../../base/lazy.js";
import { atOnce, type Work } from "../../base/slices.js";
import { readFields } from "../../formats/pdb/field-list.js";
import { type RawRecord, recordAt } from "../../formats/pdb/records.js";
import { readSymbol } from "../../formats/pdb/symbol-records.js";
import type { SymbolRecord } from "../../formats/pdb/symbols.js";
import type { TagRecord } from "../../formats/pdb/type-records.js";
import type { Declaration, NamedType, NameKind, Variable } from "../debug-info.js";
import { nameMatches } from "../names/matching.js";
import { microsoftSpelling } from "../names/microsoft.js";
import { baseName, splitOutsideBrackets } from "../names/parts.js";
import type { Type, TypeTag } from "../types.js";
import { Definitions } from "./definitions.js";
import { Indexer } from "./indexer.js";
import type { PdbProgram } from "./program.js";
import { isFromRust, rustTypeNamed } from "./rust-types.js";
import { vtableOwners } from "./rust-vtables.js";
import { hasTag } from "./scope.js";
import { TypeReader } from "./type-reader.js";
import type { PdbUnit, UnitHost } from "./unit.js";
import { Units } from "./units.js";
import { constantVariable, dataVariable } from "./variable.js";

const KINDS: Readonly<Partial<Record<SymbolRecord["kind"], NameKind>>> = {
  "procedure-reference": "function",
  data: "variable",
  constant: "variable",
  "type-name": "type",
};
const ENTRY_POINTS = ["main", "wmain", "WinMain", "wWinMain", "DllMain"];

export class Declarations implements UnitHost {
  readonly definitions: Definitions;
  readonly units = new Units(this);
  readonly indexer: Indexer;
  private readonly globals = new Map<number, Declaration | undefined>();
  /** For each function that is inlined somewhere, the units that do so; and the units that are not yet in that. */
  private readonly inliners = new Map<number, number[]>();
  private readonly unsurveyed = lazy(() => this.units.withLines().reverse());

  constructor(readonly program: PdbProgram) {
    this.definitions = new Definitions(program);
    this.indexer = new Indexer(program);
  }

  /** For types and constants that belong to no unit. They are taken to be the entry point's, or else the first unit's. */
  private readonly types = lazy(() => {
    const [main] = ENTRY_POINTS.flatMap((name) => this.recordsNamed(name).map(readSymbol));
    const first = this.units.at(main?.kind === "procedure-reference" ? main.module : (this.units.withLines()[0] ?? -1));
    return first && !first.isRust ? first.types : this.typesOfNoUnit("c++");
  });

  private readonly rustTypes = lazy(() => this.typesOfNoUnit("rust"));

  private readonly vtables = lazy(() => {
    const symbols = Array.from(this.indexedRecords("vtable$"), (record) => this.symbolIn(record));
    return vtableOwners(symbols, this.program);
  });

  typeOfVtable(address: number): Type | undefined {
    const name = this.vtables().get(address);
    const type = name === undefined ? undefined : rustTypeNamed(name, this.rustTypes());
    return type?.kind === "opaque" ? undefined : type;
  }

  *find(name: string, kinds: readonly NameKind[], tag?: TypeTag): Iterable<Declaration> {
    const seen = new Set<unknown>();
    for (const found of this.candidates(name, tag ? kinds.filter((kind) => kind === "type") : kinds)) {
      if (!found || (found.kind === "type" && !hasTag(found.type, tag))) continue;
      if (seen.size < seen.add(found.kind === "type" ? found.type : found).size) yield found;
    }
  }

  *names(prefix: string): Iterable<{ name: string; kind: NameKind }> {
    const seen = new Set<string>();
    for (const [recorded, kind] of this.allNames()) {
      const name = recorded.includes(prefix) ? baseName(microsoftSpelling(recorded)) : "";
      if (/^[\w~]/.test(name) && name.startsWith(prefix) && seen.size < seen.add(`${kind} ${name}`).size)
        yield { name, kind };
    }
  }

  /** Only each unit says which functions it inlines. */
  *surveyInlining(): Work<void> {
    const left = this.unsurveyed();
    for (const total = left.length; left.length > 0; yield 1 - left.length / total) {
      const unit = this.units.openAnew(left.pop() ?? -1);
      for (const id of unit?.subsections().inlinees.keys() ?? [])
        if (unit) cached(this.inliners, this.units.globalId(unit, id), () => []).push(unit.module.index);
    }
  }

  inlinee(unit: PdbUnit, own: number): { id: number; name: string; type: number } {
    const id = this.units.globalId(unit, own);
    return { id, ...this.units.functionWith(id) };
  }

  globalVariable(name: string): Variable | undefined {
    return this.recordsNamed(name)
      .flatMap((record) => (readSymbol(record)?.kind === "data" ? this.declare(record) : []))
      .find((found) => found?.kind === "variable");
  }

  globalsOf(unit: PdbUnit): Variable[] {
    return [...this.indexedRecords()].flatMap((record) => {
      const symbol = this.symbolIn(record);
      const isOwn = symbol?.kind === "data" && symbol.isGlobal && this.units.owning(symbol.place) === unit;
      const found = isOwn ? this.declare(record) : undefined;
      return found?.kind === "variable" ? found : [];
    });
  }

  searchType(recorded: string): Type | undefined {
    const name = microsoftSpelling(recorded);
    const [only, other] = [...this.indexer.index.types.numbersFor(name)].flatMap(
      (index) => this.tagIfNamed(index, name) ?? [],
    );
    return other ? undefined : only?.type;
  }

  typeIn({ types }: PdbUnit, name: string, tag: TypeTag): Declaration | undefined {
    const found = this.program.guarded("a type", () => this.definitions.named(name)) ?? [];
    const type = found.length > 1 ? types.named(name) : undefined;
    return type && hasTag(type, tag) ? { kind: "type", name, type, declaration: undefined } : undefined;
  }

  private typesOfNoUnit(language: "c++" | "rust"): TypeReader {
    const dialect = { language, longDouble: this.program.cpu.longDouble, clangVersion: undefined };
    const context = { ...dialect, hasFile: () => false, search: (name: string) => this.searchType(name) };
    return new TypeReader(this.program, this.definitions, context);
  }

  private readTag(index: number, tag: TagRecord): Type {
    return (isFromRust(tag) ? this.rustTypes() : this.types()).read(index);
  }

  private *candidates(name: string, kinds: readonly NameKind[]): Iterable<Declaration | undefined> {
    const whole = name.replace(/^::/, "");
    const declared = (records: Iterable<RawRecord>, wanted: readonly NameKind[]) =>
      this.declared(records, name, wanted);
    // In C a function or a variable may have the name of a struct, and hides it.
    const valueKinds = kinds.filter((kind) => kind !== "type");
    yield* declared(this.recordsNamed(whole), valueKinds);
    if (kinds.includes("type")) {
      for (const { index } of this.program.guarded("a type", () => this.definitions.named(whole)) ?? [])
        yield this.tagIfNamed(index, name);
      yield* declared(this.recordsNamed(whole), ["type"]);
    }
    const { index } = this.indexer;
    yield* declared(this.indexedRecords(name), valueKinds);
    if (kinds.includes("type")) {
      for (const type of index.types.numbersFor(name)) yield this.tagIfNamed(type, name);
      yield* declared(this.indexedRecords(name), ["type"]);
    }
    if (kinds.includes("constant"))
      for (const type of index.enumerators.numbersFor(name)) yield this.enumerator(type, name);
    if (kinds.includes("function")) yield* this.inlinedCopies(name);
  }

  private *declared(
    records: Iterable<RawRecord>,
    name: string,
    kinds: readonly NameKind[],
  ): Iterable<Declaration | undefined> {
    for (const record of records) {
      const symbol = this.symbolIn(record);
      const kind = symbol && KINDS[symbol.kind];
      if (kind && kinds.includes(kind) && "name" in symbol && nameMatches(name, microsoftSpelling(symbol.name)))
        yield this.declare(record);
    }
  }

  private declare(record: RawRecord): Declaration | undefined {
    return cached(this.globals, record.offset, () => {
      const symbol = this.symbolIn(record);
      const name = symbol && "name" in symbol ? microsoftSpelling(symbol.name) : "";
      if (symbol?.kind === "data")
        return dataVariable(symbol, name, this.units.owning(symbol.place)?.types ?? this.types());
      if (symbol?.kind === "constant") return constantVariable(symbol, name, this.types());
      if (symbol?.kind === "type-name") {
        const type = this.types().alias(symbol.name, symbol.type);
        // A struct that is only declared must not pass for its definition, which the search for that would then find.
        const tag = type.kind === "typedef" ? undefined : this.types().record(symbol.type);
        return tag ? undefined : { kind: "type", name, type, declaration: undefined };
      }
      if (symbol?.kind !== "procedure-reference") return undefined;
      const unit = this.units.at(symbol.module);
      const outline = unit?.outlines.get(symbol.offset);
      return outline && unit?.procedure(outline).scope;
    });
  }

  private tagIfNamed(index: number, wanted: string): NamedType | undefined {
    const tag = this.types().record(index);
    if (tag?.kind !== "tag") return undefined;
    const name = microsoftSpelling(tag.name);
    if (!nameMatches(wanted, name)) return undefined;
    const declaration = this.program.guarded("a type's line", () => this.definitions.positionOf(index));
    return { kind: "type", name, type: this.readTag(index, tag), declaration };
  }

  /** Nothing says whether it is an `enum class`, so each constant is also found in the scope around its type. */
  private enumerator(index: number, wanted: string): Declaration | undefined {
    const tag = this.types().record(index);
    if (tag?.kind !== "tag") return undefined;
    const own = baseName(wanted);
    const name = [...splitOutsideBrackets(microsoftSpelling(tag.name), "::").slice(0, -1), own].join("::");
    const type = nameMatches(wanted, name) ? this.readTag(index, tag) : undefined;
    const value = type?.kind === "enum" ? type.enumerators.find((each) => each.name === own)?.value : undefined;
    return type?.kind === "enum" && value !== undefined ? { kind: "constant", name, type, value } : undefined;
  }

  private *inlinedCopies(name: string): Iterable<Declaration> {
    const isNamed = (id: number): boolean => nameMatches(name, microsoftSpelling(this.units.functionWith(id).name));
    const ids = new Set([...this.indexer.index.functionIds.numbersFor(name)].filter(isNamed));
    if (ids.size > 0) atOnce(this.surveyInlining());
    for (const index of new Set([...ids].flatMap((id) => this.inliners.get(id) ?? []))) {
      for (const { copies } of this.units.at(index)?.allProcedures() ?? [])
        for (const [copy, id] of copies) if (ids.has(id)) yield copy;
    }
  }

  private *allNames(): Iterable<[name: string, kind: NameKind]> {
    const { index } = this.indexer;
    for (const record of this.indexedRecords()) {
      const symbol = this.symbolIn(record);
      const kind = symbol && KINDS[symbol.kind];
      if (kind && "name" in symbol) yield [symbol.name, kind];
    }
    for (const type of index.types.numbersFor()) {
      const tag = this.types().record(type);
      if (tag?.kind !== "tag") continue;
      yield [tag.name, "type"];
      const read = () => (tag.keyword === "enum" ? readFields(this.program.file.types(), tag.fields) : []);
      for (const field of this.program.guarded("an enum", read) ?? [])
        if ("name" in field) yield [field.name, "constant"];
    }
    atOnce(this.surveyInlining());
    for (const id of this.inliners.keys()) yield [this.units.functionWith(id).name, "function"];
  }

  private recordsNamed(name: string): RawRecord[] {
    return this.program.guarded("its table of globals", () => this.program.file.globals().named(name)) ?? [];
  }

  private *indexedRecords(name?: string): Iterable<RawRecord> {
    for (const offset of this.indexer.index.globals.numbersFor(name))
      yield recordAt(this.program.file.dbi.symbolRecords, offset);
  }

  private symbolIn(record: RawRecord): SymbolRecord | undefined {
    return this.program.guarded("a global symbol", () => readSymbol(record));
  }
}
