// Where the file of a module in a minidump from Windows may be.
import { dirname, resolve } from "node:path";
import { isNetworkPath, joinIgnoringCase, lastPart, localWindowsPath } from "../base/named-paths.js";
import { isFolder } from "../symbols/elf/build-id-places.js";
import { isPlainName, placesInFolder } from "../symbols/pe/symbol-store.js";
import { peFileOf } from "../symbols/servers/artifacts.js";
import type { WantedModule } from "../targets/dump/core-modules.js";
import type { Engine } from "./engine.js";

/** Likeliest first. `program` is the file that the user gave for the program. */
export function placesOfPe(
  engine: Engine,
  { path, role, buildId = "" }: WantedModule,
  program: string | undefined,
): string[] {
  const { settings, downloads } = engine;
  const name = lastPart(path);
  const entries = [...settings.get("library-paths"), ...settings.get("symbol-paths")].map((entry) => resolve(entry));
  const folders = [...(program === undefined ? [] : [dirname(resolve(program))]), ...entries.filter(isFolder)];
  const sysroot = settings.get("sysroot");
  const parts = path
    .replace(/^[a-z]:/i, "")
    .split("/")
    .filter(isPlainName);
  const places = [
    role === "program" && program !== undefined ? resolve(program) : undefined,
    ...entries.filter((entry) => lastPart(entry).toLowerCase() === name.toLowerCase() && !isFolder(entry)),
    sysroot === "" || isNetworkPath(path) ? undefined : joinIgnoringCase(resolve(sysroot), ...parts),
    localWindowsPath(path),
    ...folders.flatMap((folder) => Object.values(placesInFolder(folder, name, buildId) ?? {})),
    downloads.downloader.has("symstore") ? peFileOf(name, { buildId })?.path : undefined,
  ];
  // A store has a folder with each file's name.
  return places.filter((place) => place !== undefined).filter((place) => !isFolder(place));
}
