import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** A relative path in an XDG variable is invalid by the specification, and would let the current folder supply files. */
function folder(variable: string, fallback: string): string {
  const given = process.env[variable];
  return join(given && isAbsolute(given) ? given : join(homedir(), fallback), "haltpoint");
}

export const startUpFile = (): string => join(folder("XDG_CONFIG_HOME", ".config"), "init");
export const historyFile = (): string => join(folder("XDG_STATE_HOME", ".local/state"), "history");
export const sessionsFolder = (): string => join(folder("XDG_STATE_HOME", ".local/state"), "sessions");
