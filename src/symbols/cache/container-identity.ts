import { FileSource } from "../../base/byte-source.js";
import { checksumOfExtent, crc32 } from "../../base/checksum.js";
import { lazy } from "../../base/lazy.js";
import { SHT } from "../../formats/elf/constants.js";
import type { FileSection, SectionedFile } from "../../formats/sectioned-file.js";
import type { FileIdentity } from "./cache-entry.js";

/** A linker can be told to write a build id of any length, and a file's name has a limit. */
const LONGEST_ID = 64;

export const debugSections = (container: SectionedFile): FileSection[] =>
  container.sections.filter(({ name, type }) => /^\.z?debug_/.test(name) && type !== SHT.NOBITS);

/**
 * A build id alone does not name debug information: stripping, dwz and compression all keep it. So the key has the
 * sizes of the debug sections too, and the contents decide in the end. Without a build id, those two are all there is.
 * `known` may give the checksums of `debugSections`, if they have been computed elsewhere.
 */
export function containerIdentity(container: SectionedFile, known?: () => readonly number[] | undefined): FileIdentity {
  const { source } = container;
  const sections = debugSections(container);
  const layout = sections.map(({ name, flags, size }) => `${name} ${flags} ${size}`).join();
  const fingerprint = lazy(
    () => `${layout} ${known?.() ?? sections.map((section) => checksumOfExtent(source, section))}`,
  );
  const key = lazy(
    () => `${container.buildId?.slice(0, LONGEST_ID) ?? "none"}-${crc32(Buffer.from(layout)).toString(16)}`,
  );
  return { key, fingerprint, stamp: () => (source instanceof FileSource ? source.stamp() : fingerprint()) };
}
