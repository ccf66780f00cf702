import { asBuffer, ByteReader, copyBytes } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { CorruptDataError, messageOf } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { loadDependency } from "../../base/require.js";
import type { FileSection, SectionedFile } from "../sectioned-file.js";
import { ELFCOMPRESS, SHF } from "./constants.js";

/** Where a section's bytes are stored, and how large they are once unpacked. */
export interface StoredSection {
  readonly name: string;
  readonly method: "none" | "zlib" | "zstd";
  readonly offset: number;
  readonly storedSize: number;
  readonly size: number;
}

/** Deflate cannot do better than 1,032 to 1. Zstandard can, but not on debug information. */
const MAX_RATIO = 2000;
/** From this size on, zstd is unpacked a chunk at a time, which is slower but lets other work go on. */
const GRADUAL_BYTES = 16 << 20;
const CHUNK_SIZE = 1 << 18;

/** Finds a `.debug_*` section, under its own name or the older `.zdebug_*`. */
export function findStoredSection(file: SectionedFile, name: string): StoredSection | undefined {
  const section = file.section(name) ?? file.section(name.replace(".debug", ".zdebug"));
  return section && describeStored(file, section);
}

export function describeStored(file: SectionedFile, section: FileSection): StoredSection {
  const { name } = section;
  const stored = describe(file, section);
  if (stored.size > LIMITS.sectionBytes || stored.size > (stored.storedSize + 64) * MAX_RATIO) {
    throw new CorruptDataError(`${name} claims an impossible size of ${stored.size} bytes`);
  }
  if (stored.offset + stored.storedSize > file.source.size) {
    throw new CorruptDataError(`${name} lies past the end of the file`);
  }
  return stored;
}

function describe(file: SectionedFile, { name, flags = 0, offset, size }: FileSection): StoredSection {
  if (flags & SHF.COMPRESSED) {
    const { wordSize } = file;
    const headerSize = 3 * wordSize;
    const header = new ByteReader(readPart(file.source, offset, Math.min(size, headerSize)));
    const type = header.u32();
    header.skip(wordSize - 4);
    const unpackedSize = header.unsigned(wordSize);
    header.skip(wordSize);
    if (type !== ELFCOMPRESS.ZLIB && type !== ELFCOMPRESS.ZSTD) {
      throw new CorruptDataError(`${name} is compressed by unknown method ${type}`);
    }
    const method = type === ELFCOMPRESS.ZLIB ? "zlib" : "zstd";
    return { name, method, offset: offset + headerSize, storedSize: size - headerSize, size: unpackedSize };
  }
  if (name.startsWith(".zdebug") && size >= 12) {
    const unpackedSize = Number(asBuffer(readPart(file.source, offset + 4, 8)).readBigUInt64BE());
    return { name, method: "zlib", offset: offset + 12, storedSize: size - 12, size: unpackedSize };
  }
  return { name, method: "none", offset, storedSize: size, size };
}

export function readStored(file: SectionedFile, section: StoredSection): Uint8Array {
  return readPart(file.source, section.offset, section.storedSize);
}

export function unpack(section: StoredSection, stored: Uint8Array): Uint8Array {
  if (section.method === "none") return stored;
  let bytes: Uint8Array;
  try {
    if (section.method === "zstd") {
      bytes = loadDependency<typeof import("fzstd")>("fzstd").decompress(stored);
    } else {
      // One chunk of the final size spares zlib a copy of the whole section.
      const room = Math.max(section.size + 1, 64);
      bytes = zlib().inflateSync(stored, { chunkSize: room, maxOutputLength: room });
    }
  } catch (error) {
    throw unpackError(section, messageOf(error));
  }
  if (bytes.length !== section.size) throw unpackError(section, "its size is wrong");
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Unpacks into `into`, and yields how many bytes are ready as they arrive. */
export function* unpackGradually(file: SectionedFile, section: StoredSection, into: Uint8Array): Generator<number> {
  if (section.method !== "zstd" || section.size < GRADUAL_BYTES) {
    copyBytes(unpack(section, readStored(file, section)), into, 0);
    yield section.size;
    return;
  }
  let ready = 0;
  const decompressor = new (loadDependency<typeof import("fzstd")>("fzstd").Decompress)((chunk) => {
    copyBytes(chunk, into, ready);
    ready += chunk.length;
  });
  for (let done = 0; done < section.storedSize; done += CHUNK_SIZE) {
    const chunk = readPart(file.source, section.offset + done, Math.min(CHUNK_SIZE, section.storedSize - done));
    try {
      decompressor.push(chunk, done + chunk.length === section.storedSize);
    } catch (error) {
      throw unpackError(section, messageOf(error));
    }
    yield ready;
  }
  if (ready !== section.size) throw unpackError(section, "its size is wrong");
}

const zlib = (): typeof import("node:zlib") => loadDependency("node:zlib");

export function unpackError(section: StoredSection, cause: string): CorruptDataError {
  return new CorruptDataError(`${section.name} cannot be decompressed: ${cause}`);
}
