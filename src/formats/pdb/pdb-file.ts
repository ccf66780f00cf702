import { asBuffer, type ByteReader, stringAt } from "../../base/byte-reader.js";
import type { ByteSource } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { Dbi } from "./dbi.js";
import { MsfFile } from "./msf.js";
import { Publics, SymbolHash } from "./symbol-tables.js";
import { TypeStream } from "./type-stream.js";

const STREAMS = { info: 1, types: 2, dbi: 3, ids: 4 };
const FEATURE_FAST_LINK = 0x494e_494d;
const STRINGS_HEADER_SIZE = 12;

/** Errors are clauses about the file, such as "it is not a PDB file". */
export class PdbFile {
  readonly msf: MsfFile;
  readonly dbi: Dbi;
  /** 32 hexadecimal digits in upper case, as symbol stores have it. */
  readonly guid: string;
  /** Made with /DEBUG:FASTLINK, which leaves types and variables in the object files. */
  readonly isFastLink: boolean = false;
  private readonly namedStreams: ReadonlyMap<string, number>;

  constructor(source: ByteSource) {
    this.msf = new MsfFile(source);
    const info = this.msf.stream(STREAMS.info).reader();
    info.skip(12);
    const parts = [4, 2, 2].map((size) => Buffer.from(info.take(size)).reverse());
    this.guid = Buffer.concat([...parts, asBuffer(info.take(8))])
      .toString("hex")
      .toUpperCase();
    this.namedStreams = readNamedStreams(info);
    while (info.position + 4 <= info.end) if (info.u32() === FEATURE_FAST_LINK) this.isFastLink = true;
    const dbi = this.msf.stream(STREAMS.dbi);
    if (dbi.size === 0)
      throw new HaltpointError(
        "it is a compiler's type server, which has only types; use the PDB that the linker wrote",
      );
    this.dbi = new Dbi(this.msf, dbi);
  }

  readonly types: () => TypeStream = lazy(() => new TypeStream(this.msf, STREAMS.types));
  /** Functions that were inlined, strings, and the lines at which types are defined. */
  readonly ids: () => TypeStream = lazy(() => new TypeStream(this.msf, STREAMS.ids));
  readonly globals: () => SymbolHash = lazy(() => new SymbolHash(this.dbi.globals, 0, this.dbi.symbolRecords));
  readonly publics: () => Publics = lazy(() => new Publics(this.dbi.publics, this.dbi.symbolRecords));

  /** The bytes that an index of all names has to go through. */
  get namedBytes(): number {
    return this.dbi.symbolRecords.size + this.msf.stream(STREAMS.types).size + this.msf.stream(STREAMS.ids).size;
  }

  /** From the table of strings, which has the names of files. */
  string(offset: number): string {
    return this.msf.stream(this.namedStreams.get("/names")).string(STRINGS_HEADER_SIZE + offset);
  }
}

function readNamedStreams(reader: ByteReader): Map<string, number> {
  const names = reader.take(reader.u32());
  const count = reader.u32();
  reader.skip(4);
  // Two bit sets say which slots of the hash table are used, and which were.
  reader.skip(4 * reader.u32());
  reader.skip(4 * reader.u32());
  if (count > 0xffff) throw new CorruptDataError(`it claims ${count} named streams`);
  return new Map(Array.from({ length: count }, () => [stringAt(names, reader.u32()), reader.u32()]));
}
