import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** The variable for the folder, where that usually is, and ours under it. */
const ON_WINDOWS = {
  XDG_CONFIG_HOME: ["APPDATA", "AppData/Roaming", "haltpoint"],
  XDG_STATE_HOME: ["LOCALAPPDATA", "AppData/Local", "haltpoint"],
  XDG_CACHE_HOME: ["LOCALAPPDATA", "AppData/Local", "haltpoint/cache"],
} as const;

/** A relative path in an XDG variable is invalid by the specification, and would let the current folder supply files. */
function folderIn(variable: string): string | undefined {
  const given = process.env[variable];
  return given && isAbsolute(given) ? given : undefined;
}

export function userFolder(variable: keyof typeof ON_WINDOWS, fallback: string): string {
  const given = folderIn(variable);
  if (given || process.platform !== "win32") return join(given ?? join(homedir(), fallback), "haltpoint");
  const [own, usual, ours] = ON_WINDOWS[variable];
  return join(folderIn(own) ?? join(homedir(), usual), ours);
}
