// What the kernel tells a program about itself when it starts.
import { toBigInt } from "../../base/byte-reader.js";
import type { AddressRange } from "../../base/ranges.js";
import type { ModuleImage } from "../target.js";

export const AT = { PHDR: 3, BASE: 7, ENTRY: 9, RANDOM: 25, EXECFN: 31, SYSINFO_EHDR: 33 } as const;

export type AuxiliaryVector = ReadonlyMap<number, bigint>;

export function parseAuxiliaryVector(bytes: Uint8Array): AuxiliaryVector {
  const entries = new Map<number, bigint>();
  for (let at = 0; at + 16 <= bytes.length; at += 16)
    entries.set(Number(toBigInt(bytes, at, 4)), toBigInt(bytes, at + 8, 8));
  return entries;
}

export function roleOf({ start, end }: AddressRange, auxiliary: AuxiliaryVector): ModuleImage["role"] {
  const entry = auxiliary.get(AT.ENTRY) ?? 0n;
  if (entry >= start && entry < end) return "program";
  if (start === auxiliary.get(AT.BASE)) return "loader";
  return start === auxiliary.get(AT.SYSINFO_EHDR) ? "system" : "library";
}
