import { asBuffer, ByteReader } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { crc32 } from "../../base/checksum.js";
import type { SectionedFile } from "../sectioned-file.js";
import type { ElfFile } from "./elf-file.js";

/** The name and checksum of a separate debug file. */
export function readDebugLink(file: SectionedFile): { name: string; checksum: number } | undefined {
  const section = file.section(".gnu_debuglink");
  if (!section) return undefined;
  const reader = new ByteReader(readPart(file.source, section.offset, section.size));
  const name = reader.string();
  reader.position = Math.ceil(reader.position / 4) * 4;
  return { name, checksum: reader.u32() };
}

/** The file into which dwz moved what several programs share. DWARF 5's form of the link has no build id. */
export function readSupplementLink(elf: ElfFile): { path: string; buildId?: string } | undefined {
  const gnu = elf.section(".gnu_debugaltlink");
  if (gnu) {
    const reader = new ByteReader(elf.contents(gnu));
    return { path: reader.string(), buildId: asBuffer(reader.take(reader.end - reader.position)).toString("hex") };
  }
  const standard = elf.section(".debug_sup");
  if (!standard) return undefined;
  const reader = new ByteReader(elf.contents(standard), 2);
  const isSupplement = reader.u8() !== 0;
  return isSupplement ? undefined : { path: reader.string() };
}

/** The CRC-32 that a debug link holds. */
export function debugLinkChecksum(source: ByteSource): number {
  return crc32(readPart(source, 0, source.size));
}
