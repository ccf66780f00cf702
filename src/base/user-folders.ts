import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** A relative path in an XDG variable is invalid by the specification, and would let the current folder supply files. */
export function userFolder(variable: string, fallback: string): string {
  const given = process.env[variable];
  return join(given && isAbsolute(given) ? given : join(homedir(), fallback), "haltpoint");
}
