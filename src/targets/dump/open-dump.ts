import { type ByteSource, readPart } from "../../base/byte-source.js";
import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import { isMinidump } from "../../formats/minidump/minidump-file.js";
import type { DumpTarget } from "../target.js";
import type { ModuleSearch } from "./core-modules.js";
import { CoreTarget } from "./core-target.js";
import { openDumpSource, type UnpackOptions } from "./dump-source.js";
import { MinidumpTarget } from "./minidump-target.js";

const startsAsElf = (source: ByteSource): boolean =>
  "\x7fELF".startsWith(String.fromCharCode(...readPart(source, 0, Math.min(source.size, 4))));

export async function openDumpTarget(path: string, search: ModuleSearch, options: UnpackOptions): Promise<DumpTarget> {
  const source = await openDumpSource(path, options);
  try {
    if (isMinidump(source)) return new MinidumpTarget(path, source, search);
    if (source.size > 0 && !startsAsElf(source)) throw new CorruptDataError("it is neither a core file nor a minidump");
    return new CoreTarget(path, source, search);
  } catch (error) {
    source.close();
    throw error instanceof CorruptDataError ? new HaltpointError(`Cannot open ${path}: ${error.message}.`) : error;
  }
}
