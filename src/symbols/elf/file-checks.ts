// Says whether a file that was found by a build id is what it was taken for.
import { FileSource } from "../../base/byte-source.js";
import { HaltpointError } from "../../base/errors.js";
import { SHF, SHT } from "../../formats/elf/constants.js";
import { readSupplementLink } from "../../formats/elf/debug-links.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { SectionedFile } from "../../formats/sectioned-file.js";

export function hasDwarf(file: SectionedFile): boolean {
  return file.section(".debug_info") !== undefined || file.section(".zdebug_info") !== undefined;
}

function inspect<T>(path: string, look: (elf: ElfFile) => T): T {
  const source = new FileSource(path);
  try {
    return look(new ElfFile(source));
  } finally {
    source.close();
  }
}

function whyNot(path: string, buildId: string, lack: (elf: ElfFile) => string | undefined): string | undefined {
  try {
    return inspect(path, (elf) =>
      elf.buildId === buildId ? (elf.sectionProblem ?? lack(elf)) : "its build id is that of another build",
    );
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    return error.message.replace(/^Cannot open .*: (.*)\.$/s, "$1");
  }
}

/** A file from dwz may have nothing but strings. */
export const whyNotDebugFile = (path: string, buildId: string): string | undefined =>
  whyNot(path, buildId, (elf) =>
    hasDwarf(elf) || elf.section(".debug_str") || elf.section(".symtab") ? undefined : "it has no symbols",
  );

export const NO_CODE = "it has no code";

/** A debug file has its module's build id and headers, but not the code. */
export const whyNotModule = (path: string, buildId: string): string | undefined =>
  whyNot(path, buildId, ({ sections }) =>
    sections.some(({ flags, type }) => flags & SHF.EXECINSTR && type === SHT.NOBITS) ? NO_CODE : undefined,
  );

/** The build id of the file into which dwz moved a part of this one. */
export const supplementIdOf = (path: string): string | undefined => inspect(path, readSupplementLink)?.buildId;
