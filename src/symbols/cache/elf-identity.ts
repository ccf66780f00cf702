import { FileSource } from "../../base/byte-source.js";
import { crc32 } from "../../base/checksum.js";
import { lazy } from "../../base/lazy.js";
import { SHT } from "../../formats/elf/constants.js";
import type { ElfFile, Section } from "../../formats/elf/elf-file.js";
import type { FileIdentity } from "./cache-entry.js";
import { bytesOf } from "./part-file.js";

const CHUNK_SIZE = 1 << 18;
/** A linker can be told to write a build id of any length, and a file's name has a limit. */
const LONGEST_ID = 64;

/**
 * A build id alone does not name debug information: stripping, dwz and compression all keep it. So the key has the
 * sizes of the debug sections too, and the contents decide in the end. Without a build id, those two are all there is.
 */
export function elfIdentity(elf: ElfFile): FileIdentity {
  const { source } = elf;
  const sections = elf.sections.filter(({ name, type }) => /^\.z?debug_/.test(name) && type !== SHT.NOBITS);
  const layout = sections.map(({ name, flags, size }) => `${name} ${flags} ${size}`).join();
  const fingerprint = lazy(() => {
    const buffer = new Uint8Array(CHUNK_SIZE);
    return `${layout} ${sections.map((section) => checksumOf(elf, section, buffer))}`;
  });
  const key = lazy(() => `${elf.buildId?.slice(0, LONGEST_ID) ?? "none"}-${crc32(Buffer.from(layout)).toString(16)}`);
  return { key, fingerprint, stamp: () => (source instanceof FileSource ? source.stamp() : fingerprint()) };
}

function checksumOf({ source }: ElfFile, { offset, size }: Section, buffer: Uint8Array): number {
  const checksums: number[] = [];
  for (let done = 0; done < size; done += buffer.length) {
    const chunk = buffer.subarray(0, size - done);
    source.read(offset + done, chunk);
    checksums.push(crc32(chunk));
  }
  return crc32(bytesOf(Uint32Array.from(checksums)));
}
