import { asBuffer } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { debugIdOf } from "../minidump/streams.js";
import { DIRECTORY } from "./constants.js";
import { type PeFile, paddedName } from "./pe-file.js";

/** Which PDB the linker wrote with a file. */
export interface PdbReference {
  /** As it was on the machine that linked. It is empty where the record is only a build id, as GNU ld's may be. */
  readonly path: string;
  /** The GUID and the age, as symbol stores spell them. */
  readonly id: string;
  /** Its bytes, of which a minidump keeps a copy. */
  readonly record: Uint8Array;
}

const ENTRY_SIZE = 28;
const MAX_ENTRIES = 64;
const CODEVIEW = 2;
const PATH_OFFSET = 24;

export function readPdbReference(pe: PeFile): PdbReference | undefined {
  const directory = pe.directory(DIRECTORY.DEBUG);
  if (!directory) return undefined;
  const length = Math.min(directory.end - directory.start, MAX_ENTRIES * ENTRY_SIZE);
  const table = asBuffer(attempt(() => pe.contentsAt(directory.start, length)) ?? new Uint8Array());
  for (let at = 0; at + ENTRY_SIZE <= table.length; at += ENTRY_SIZE) {
    const [type, size, relative, offset] = [12, 16, 20, 24].map((field) => table.readUInt32LE(at + field));
    if (type !== CODEVIEW || size < PATH_OFFSET || size > LIMITS.peNameBytes) continue;
    const record = attempt(() => asBuffer(readPart(pe.source, pe.isMapped ? relative : offset, size)));
    if (record?.toString("latin1", 0, 4) !== "RSDS") continue;
    return {
      record,
      path: paddedName(record.subarray(PATH_OFFSET)),
      id: debugIdOf(record.subarray(4, 20), record.readUInt32LE(20)),
    };
  }
  return undefined;
}
