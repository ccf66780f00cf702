import type { Range } from "../../base/ranges.js";
import { DIRECTORY } from "./constants.js";
import type { PeFile } from "./pe-file.js";

export interface TlsDirectory {
  /** What each thread's block starts as a copy of. */
  readonly template: Range;
  /** The link-time address at which the loader stores the number of the module's block. */
  readonly index: number;
}

export function readTlsDirectory(pe: PeFile): TlsDirectory | undefined {
  const directory = pe.directory(DIRECTORY.TLS);
  if (!directory) return undefined;
  const reader = pe.readerAt(directory.start, 3 * pe.wordSize);
  const [start, end, index] = [0, 1, 2].map(() => reader.unsigned(pe.wordSize));
  return { template: { start, end }, index };
}
