// Breakpad's symbol files: lines of text, with addresses from the start of the module. One pass notes where each record
// is, and a function's own lines are parsed when it is asked about. A line that makes no sense is passed over.
import { asBuffer } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { lastAtOrBelow, type Range, RangeMap } from "../../base/ranges.js";
import { decodeBytes } from "../../base/text.js";

export interface SymHeader {
  readonly system: string;
  readonly cpu: string;
  readonly id: string;
}

/** `at` is the offset of its line in the file. */
export interface SymRecord extends Range {
  readonly at: number;
}

export interface SymLine extends Range {
  readonly line: number;
  readonly file: number;
}

export interface SymInline {
  readonly depth: number;
  readonly callLine: number;
  /** Undefined in the first form of the record. */
  readonly callFile: number | undefined;
  readonly origin: number;
  readonly ranges: readonly Range[];
}

export interface WindowsFrame {
  readonly parameterSize: number;
  readonly savedRegisterSize: number;
  readonly localSize: number;
  readonly program: string | undefined;
  readonly allocatesBasePointer: boolean;
}

const NEWLINE = 0x0a;
const [FIRST_CAPITAL, LAST_CAPITAL] = [0x41, 0x5a];
const MAX_LINE_BYTES = 1 << 20;

const FUNC = /^FUNC (?:m )?([\da-f]{1,13}) ([\da-f]{1,13}) [\da-f]+ ?(.*)/i;
const PUBLIC = /^PUBLIC (?:m )?([\da-f]{1,13}) [\da-f]+ ?(.*)/i;
const NAMED = /^(FILE|INLINE_ORIGIN) (\d+) (.*)/;
const LINE = /^([\da-f]{1,13}) ([\da-f]{1,13}) (\d{1,10}) (\d+)/i;
const CFI_INIT = /^STACK CFI INIT ([\da-f]{1,13}) ([\da-f]{1,13}) (.*)/i;
const CFI_CHANGE = /^STACK CFI ([\da-f]{1,13}) (.*)/i;
const WIN =
  /^STACK WIN ([04]) ([\da-f]{1,8}) ([\da-f]{1,8}) \w+ \w+ ([\da-f]{1,8}) ([\da-f]{1,8}) ([\da-f]{1,8}) \w+ ([01]) (.*)/i;

const fromHex = (digits: string): number => Number.parseInt(digits, 16);
const rangeOf = (start: string, size: string): Range => ({
  start: fromHex(start),
  end: fromHex(start) + fromHex(size),
});

export function parseHeader(firstLine: string): SymHeader {
  const [, system, cpu, id] = /^\s*MODULE (\S+) (\S+) (\S+)/.exec(firstLine) ?? [];
  if (!id) throw new CorruptDataError("it does not start with a MODULE line");
  return { system, cpu, id: id.toUpperCase() };
}

export class SymFile {
  readonly functions: SymRecord[] = [];
  readonly publics: { readonly start: number; readonly at: number }[] = [];
  readonly files = new Map<number, string>();
  /** Lines that start like a record and are none. */
  damagedLines = 0;
  private readonly text: Buffer;
  private readonly origins = new Map<number, number>();
  private readonly functionMap = new RangeMap<SymRecord>();
  private readonly frames = new RangeMap<SymRecord>();
  /** Those with programs, and the older kind. */
  private readonly windowsFrames = { 4: new RangeMap<number>(), 0: new RangeMap<number>() };

  constructor(bytes: Uint8Array) {
    const text = asBuffer(bytes);
    this.text = text;
    for (let at = 0; at < text.length; at = this.endOfLine(at) + 1) {
      const isKeyword = text[at] >= FIRST_CAPITAL && text[at] <= LAST_CAPITAL;
      if (isKeyword && !this.note(this.lineAt(at), at)) this.damagedLines++;
    }
    this.functions.sort((a, b) => a.start - b.start);
    this.publics.sort((a, b) => a.start - b.start);
  }

  functionAt(address: number): SymRecord | undefined {
    return this.functionMap.get(address);
  }

  /** A public symbol has no size, and is taken to reach to the next one or to a function. */
  publicAt(address: number): SymRecord | undefined {
    const { publics, functions } = this;
    const index = lastAtOrBelow(publics.length, (at) => publics[at].start, address);
    if (index < 0) return undefined;
    const { start } = publics[index];
    const nextFunction = functions[lastAtOrBelow(functions.length, (at) => functions[at].start, start - 1) + 1];
    const end = Math.min(
      publics[index + 1]?.start ?? Number.POSITIVE_INFINITY,
      nextFunction?.start ?? Number.POSITIVE_INFINITY,
    );
    return address < end ? { ...publics[index], end: Number.isFinite(end) ? end : start } : undefined;
  }

  /** Of a function or a public symbol. */
  nameOf({ at }: { readonly at: number }): string {
    const line = this.lineAt(at);
    return (FUNC.exec(line)?.[3] ?? PUBLIC.exec(line)?.[2]) || "??";
  }

  originName(origin: number): string {
    const at = this.origins.get(origin);
    return (at !== undefined && NAMED.exec(this.lineAt(at))?.[3]) || "??";
  }

  bodyOf(record: SymRecord): { lines: SymLine[]; inlines: SymInline[] } {
    const body = { lines: [] as SymLine[], inlines: [] as SymInline[] };
    for (const text of this.linesAfter(record.at)) {
      const [, start, size, line, file] = LINE.exec(text) ?? [];
      if (file !== undefined) body.lines.push({ ...rangeOf(start, size), line: Number(line), file: Number(file) });
      else if (text.startsWith("INLINE ")) body.inlines.push(...parseInline(text));
      else if (/^(FUNC|PUBLIC|STACK) /.test(text)) break;
    }
    return body;
  }

  frameRangeAt(address: number): Range | undefined {
    return this.frames.get(address);
  }

  /** The rules that hold at an address, the later ones overriding the earlier. */
  frameRulesAt(address: number): string[] | undefined {
    const record = this.frames.get(address);
    if (!record) return undefined;
    const rules = [CFI_INIT.exec(this.lineAt(record.at))?.[3] ?? ""];
    for (const text of this.linesAfter(record.at)) {
      const [, start, changes] = CFI_CHANGE.exec(text) ?? [];
      if (changes === undefined && text !== "") break;
      if (changes !== undefined && fromHex(start) <= address) rules.push(changes);
    }
    return rules;
  }

  windowsFrameAt(address: number): WindowsFrame | undefined {
    const at = this.windowsFrames[4].get(address) ?? this.windowsFrames[0].get(address);
    if (at === undefined) return undefined;
    const [, , , , parameters, saved, locals, hasProgram, rest] = WIN.exec(this.lineAt(at)) ?? [];
    return {
      parameterSize: fromHex(parameters),
      savedRegisterSize: fromHex(saved),
      localSize: fromHex(locals),
      program: hasProgram === "1" ? rest : undefined,
      allocatesBasePointer: hasProgram === "0" && rest !== "0",
    };
  }

  /** False if it is damaged. */
  private note(line: string, at: number): boolean {
    const keyword = /^(FUNC|PUBLIC|FILE|INLINE_ORIGIN|STACK CFI INIT|STACK WIN [04]) /.exec(line)?.[1];
    if (keyword === undefined) return true;
    const pattern = { FUNC, PUBLIC, "STACK CFI INIT": CFI_INIT, FILE: NAMED, INLINE_ORIGIN: NAMED }[keyword] ?? WIN;
    const [, first, second, third] = pattern.exec(line) ?? [];
    if (first === undefined) return false;
    if (pattern === PUBLIC) this.publics.push({ start: fromHex(first), at });
    else if (keyword === "FILE") this.files.set(Number(second), third);
    else if (pattern === NAMED) this.origins.set(Number(second), at);
    else if (pattern === WIN) this.windowsFrames[first === "4" ? 4 : 0].add(rangeOf(second, third), at);
    else {
      const record = { ...rangeOf(first, second), at };
      (pattern === FUNC ? this.functionMap : this.frames).add(record, record);
      if (pattern === FUNC) this.functions.push(record);
    }
    return true;
  }

  private endOfLine(at: number): number {
    const end = this.text.indexOf(NEWLINE, at);
    return end < 0 ? this.text.length : end;
  }

  private lineAt(at: number): string {
    return decodeBytes(this.text, at, Math.min(this.endOfLine(at), at + MAX_LINE_BYTES)).trimEnd();
  }

  private *linesAfter(first: number): Iterable<string> {
    for (let at = this.endOfLine(first) + 1; at < this.text.length; at = this.endOfLine(at) + 1) yield this.lineAt(at);
  }
}

/** Its ranges come in pairs, so the number of its words tells whether it has a file. */
function parseInline(text: string): SymInline[] {
  const words = text.split(" ").slice(1);
  const head = words.splice(0, words.length % 2 === 0 ? 4 : 3).map(Number);
  const ranges = words.flatMap((word, index) => (index % 2 === 0 ? [rangeOf(word, words[index + 1])] : []));
  const isSound = ranges.length > 0 && [...head, ...ranges.map(({ end }) => end)].every(Number.isSafeInteger);
  const [depth, callLine] = head;
  return isSound
    ? [{ depth, callLine, callFile: head.length === 4 ? head[2] : undefined, origin: head[head.length - 1], ranges }]
    : [];
}
