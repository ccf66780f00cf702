import { attempt, CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { DIRECTORY } from "./constants.js";
import { type ForeignName, ordinalName } from "./exports.js";
import { nameBudget } from "./name-budget.js";
import type { PeFile } from "./pe-file.js";

export interface Import extends ForeignName {
  /** The link-time address at which the loader stores its address. */
  readonly slot: number;
  /** Whether the slot leads, until the first call, to code of this module that fills it. */
  readonly isDelayed: boolean;
}

/** Which 32-bit words of a module's descriptor have its name, its list of names and its slots. */
const LAYOUTS = [
  { directory: DIRECTORY.IMPORT, words: 5, module: 3, names: 0, slots: 4, isDelayed: false },
  { directory: DIRECTORY.DELAY_IMPORT, words: 8, module: 1, names: 4, slots: 3, isDelayed: true },
] as const;

export function readImports(pe: PeFile): Import[] {
  const found: Import[] = [];
  const counted = nameBudget();
  let budget: number = LIMITS.peImports;
  const spend = (): void => {
    if (--budget < 0) throw new CorruptDataError(`it claims more than ${LIMITS.peImports} imports`);
  };
  for (const layout of LAYOUTS) {
    const size = 4 * layout.words;
    for (let at = pe.directory(layout.directory)?.start; at !== undefined; at += size) {
      spend();
      const descriptor = pe.readerAt(at, size);
      const words = Array.from({ length: descriptor.end >>> 2 }, () => descriptor.u32());
      if (!words[layout.module] || !words[layout.slots]) break;
      const module = counted(attempt(() => pe.stringAt(pe.imageBase + words[layout.module])) ?? "");
      // Old linkers leave the names only in the slots, where loading overwrites them.
      const names = words[layout.names] || (pe.isMapped ? 0 : words[layout.slots]);
      if (!module || !names) continue;
      for (let offset = 0; ; offset += pe.wordSize) {
        spend();
        const name = attempt(() => nameAt(pe, pe.imageBase + names + offset));
        if (name === undefined) break;
        found.push({
          module,
          name: counted(name),
          slot: pe.imageBase + words[layout.slots] + offset,
          isDelayed: layout.isDelayed,
        });
      }
    }
  }
  return found;
}

/** Undefined at the end of the list. */
function nameAt(pe: PeFile, address: number): string | undefined {
  const entry = pe.readerAt(address, pe.wordSize);
  const low = entry.u32();
  const high = pe.is64Bit ? entry.u32() : low;
  if (high >>> 31) return ordinalName(low & 0xffff);
  // Two bytes of a hint come first.
  return low === 0 ? undefined : pe.stringAt(pe.imageBase + low + 2);
}
