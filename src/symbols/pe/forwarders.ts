// A Windows library may export a name that is only a reference to an export of another.
import type { ForeignName } from "../../formats/pe/exports.js";
import type { Module } from "../module.js";
import type { LinkerSymbol } from "../symbol-file.js";

const API_SET = /^(api|ext)-ms-/i;
/** The libraries that implement nearly all of the API sets. kernel32 is last, as it mostly passes calls on. */
const API_SET_HOSTS = ["kernelbase.dll", "ucrtbase.dll", "ntdll.dll", "sechost.dll", "combase.dll", "kernel32.dll"];
const MAX_HOPS = 16;

export interface ExportedSymbol {
  readonly module: Module;
  readonly found: LinkerSymbol;
}

/** What a module's export is in the end. It is nothing if that is in a module that is not loaded. */
export function resolveExport(
  modules: readonly Module[],
  module: Module,
  name: string,
  passed: readonly Module[] = [],
): ExportedSymbol[] {
  const forward = module.file.forwardedExport?.(name);
  if (!forward) return module.file.exportsNamed(name).map((found) => ({ module, found }));
  const host = passed.length < MAX_HOPS ? hostOf(modules, forward, [...passed, module]) : undefined;
  return host ? resolveExport(modules, host, forward.name, [...passed, module]) : [];
}

/** An API set is no file, but a name that the loader maps to one. That is taken to be the library that has the export. */
function hostOf(modules: readonly Module[], wanted: ForeignName, passed: readonly Module[]): Module | undefined {
  const named = (among: readonly Module[], name: string): Module | undefined =>
    among.find((module) => module.name.toLowerCase() === name.toLowerCase());
  const loaded = named(modules, wanted.module);
  if (loaded || !API_SET.test(wanted.module)) return loaded;
  const exporters = modules.filter(
    (module) =>
      !passed.includes(module) &&
      (module.file.exportsNamed(wanted.name).length > 0 || module.file.forwardedExport?.(wanted.name)),
  );
  const usual = API_SET_HOSTS.map((name) => named(exporters, name)).find((module) => module !== undefined);
  return usual ?? (exporters.length === 1 ? exporters[0] : undefined);
}
