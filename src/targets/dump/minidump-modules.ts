// The modules of a minidump. One from Linux is matched with an ELF file by its build id.
import { posix } from "node:path";
import { FileSource } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import type { Memory } from "../../base/memory.js";
import { SHT } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { debugIdOf, type ModuleRecord } from "../../formats/minidump/streams.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import { loadedExtent } from "../elf-image.js";
import type { MemoryRegion, ModuleImage } from "../target.js";
import type { ModuleSearch, ModuleSlot, WantedModule } from "./core-modules.js";
import { findWindowsModule } from "./windows-modules.js";

export interface MinidumpModule extends ModuleSlot {
  readonly elf?: ElfFile;
  readonly pe?: PeFile;
}

export interface DumpContents {
  readonly system: string;
  readonly regions: readonly MemoryRegion[];
  /** Without anything from files. */
  readonly memory: Memory;
}

/** Numbers the modules without files, no two of which are taken to be the same. */
let absentModules = 0;

function roleOf(path: string, index: number): ModuleImage["role"] {
  if (index === 0) return "program";
  if (/^(linux-gate\.so|linux-vdso\.so|\[vdso\])/.test(path)) return "system";
  return /^(ld-(linux|musl|\d)|dyld$)/.test(posix.basename(path)) ? "loader" : "library";
}

function findElf(
  { codeId, debugId }: ModuleRecord,
  wanted: WantedModule,
  search: ModuleSearch,
): { path: string; elf: ElfFile } | undefined {
  let mismatch: string | undefined;
  for (const path of new Set(search.candidates(wanted))) {
    const source = attempt(() => new FileSource(path));
    const elf = source && attempt(() => new ElfFile(source));
    // An old dump has only as much of the build id as fits in a GUID.
    const isSame =
      elf?.buildId && (codeId ? elf.buildId === codeId : debugIdOf(Buffer.from(elf.buildId, "hex")) === debugId);
    if (elf && isSame && Number.isSafeInteger(loadedExtent(elf).end)) return { path, elf };
    if (elf) mismatch ??= path;
    source?.close();
  }
  if (mismatch) search.warn(`${mismatch} is another build than the dump's, and is not used.`);
  return undefined;
}

export function findMinidumpModules(
  records: readonly ModuleRecord[],
  { system, regions, memory }: DumpContents,
  search: ModuleSearch,
): MinidumpModule[] {
  const hasElf = !["Windows", "macOS", "iOS"].includes(system);
  const executable = regions.filter((region) => region.executable);
  return records.map((record, index) => {
    const { address: start, debugId } = record;
    const end = start + BigInt(record.size);
    // Everything that takes a path apart here expects slashes.
    const slashed = (path: string): string => (hasElf ? path : path.replaceAll("\\", "/"));
    const path = slashed(record.path) || `module-${index}`;
    const role = roleOf(path, index);
    const wanted =
      hasElf && debugId && role !== "system" ? { path, role, buildId: record.codeId, takesDebugFile: true } : undefined;
    const found = wanted && findElf(record, wanted, search);
    const debugFile = posix.basename(record.debugFile?.replaceAll("\\", "/") || path);
    const image: ModuleImage = {
      start,
      end,
      role,
      path: found && !search.isNameless?.(found.path) ? found.path : path,
      filePath: found?.path,
      bias: start - BigInt(found ? loadedExtent(found.elf).start : 0),
      identity:
        found?.elf.source instanceof FileSource
          ? `${found.elf.source.identity} ${debugId}`
          : `minidump ${++absentModules}`,
      buildId: record.codeId,
      debugIdentity: debugId === undefined ? undefined : { file: debugFile, id: debugId },
      code:
        regions.length > 0 ? () => executable.filter((region) => region.start < end && region.end > start) : undefined,
      open: found && (() => new ElfFile(new FileSource(found.path))),
    };
    if (system === "Windows") return findWindowsModule(image, record, memory, search);
    const module = { image, elf: found?.elf };
    if (wanted && (!found || found.elf.section(".text")?.type === SHT.NOBITS)) search.onMissing?.(wanted, module);
    return module;
  });
}
