// The addresses of each line and function that is to be covered, from debug information.
import { cached } from "../../base/lazy.js";
import { RangeMap } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import type { CodeUnit, DebugInfo, Scope, SourcePosition } from "../../symbols/debug-info.js";
import type { Module } from "../../symbols/module.js";
import { choosesFile, choosesFunction, type Selection } from "./selection.js";

export interface PlannedFunction {
  readonly name: string;
  readonly line: number;
  /** Those of all its copies. */
  readonly entries: number[];
}

export interface PlannedFile {
  /** The addresses of each line. */
  readonly lines: Map<number, number[]>;
  readonly functions: Map<string, PlannedFunction>;
}

export class LinePlanner {
  readonly files = new Map<string, PlannedFile>();
  hasChosenFile = false;
  private readonly chosen = new Map<string, boolean>();

  constructor(
    private readonly module: Module,
    private readonly selection: Selection,
  ) {}

  *read(info: DebugInfo): Work<void> {
    const units = info.codeUnits();
    for (const [index, open] of units.entries()) {
      const unit = open();
      if (unit.files.some((path) => this.isChosen(path))) this.addUnit(unit);
      yield index / units.length;
    }
  }

  private addUnit(unit: CodeUnit): void {
    const { selection } = this;
    const scopes = unit.functions();
    const wanted =
      selection.functions.length === 0 ? scopes : scopes.filter(({ name }) => choosesFunction(selection, name));
    const wantedCode = new RangeMap<Scope>();
    if (wanted !== scopes) for (const scope of wanted) for (const range of scope.ranges) wantedCode.add(range, scope);
    const isWanted = (address: number): boolean => wanted === scopes || wantedCode.get(address) !== undefined;
    const atEntries = new Map<number, SourcePosition | undefined>(wanted.map(({ entry }) => [entry, undefined]));
    const withRows = new Set<number[]>();
    unit.forEachRow((file, line, address) => {
      if (atEntries.has(address)) atEntries.set(address, { file, line });
      if (!this.isChosen(file)) return;
      this.hasChosenFile = true;
      if (isWanted(address)) withRows.add(this.addLine(file, line, address));
    });
    for (const scope of wanted) this.addFunction(scope, atEntries.get(scope.entry));
    // A line that only makes an inlined call may have no instruction of its own.
    for (const scope of scopes) {
      const call = scope.kind === "inline" && isWanted(scope.entry) ? scope.callPosition : undefined;
      if (!call || call.line <= 0 || !this.isChosen(call.file) || wantedCode.get(scope.entry) === scope) continue;
      const known = this.files.get(call.file)?.lines.get(call.line);
      if (!known || !withRows.has(known)) this.addLine(call.file, call.line, scope.entry);
    }
  }

  private addLine(path: string, line: number, address: number): number[] {
    const addresses = cached(this.fileAt(path).lines, line, () => []);
    if (addresses.at(-1) !== address) addresses.push(address);
    return addresses;
  }

  /** Go does not say where a function that it has inlined anywhere was declared, so its first line stands in. */
  private addFunction(scope: Scope, atEntry: SourcePosition | undefined): void {
    const { declaration, entry } = scope;
    const { file, line } = declaration ?? atEntry ?? {};
    if (file === undefined || !line || !this.isChosen(file) || scope.isWrapper) return;
    const { name } = scope;
    const key = `${name} ${declaration?.line ?? ""}`;
    cached(this.fileAt(file).functions, key, () => ({ name, line, entries: [] })).entries.push(entry);
  }

  private fileAt(path: string): PlannedFile {
    return cached(this.files, path, () => ({ lines: new Map(), functions: new Map() }));
  }

  private isChosen(path: string): boolean {
    return this.chosen.get(path) ?? cached(this.chosen, path, () => choosesFile(this.selection, this.module, path));
  }
}
