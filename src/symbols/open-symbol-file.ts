import type { ModuleImage } from "../targets/target.js";
import { AbsentFile } from "./breakpad/absent-file.js";
import { BreakpadFile, findSymFile } from "./breakpad/breakpad-file.js";
import { ElfSymbolFile } from "./elf/elf-symbol-file.js";
import { openPdb } from "./pdb/open-pdb.js";
import { PeDebugSearch } from "./pe/debug-file-search.js";
import { PdbOnlyFile } from "./pe/pdb-only-file.js";
import { PeSymbolFile } from "./pe/pe-symbol-file.js";
import type { SymbolEnvironment, SymbolFile } from "./symbol-file.js";

/** DWARF and PDB files have variables, so they come first. A Breakpad file has more than a module without them. */
export function openSymbolFile(image: ModuleImage, environment: SymbolEnvironment): SymbolFile {
  const searched: string[] = [];
  const own = openOwn(image, environment, searched);
  // Asking a PE file for its debug information opens its PDB, which most modules are spared.
  if (own && (!image.debugIdentity || (!image.openPe && own.debugInfo))) return own;
  const searchPaths = (): string[] => [...environment.searchPaths(), ...(environment.downloadedStores?.() ?? [])];
  const found = image.debugIdentity && findSymFile(image.debugIdentity, { ...environment, searchPaths }, searched);
  if (!found || (own?.debugInfo && !own.lacksPdb)) return own ?? new AbsentFile(image, searched);
  own?.close();
  return new BreakpadFile(image, found, environment);
}

function openOwn(image: ModuleImage, environment: SymbolEnvironment, searched: string[]): SymbolFile | undefined {
  if (image.open) return new ElfSymbolFile(image.filePath ?? image.path, image.open(), environment, image);
  if (image.openPe) return new PeSymbolFile(image, image.openPe(), environment);
  if (!image.debugIdentity || !/\.pdb$/i.test(image.debugIdentity.file)) return undefined;
  const search = new PeDebugSearch(undefined, environment);
  const imageBase = Number(image.start - image.bias);
  const pdb = search.findPdb(image.debugIdentity, undefined, (path) => openPdb(path, { imageBase }, environment));
  searched.push(...search.log);
  return pdb && new PdbOnlyFile(image, pdb, searched);
}
