import type { ModuleImage } from "../targets/target.js";
import { AbsentFile } from "./breakpad/absent-file.js";
import { BreakpadFile, findSymFile } from "./breakpad/breakpad-file.js";
import { ElfSymbolFile } from "./elf/elf-symbol-file.js";
import { PeSymbolFile } from "./pe/pe-symbol-file.js";
import type { SymbolEnvironment, SymbolFile } from "./symbol-file.js";

/** DWARF has variables, so it comes first. A Breakpad file has more than an ELF file without it. */
export function openSymbolFile(image: ModuleImage, environment: SymbolEnvironment): SymbolFile {
  if (image.openPe) return new PeSymbolFile(image.filePath ?? image.path, image.openPe(), environment);
  const elf = image.open && new ElfSymbolFile(image.filePath ?? image.path, image.open(), environment, image);
  if (elf && (!image.debugIdentity || elf.debugInfo)) return elf;
  const searched: string[] = [];
  const searchPaths = (): string[] => [...environment.searchPaths(), ...(environment.downloadedStores?.() ?? [])];
  const found = image.debugIdentity && findSymFile(image.debugIdentity, { ...environment, searchPaths }, searched);
  if (!found) return elf ?? new AbsentFile(image, searched);
  elf?.close();
  return new BreakpadFile(image, found, environment);
}
