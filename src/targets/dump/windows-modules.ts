// The modules of a minidump from Windows. Each is matched with a PE file by its timestamp and size, and by its PDB's id.
import { attempt } from "../../base/errors.js";
import type { Memory } from "../../base/memory.js";
import type { ModuleRecord } from "../../formats/minidump/streams.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import { imageOfPe, mappedPe, openPeFile, type WantedPe, whyNotBuild } from "../pe-image.js";
import type { ModuleImage } from "../target.js";
import type { ModuleSearch, ModuleSlot, WantedModule } from "./core-modules.js";

export interface WindowsModule extends ModuleSlot {
  /** Its file, which is open. */
  readonly pe: PeFile | undefined;
}

/** The module that a dump has described as `bare`, once its file or its image in the dump is at hand. */
export function withPe(bare: ModuleImage, pe: PeFile, filePath?: string): ModuleImage {
  const { bias, identity, debugIdentity, openPe } = imageOfPe(pe, bare, filePath);
  return { ...bare, bias, identity, filePath, openPe, debugIdentity: debugIdentity ?? bare.debugIdentity };
}

function findPe(wanted: WantedModule & WantedPe, search: ModuleSearch): { path: string; pe: PeFile } | undefined {
  let mismatch: string | undefined;
  for (const path of new Set(search.candidates(wanted))) {
    const pe = attempt(() => openPeFile(path));
    if (pe && !whyNotBuild(pe, wanted)) return { path, pe };
    if (pe) mismatch ??= path;
    pe?.source.close();
  }
  // The system's libraries are another build on any other machine, which is no news.
  if (mismatch && !/^[a-z]:\/windows\//i.test(wanted.path))
    search.warn(`${mismatch} is another build than the dump's, and is not used.`);
  return undefined;
}

/** `dumped` has only what the dump itself does. */
export function findWindowsModule(
  bare: ModuleImage,
  { codeId = "", debugId, checksum }: ModuleRecord,
  dumped: Memory,
  search: ModuleSearch,
): WindowsModule {
  const wanted = { path: bare.path, role: bare.role, buildId: codeId, pe: { debugId, checksum } };
  const found = findPe(wanted, search);
  if (found) return { image: withPe(bare, found.pe, found.path), pe: found.pe };
  // A dump of all the memory has the whole image.
  const mapped = attempt(() => mappedPe(dumped, bare.start));
  const module = { image: mapped?.buildId === codeId ? withPe(bare, mapped) : bare, pe: undefined };
  search.onMissing?.(wanted, module);
  return module;
}
