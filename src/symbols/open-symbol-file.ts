import { HaltpointError } from "../base/errors.js";
import type { ModuleImage } from "../targets/target.js";
import { ElfSymbolFile } from "./elf/elf-symbol-file.js";
import type { SymbolEnvironment, SymbolFile } from "./symbol-file.js";

export function openSymbolFile(image: ModuleImage, environment: SymbolEnvironment): SymbolFile {
  if (!image.open) throw new HaltpointError("its file was not found.");
  return new ElfSymbolFile(image.path, image.open(), environment);
}
