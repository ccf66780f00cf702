// A process's memory map as it would be without us, with what the kernel knows of each region's use.
import type { AddressRange } from "../../../base/ranges.js";
import { type Mapping, parseMappings } from "../../linux-abi/mappings.js";
import { readProc } from "../proc.js";

export interface Region extends Mapping {
  readonly device: string;
  /** Whether some page of it is the process's own, and no longer a file's. */
  readonly isWritten: boolean;
  /** A device's memory, or what the program has asked to be kept out of dumps. */
  readonly isExcluded: boolean;
}

function readRegions(process: number): Region[] {
  return readProc(`${process}/smaps`)
    .split(/\n(?=[\da-f]+-)/)
    .flatMap((entry) => {
      const [heading] = entry.split("\n", 1);
      return parseMappings(heading).map((mapping) => ({
        ...mapping,
        device: heading.split(" ")[3],
        isWritten: /^(Anonymous|Swap|Private_Hugetlb): +[1-9]/m.test(entry),
        isExcluded: /^VmFlags:.* (dd|io)\b/m.test(entry),
      }));
    });
}

export const permissionsOf = ({ readable, writable, executable, shared }: Mapping): string =>
  `${readable ? "r" : "-"}${writable ? "w" : "-"}${executable ? "x" : "-"}${shared ? "s" : "p"}`;

function continues(before: Region, after: Region): boolean {
  const isSameFile = before.name === after.name && before.offset + before.end - before.start === after.offset;
  return (
    before.end === after.start &&
    before.inode === after.inode &&
    before.isExcluded === after.isExcluded &&
    permissionsOf(before) === permissionsOf(after) &&
    // Of the pieces of a stack, only one has the name.
    (before.inode === 0 ? !before.name || !after.name || before.name === after.name : isSameFile)
  );
}

/** The kernel joins a mapping of ours with a neighbour that is like it. */
function without(region: Region, { start, end }: AddressRange): Region[] {
  if (end <= region.start || start >= region.end) return [region];
  return [
    { ...region, end: start },
    { ...region, start: end },
  ].filter((part) => part.end > part.start);
}

/** `unguarded` gives mappings the protections that our guards took. The pieces that a guard cut are joined again. */
export function ownRegions(
  process: number,
  ours: readonly AddressRange[],
  unguarded: (mappings: Mapping[]) => Mapping[],
): Region[] {
  const found = readRegions(process);
  const restored = unguarded(found);
  const isGuarded = (index: number): boolean => permissionsOf(found[index]) !== permissionsOf(restored[index]);
  const joined: Region[] = [];
  found.forEach((piece, index) => {
    const region = { ...piece, ...restored[index] };
    const last = joined.at(-1);
    if (last && (isGuarded(index) || isGuarded(index - 1)) && continues(last, region)) {
      const isWritten = last.isWritten || region.isWritten;
      joined[joined.length - 1] = { ...last, end: region.end, name: last.name || region.name, isWritten };
    } else joined.push(region);
  });
  return ours.reduce((regions, range) => regions.flatMap((region) => without(region, range)), joined);
}
