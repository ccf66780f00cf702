// The container of a PDB: numbered streams, each of which is a list of pages. Only the directory is read at once.
import { ByteReader } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { decodeBytes } from "../../base/text.js";

const MAGIC = "Microsoft C/C++ MSF 7.00\r\n\x1aDS\0\0\0";
const OTHER_KINDS: Readonly<Record<string, string>> = {
  BSJB: "it is a portable PDB, which describes .NET code and no machine code",
  "Microsoft C/C++ program database 2": "it has the format of Visual C++ 6; link the program with a newer linker",
  "Microsoft MSFZ": "it is compressed; unpack it with pdbtool first",
};
const HEADER_SIZE = 52;
const ABSENT_SIZE = 0xffff_ffff;
const MAX_CACHED_BYTES = 4 << 20;

export class MsfStream {
  constructor(
    private readonly file: MsfFile,
    private readonly pages: Uint32Array,
    readonly size: number,
  ) {}

  /** The result may be shared, and must not be changed. */
  bytes(offset = 0, length = this.size - offset): Uint8Array {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size))
      throw new CorruptDataError(`${length} bytes at offset ${offset} lie outside a stream of ${this.size}`);
    const { pageSize, source } = this.file;
    const { pages } = this;
    const within = offset % pageSize;
    if (length > 0 && within + length <= pageSize)
      return this.file.page(pages[Math.floor(offset / pageSize)]).subarray(within, within + length);
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const first = Math.floor((offset + done) / pageSize);
      const skipped = (offset + done) % pageSize;
      let run = 1;
      while (run * pageSize - skipped < length - done && pages[first + run] === pages[first] + run) run++;
      const count = Math.min(run * pageSize - skipped, length - done);
      source.read(pages[first] * pageSize + skipped, bytes.subarray(done, done + count));
      done += count;
    }
    return bytes;
  }

  reader(offset?: number, length?: number): ByteReader {
    return new ByteReader(this.bytes(offset, length));
  }

  words(offset: number, length: number): Uint32Array {
    const bytes = this.bytes(offset, length);
    const aligned = bytes.byteOffset % 4 === 0 ? bytes : Uint8Array.from(bytes);
    return new Uint32Array(aligned.buffer, aligned.byteOffset, length >>> 2);
  }

  string(offset: number): string {
    for (let length = 256; ; length *= 16) {
      const bytes = this.bytes(offset, Math.min(length, this.size - offset));
      const end = bytes.indexOf(0);
      if (end >= 0) return decodeBytes(bytes, 0, end);
      if (bytes.length < length) throw new CorruptDataError(`the string at offset ${offset} has no end`);
    }
  }
}

export class MsfFile {
  readonly pageSize: number;
  private readonly streams: MsfStream[] = [];
  private readonly cache = new Map<number, Uint8Array>();

  constructor(readonly source: ByteSource) {
    checkKind(source);
    const header = new ByteReader(readPart(source, 0, HEADER_SIZE), MAGIC.length);
    this.pageSize = header.u32();
    header.skip(4);
    const [pageCount, directorySize] = [header.u32(), header.u32()];
    if (this.pageSize < 512 || this.pageSize > 65_536 || this.pageSize & (this.pageSize - 1))
      throw new CorruptDataError(`it claims pages of ${this.pageSize} bytes`);
    if (pageCount * this.pageSize > source.size)
      throw new CorruptDataError(`it is truncated: it has ${source.size} bytes and needs ${pageCount * this.pageSize}`);
    // The header lists the pages that list the pages of the directory.
    const listSize = 4 * this.pagesFor(directorySize);
    const listPages = new Uint32Array(readPart(source, HEADER_SIZE, 4 * this.pagesFor(listSize)).buffer);
    const directoryPages = new MsfStream(this, listPages, listSize).words(0, listSize);
    this.readDirectory(new MsfStream(this, directoryPages, directorySize).words(0, directorySize));
  }

  /** One that does not exist is empty. */
  stream(index: number | undefined): MsfStream {
    return this.streams[index ?? -1] ?? new MsfStream(this, new Uint32Array(), 0);
  }

  page(number: number): Uint8Array {
    if (this.cache.size * this.pageSize > MAX_CACHED_BYTES) this.cache.clear();
    return cached(this.cache, number, () => readPart(this.source, number * this.pageSize, this.pageSize));
  }

  private readDirectory(words: Uint32Array): void {
    const count = words[0];
    if (!(count < words.length && count <= 0xffff)) throw new CorruptDataError("its directory of streams is damaged");
    let next = 1 + count;
    for (const stated of words.subarray(1, 1 + count)) {
      const size = stated === ABSENT_SIZE ? 0 : stated;
      const end = next + this.pagesFor(size);
      if (end > words.length) throw new CorruptDataError("its directory of streams is cut short");
      this.streams.push(new MsfStream(this, words.subarray(next, end), size));
      next = end;
    }
  }

  private pagesFor(size: number): number {
    if (size > this.source.size) throw new CorruptDataError(`a stream claims ${size} bytes, more than the whole file`);
    return Math.ceil(size / this.pageSize);
  }
}

function checkKind(source: ByteSource): void {
  const start = Buffer.from(readPart(source, 0, Math.min(source.size, HEADER_SIZE))).toString("latin1");
  if (start.startsWith(MAGIC)) return;
  const other = Object.keys(OTHER_KINDS).find((magic) => start.startsWith(magic));
  throw other ? new HaltpointError(OTHER_KINDS[other]) : new CorruptDataError("it is not a PDB file");
}
