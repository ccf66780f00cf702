import { lastAtOrBelow } from "../../../base/ranges.js";
import { encodeBytes } from "../../../base/text.js";
import { ownerIn, ownerKey, ROW_WORDS, roleIn, writeName } from "../../../formats/dwarf/name-rows.js";
import type { SkimResult } from "../../../formats/dwarf/skimmer.js";
import { UNIT_WORDS } from "../../../formats/dwarf/unit-table.js";

/**
 * Picks the rows of the entries that may have a name and one of some roles. With an `owner`, the methods that are known
 * to be of a class with another name are left out.
 */
export class NameQuery {
  readonly hash: number;
  private readonly key: number;

  constructor(
    readonly name: string,
    private readonly roles: readonly number[],
    owner?: string,
  ) {
    this.hash = rowFor(name)[0];
    this.key = owner === undefined ? 0 : ownerKey(rowFor(owner)[0]);
  }

  accepts(hash: number, details: number): boolean {
    const mayBeOwned = this.key === 0 || ownerIn(details) === 0 || ownerIn(details) === this.key;
    return hash === this.hash && this.roles.includes(roleIn(details)) && mayBeOwned;
  }

  /** Among rows that are not yet in an index: the offsets of the entries, each with that of its unit. */
  matchesIn({ rows, units }: SkimResult): { unit: number; offset: number }[] {
    const matches: { unit: number; offset: number }[] = [];
    for (let row = rows.indexOf(this.hash); row >= 0; row = rows.indexOf(this.hash, row + 1)) {
      if (row % ROW_WORDS !== 0 || !this.accepts(rows[row], rows[row + 2])) continue;
      const offset = rows[row + 1];
      const index = lastAtOrBelow(units.length / UNIT_WORDS, (at) => units[at * UNIT_WORDS], offset);
      matches.push({ unit: units[index * UNIT_WORDS], offset });
    }
    return matches;
  }
}

export function rowFor(name: string): Uint32Array {
  const row = new Uint32Array(ROW_WORDS);
  writeName(row, 0, 0, encodeBytes(name), 0);
  return row;
}
