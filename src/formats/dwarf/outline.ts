import { lastAtOrBelow } from "../../base/ranges.js";
import type { Abbreviation } from "./abbreviations.js";

/** The children of one entry, without an object for each: the top of a C++ unit has tens of thousands. */
export class Outline {
  readonly offsets: number[] = [];
  readonly abbreviations: Abbreviation[] = [];

  /** The offset of the child that is at an offset or has it among its descendants; -1 if the first comes later. */
  childAround(offset: number): number {
    const { offsets } = this;
    return offsets[lastAtOrBelow(offsets.length, (at) => offsets[at], offset)] ?? -1;
  }
}
