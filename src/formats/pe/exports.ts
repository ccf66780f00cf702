import { ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { DIRECTORY } from "./constants.js";
import { nameBudget } from "./name-budget.js";
import type { PeFile } from "./pe-file.js";

/** A function or variable in another module. */
export interface ForeignName {
  /** As the file spells it, in any case. */
  readonly module: string;
  /** `#12` stands for whatever has that ordinal. */
  readonly name: string;
}

export interface Export {
  readonly ordinal: number;
  /** Undefined if it is known only by its ordinal. */
  readonly name: string | undefined;
  /** A link-time address, or where it really is if the module only forwards it. */
  readonly target: number | ForeignName;
}

/** An ordinal has 16 bits. */
const MAX_EXPORTS = 0x10000;

export const ordinalName = (ordinal: number): string => `#${ordinal}`;

/** Something that has several names is listed once for each. */
export function readExports(pe: PeFile): Export[] {
  const directory = pe.directory(DIRECTORY.EXPORT);
  if (!directory) return [];
  // Linkers put the names inside the directory, so one read has them all.
  const whole = pe.contentsAt(directory.start, directory.end - directory.start);
  const stringAt = (address: number): string => {
    const at = address - directory.start;
    return at >= 0 && at < whole.length
      ? new ByteReader(whole, at, at + LIMITS.peNameBytes).string()
      : pe.stringAt(address);
  };
  const counted = nameBudget();
  const text = (address: number): string => counted(attempt(() => stringAt(address)) ?? "");
  const header = pe.readerAt(directory.start + 16, 24);
  const [base, count, nameCount] = [header.u32(), header.u32(), header.u32()];
  if (count > MAX_EXPORTS || nameCount > MAX_EXPORTS)
    throw new CorruptDataError(`it claims ${Math.max(count, nameCount)} exports`);
  const [addresses, names, indexes] = [4 * count, 4 * nameCount, 2 * nameCount].map((size) =>
    pe.readerAt(pe.imageBase + header.u32(), size),
  );
  const targets = Array.from({ length: count }, (): Export["target"] | undefined => {
    const address = pe.imageBase + addresses.u32();
    if (address >= directory.start && address < directory.end) return forwarder(text(address));
    return address === pe.imageBase ? undefined : address;
  });
  const found: Export[] = [];
  const named = new Set<number>();
  for (let left = nameCount; left > 0; left--) {
    const [name, index] = [text(pe.imageBase + names.u32()), indexes.u16()];
    const target = targets[index];
    if (!name || target === undefined) continue;
    named.add(index);
    found.push({ ordinal: base + index, name, target });
  }
  targets.forEach((target, index) => {
    if (target !== undefined && !named.has(index)) found.push({ ordinal: base + index, name: undefined, target });
  });
  return found;
}

/** `NTDLL.RtlAllocateHeap`. The module has an extension only if that is not `.dll`. */
function forwarder(text: string): ForeignName | undefined {
  const dot = text.lastIndexOf(".");
  if (dot <= 0) return undefined;
  const module = text.slice(0, dot);
  return { module: module.includes(".") ? module : `${module}.dll`, name: text.slice(dot + 1) };
}
