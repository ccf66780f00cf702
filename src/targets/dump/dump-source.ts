import { asBuffer } from "../../base/byte-reader.js";
import { type ByteSource, FileSource, readPart } from "../../base/byte-source.js";
import type { Decoder } from "./unpacking/decoder.js";
import { unpackGzip } from "./unpacking/gzip.js";
import { type UnpackOptions, unpack } from "./unpacking/unpack.js";
import { unpackXz } from "./unpacking/xz.js";
import { unpackZstd } from "./unpacking/zstd.js";

export type { UnpackOptions };

/** By their first bytes, in hexadecimal. pzstd starts with a frame that is to be skipped. */
const DECODERS: readonly (readonly [RegExp, Decoder])[] = [
  [/^(28b52ffd|5.2a4d18)/, unpackZstd],
  [/^fd377a585a00/, unpackXz],
  [/^1f8b08/, unpackGzip],
];
const LONGEST_MAGIC = 6;

/** The bytes of a dump of any format, unpacked if it is compressed. */
export async function openDumpSource(path: string, options: UnpackOptions): Promise<ByteSource> {
  const file = new FileSource(path);
  let source: ByteSource | undefined;
  try {
    const start = asBuffer(readPart(file, 0, Math.min(file.size, LONGEST_MAGIC))).toString("hex");
    const decode = DECODERS.find(([magic]) => magic.test(start))?.[1];
    source = decode ? await unpack(path, file, decode, options) : file;
    return source;
  } finally {
    if (source !== file) file.close();
  }
}
