// What a Breakpad symbol file says of a module's code.
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import type { Range } from "../../base/ranges.js";
import { plural } from "../../base/text.js";
import type { SymFile, SymRecord } from "../../formats/breakpad/sym-file.js";
import type {
  DebugInfo,
  DebugInfoStatus,
  FunctionCalls,
  LineEntry,
  LineMatch,
  NameKind,
  Scope,
} from "../debug-info.js";
import { nameMatches } from "../names/matching.js";
import { BreakpadScope, withoutParameters } from "./breakpad-scope.js";

const NO_CALLS: FunctionCalls = { sites: new Map(), hasAllTailCalls: false };

const baseNameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

export class BreakpadInfo implements DebugInfo {
  readonly isLarge = false;
  readonly isSlowToOpen = false;
  private readonly bodies = new Map<SymRecord, { scope: BreakpadScope; lines: LineEntry[] }>();
  private isRead = false;

  /** `shift` is the link-time address of the module's start. */
  constructor(
    private readonly path: string,
    private readonly read: () => SymFile,
    private readonly shift: number,
  ) {}

  get sym(): SymFile {
    this.isRead = true;
    return this.read();
  }

  get status(): DebugInfoStatus {
    const { damagedLines = 0, functions = [] } = this.isRead ? this.sym : {};
    const problems = damagedLines > 0 ? [`${plural(damagedLines, "line")} could not be read`] : [];
    return {
      path: this.path,
      format: "Breakpad",
      isIndexed: this.isRead,
      isBeingIndexed: false,
      indexedNames: functions.length,
      problems,
    };
  }

  async prepare(): Promise<void> {}
  async prepareAt(): Promise<void> {}
  async indexInBackground(): Promise<void> {}

  mayDefine(): boolean {
    return true;
  }

  mayHaveFile(file: string): boolean {
    return this.sourceFiles(baseNameOf(file)).length > 0;
  }

  scopeAt(address: number): Scope | undefined {
    return this.bodyAt(address)?.scope.innermostAt(address);
  }

  lineAt(address: number): LineEntry | undefined {
    return this.bodyAt(address)?.lines.find(({ start, end }) => address >= start && address < end);
  }

  afterPrologue({ entry }: Scope): number {
    return entry;
  }

  callsOf(): FunctionCalls {
    return NO_CALLS;
  }

  find(name: string, kinds: readonly NameKind[]): Scope[] {
    const wanted = kinds.includes("function")
      ? this.functionNames().filter(
          (each) => each.name.includes(name.replace(/^::/, "")) && nameMatches(name, each.name),
        )
      : [];
    return wanted.map(({ record }) => this.bodyOf(record).scope);
  }

  definitionOf(): undefined {}
  mainFunction(): undefined {}
  typeOfDescriptor(): undefined {}

  names(prefix: string): { name: string; kind: NameKind }[] {
    const all = new Set(this.functionNames().map(({ name }) => name));
    return [...all].filter((name) => name.startsWith(prefix)).map((name) => ({ name, kind: "function" }));
  }

  sourceFiles(baseName?: string): string[] {
    const all = Array.from(this.sym.files.keys(), (number) => this.fileName(number));
    return all.filter((path) => baseName === undefined || baseNameOf(path) === baseName);
  }

  findLine(baseName: string, accepts: (path: string) => boolean, line: number): LineMatch[] {
    const later = this.linesIn(baseName, accepts).filter((entry) => entry.line >= line);
    const first = later.reduce((least, entry) => Math.min(least, entry.line), Number.POSITIVE_INFINITY);
    return later
      .filter((entry) => entry.line === first)
      .map(({ file, start }) => ({ file, line: first, address: start }));
  }

  linesWithCode(baseName: string, accepts: (path: string) => boolean): Set<number> {
    return new Set(this.linesIn(baseName, accepts).map(({ line }) => line));
  }

  codeUnits(): never[] {
    return [];
  }

  close(): void {}

  private readonly functionNames = lazy(() =>
    this.sym.functions.map((record) => ({ record, name: withoutParameters(this.sym.nameOf(record)) })),
  );

  /** Everything that takes a path apart expects slashes. */
  private fileName(number: number): string {
    const path = this.sym.files.get(number) ?? "??";
    return path.startsWith("/") ? path : path.replaceAll("\\", "/");
  }

  private linesIn(baseName: string, accepts: (path: string) => boolean): LineEntry[] {
    const wanted = new Set(this.sourceFiles(baseName).filter(accepts));
    return wanted.size === 0
      ? []
      : this.sym.functions.flatMap((record) => this.readBody(record).lines.filter(({ file }) => wanted.has(file)));
  }

  private bodyAt(address: number): { scope: BreakpadScope; lines: LineEntry[] } | undefined {
    const record = this.sym.functionAt(address - this.shift);
    return record && this.bodyOf(record);
  }

  private bodyOf(record: SymRecord): { scope: BreakpadScope; lines: LineEntry[] } {
    return cached(this.bodies, record, () => this.readBody(record));
  }

  private readBody(record: SymRecord): { scope: BreakpadScope; lines: LineEntry[] } {
    const { sym, shift } = this;
    const shifted = ({ start, end }: Range): Range => ({ start: start + shift, end: end + shift });
    const { lines, inlines } = sym.bodyOf(record);
    const scope = new BreakpadScope(sym.nameOf(record), [shifted(record)]);
    for (const { depth, callLine, callFile, origin, ranges } of inlines.sort((a, b) => a.depth - b.depth)) {
      // Writers differ in their order, but a copy always lies within its caller, which is less deep and so is there already.
      const own = ranges.map(shifted);
      const position = { file: this.fileName(callFile ?? lines[0]?.file), line: callLine };
      if (depth < LIMITS.debugInfoDepth)
        void new BreakpadScope(sym.originName(origin), own, scope.innermostAt(own[0].start, depth), position);
    }
    return {
      scope,
      lines: lines.map((each) => ({
        ...shifted(each),
        file: this.fileName(each.file),
        line: each.line,
        column: 0,
        isStatement: true,
      })),
    };
  }
}
