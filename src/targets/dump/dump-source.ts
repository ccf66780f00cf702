import { type ByteSource, FileSource } from "../../base/byte-source.js";

/** The bytes of a dump of any format. */
export function openDumpSource(path: string): ByteSource {
  return new FileSource(path);
}
