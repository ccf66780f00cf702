import { CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";

/** Gives a function through which each name of a table passes. A small file could have every entry share one long name. */
export function nameBudget(): (name: string) => string {
  let left: number = LIMITS.peTableNameBytes;
  return (name) => {
    left -= name.length;
    if (left < 0) throw new CorruptDataError(`their names take more than ${LIMITS.peTableNameBytes >> 20} MB`);
    return name;
  };
}
