import { CorruptDataError, HaltpointError } from "../../base/errors.js";
import { isMinidump } from "../../formats/minidump/minidump-file.js";
import type { DumpTarget } from "../target.js";
import type { ModuleSearch } from "./core-modules.js";
import { CoreTarget } from "./core-target.js";
import { openDumpSource, type UnpackOptions } from "./dump-source.js";
import { MinidumpTarget } from "./minidump-target.js";

export async function openDumpTarget(path: string, search: ModuleSearch, options: UnpackOptions): Promise<DumpTarget> {
  const source = await openDumpSource(path, options);
  try {
    return new (isMinidump(source) ? MinidumpTarget : CoreTarget)(path, source, search);
  } catch (error) {
    source.close();
    throw error instanceof CorruptDataError ? new HaltpointError(`Cannot open ${path}: ${error.message}.`) : error;
  }
}
