// A PDB's own tables find only a whole name, spelled exactly. This finds things by the last word of their names.
// It is one pass over the globals, the types and the ids, and leaves the units alone, which are most of the file.
import type { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { asPart, type Work } from "../../base/slices.js";
import { encodeBytes } from "../../base/text.js";
import { readFields } from "../../formats/pdb/field-list.js";
import { recordsOf } from "../../formats/pdb/records.js";
import { S, seekName } from "../../formats/pdb/symbol-records.js";
import { isTag, LF, readType } from "../../formats/pdb/type-records.js";
import type { TypeStream } from "../../formats/pdb/type-stream.js";
import type { PdbProgram } from "./program.js";

const RECORDS_IN_A_STEP = 1024;

/** Pairs of a word's hash and a number, in the order in which they were added. */
export class WordTable {
  size = 0;
  private hashes = new Uint32Array(1024);
  private numbers = new Uint32Array(1024);

  add(hash: number, number: number): void {
    if (this.size === this.hashes.length) [this.hashes, this.numbers] = [doubled(this.hashes), doubled(this.numbers)];
    this.hashes[this.size] = hash;
    this.numbers[this.size++] = number;
  }

  /** Without a name, all of them. */
  numbersFor(name?: string): Iterable<number> {
    if (name === undefined) return this.numbers.subarray(0, this.size);
    const [hash, hashes] = [wordHash(encodeBytes(name)), this.hashes.subarray(0, this.size)];
    const found = new Set<number>();
    for (let at = hashes.indexOf(hash); at >= 0; at = hashes.indexOf(hash, at + 1)) found.add(this.numbers[at]);
    return found;
  }
}

export class NameIndex {
  /** The offsets of their records. */
  readonly globals = new WordTable();
  readonly types = new WordTable();
  /** The types that they are in. */
  readonly enumerators = new WordTable();
  readonly functionIds = new WordTable();

  constructor(private readonly program: PdbProgram) {}

  get size(): number {
    return this.globals.size + this.types.size + this.enumerators.size + this.functionIds.size;
  }

  *build(): Work<void> {
    yield* asPart(this.guarded("its global symbols", this.addGlobals()), 0, 0.3);
    yield* asPart(this.guarded("its types", this.addTypes()), 0.3, 0.8);
    yield* asPart(this.guarded("its inlined functions", this.addFunctionIds()), 0.8, 1);
  }

  private *guarded(part: string, work: Work<void>): Work<void> {
    try {
      yield* work;
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.program.report(`${part} cannot all be read (${error.message})`);
    }
  }

  private *addGlobals(): Work<void> {
    const { file } = this.program;
    const { symbolRecords } = file.dbi;
    const current = file.globals().allOffsets();
    let next = 0;
    for (const record of recordsOf(symbolRecords, current[0] ?? symbolRecords.size)) {
      while (current[next] < record.offset) next++;
      if (next === current.length) return;
      const name = current[next] === record.offset && record.kind !== S.PUB32 ? seekName(record) : undefined;
      if (name) this.globals.add(hashAt(name), record.offset);
      if (name && next % RECORDS_IN_A_STEP === 0) yield next / current.length;
    }
  }

  private *addTypes(): Work<void> {
    const types = this.program.file.types();
    for (const [index, record] of types.recordsFrom()) {
      if (index % RECORDS_IN_A_STEP === 0) yield index / types.end;
      const tag = isTag(record) ? readType(record) : undefined;
      if (tag?.kind !== "tag" || tag.isForward) continue;
      this.types.add(wordHash(encodeBytes(tag.name)), index);
      if (tag.keyword === "enum") this.addEnumerators(types, index, tag.fields);
    }
  }

  private addEnumerators(types: TypeStream, index: number, list: number): void {
    for (const field of this.program.guarded("an enum", () => readFields(types, list)) ?? [])
      if (field.kind === "enumerator") this.enumerators.add(wordHash(encodeBytes(field.name)), index);
  }

  private *addFunctionIds(): Work<void> {
    const { file } = this.program;
    const ids = file.ids();
    for (const [index, { kind, body }] of ids.recordsFrom()) {
      if (index % RECORDS_IN_A_STEP === 0) yield index / ids.end;
      if (kind !== LF.FUNC_ID && kind !== LF.MFUNC_ID) continue;
      const scope = body.u32();
      body.skip(4);
      // Microsoft's compiler calls them {ctor} and {dtor}, and users by the name of their class.
      const isSpecial = kind === LF.MFUNC_ID && body.bytes[body.position] === OPEN_BRACE;
      const owner = isSpecial ? readType(file.types().record(scope)) : undefined;
      this.functionIds.add(owner?.kind === "tag" ? wordHash(encodeBytes(owner.name)) : hashAt(body), index);
    }
  }
}

function doubled(numbers: Uint32Array): Uint32Array<ArrayBuffer> {
  const larger = new Uint32Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}

const hashAt = ({ bytes, position, end }: ByteReader): number => wordHash(bytes, position, end);

const [LESS, GREATER, OPEN_BRACE, HASH_SIGN, DOLLAR] = Buffer.from("<>{#$");
const IS_IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte > 127 || /[\w$#]/.test(String.fromCharCode(byte))),
);
const [OPERATOR, RUST_ENUM] = ["operator", "enum2$"].map((word) => Buffer.from(word).reduce(mix, 0));

/** Rust's `{closure#0}` is recorded as `closure$0`. */
function mix(hash: number, byte: number): number {
  return (Math.imul(hash, 33) + (byte === HASH_SIGN ? DOLLAR : byte)) >>> 0;
}

/** The hash of the last word outside a template's brackets. All operators have one, as their own brackets mislead. */
function wordHash(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let hash = 0;
  for (let at = start, depth = 0; at < end && bytes[at] !== 0 && hash !== OPERATOR; ) {
    if (depth === 0 && IS_IN_WORD[bytes[at]])
      for (hash = 0; at < end && IS_IN_WORD[bytes[at]]; ) hash = mix(hash, bytes[at++]);
    else {
      // The name of a Rust enum is inside such brackets.
      if (bytes[at] === LESS) depth += Number(depth > 0 || hash !== RUST_ENUM);
      else if (bytes[at] === GREATER && depth > 0) depth--;
      at++;
    }
  }
  return hash;
}
