import { asBuffer, ByteReader } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { CorruptDataError, messageOf } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { loadDependency } from "../../base/require.js";
import { ELFCOMPRESS, SHF } from "./constants.js";
import type { ElfFile, Section } from "./elf-file.js";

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

/** Finds a `.debug_*` section, under its own name or the older `.zdebug_*`. */
export function findStoredSection(elf: ElfFile, name: string): StoredSection | undefined {
  const section = elf.section(name) ?? elf.section(name.replace(".debug", ".zdebug"));
  return section && describeStored(elf, section);
}

export function describeStored(elf: ElfFile, section: Section): StoredSection {
  const { name } = section;
  const stored = describe(elf, section);
  if (stored.size > LIMITS.sectionBytes || stored.size > (stored.storedSize + 64) * MAX_RATIO) {
    throw new CorruptDataError(`${name} claims an impossible size of ${stored.size} bytes`);
  }
  if (stored.offset + stored.storedSize > elf.source.size) {
    throw new CorruptDataError(`${name} lies past the end of the file`);
  }
  return stored;
}

function describe(elf: ElfFile, { name, flags, offset, size }: Section): StoredSection {
  if (flags & SHF.COMPRESSED) {
    const header = new ByteReader(readPart(elf.source, offset, Math.min(size, 24)));
    const type = header.u32();
    header.skip(4);
    const unpackedSize = header.u64();
    header.skip(8);
    if (type !== ELFCOMPRESS.ZLIB && type !== ELFCOMPRESS.ZSTD) {
      throw new CorruptDataError(`${name} is compressed by unknown method ${type}`);
    }
    const method = type === ELFCOMPRESS.ZLIB ? "zlib" : "zstd";
    return { name, method, offset: offset + 24, storedSize: size - 24, size: unpackedSize };
  }
  if (name.startsWith(".zdebug") && size >= 12) {
    const unpackedSize = Number(asBuffer(readPart(elf.source, offset + 4, 8)).readBigUInt64BE());
    return { name, method: "zlib", offset: offset + 12, storedSize: size - 12, size: unpackedSize };
  }
  return { name, method: "none", offset, storedSize: size, size };
}

export function readStored(elf: ElfFile, section: StoredSection, shared = false): Uint8Array {
  return readPart(elf.source, section.offset, section.storedSize, shared);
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

/** Unpacks into `into`, and reports how many bytes are ready as they arrive, so that readers can follow behind. */
export async function unpackGradually(
  section: StoredSection,
  stored: Iterable<Uint8Array>,
  into: Uint8Array,
  onProgress: (ready: number) => void,
): Promise<void> {
  let ready = 0;
  const append = (chunk: Uint8Array): void => {
    into.set(chunk, ready);
    ready += chunk.length;
    onProgress(ready);
  };
  try {
    if (section.method === "zstd") {
      const { Decompress } = loadDependency<typeof import("fzstd")>("fzstd");
      const decompressor = new Decompress(append);
      for (const chunk of stored) decompressor.push(chunk);
      decompressor.push(new Uint8Array(), true);
    } else {
      const { pipeline } = loadDependency<typeof import("node:stream/promises")>("node:stream/promises");
      await pipeline(stored, zlib().createInflate({ chunkSize: 1 << 20 }), async (chunks) => {
        for await (const chunk of chunks) append(chunk);
      });
    }
  } catch (error) {
    throw unpackError(section, messageOf(error));
  }
  if (ready !== section.size) throw unpackError(section, "its size is wrong");
}

const zlib = (): typeof import("node:zlib") => loadDependency("node:zlib");

function unpackError(section: StoredSection, cause: string): CorruptDataError {
  return new CorruptDataError(`${section.name} cannot be decompressed: ${cause}`);
}
