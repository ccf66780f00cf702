import type { ByteSource } from "./byte-source.js";
import { loadDependency } from "./require.js";

const CHUNK_SIZE = 1 << 18;

/** A checksum of a part of a file, which is read a little at a time. */
export function checksumOfExtent(
  source: Pick<ByteSource, "read">,
  { offset, size }: { offset: number; size: number },
): number {
  const buffer = new Uint8Array(Math.min(size, CHUNK_SIZE));
  const checksums: number[] = [];
  for (let done = 0; done < size; done += CHUNK_SIZE) {
    const chunk = buffer.subarray(0, size - done);
    source.read(offset + done, chunk);
    checksums.push(crc32(chunk));
  }
  return crc32(new Uint8Array(Uint32Array.from(checksums).buffer));
}

export function crc32(bytes: Uint8Array): number {
  const zlib = loadDependency<typeof import("node:zlib")>("node:zlib");
  if (zlib.crc32) return zlib.crc32(bytes);
  // Early releases of Node 20 lack that, but a gzip stream ends with the same checksum.
  const stream = zlib.gzipSync(bytes, { level: 0 });
  return stream.readUInt32LE(stream.length - 8);
}
