import { loadDependency } from "./require.js";

export function crc32(bytes: Uint8Array): number {
  const zlib = loadDependency<typeof import("node:zlib")>("node:zlib");
  if (zlib.crc32) return zlib.crc32(bytes);
  // Early releases of Node 20 lack that, but a gzip stream ends with the same checksum.
  const stream = zlib.gzipSync(bytes, { level: 0 });
  return stream.readUInt32LE(stream.length - 8);
}
