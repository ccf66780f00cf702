// Paths that come from a file which is being debugged, and so from whoever made that.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { encodeBytes } from "./text.js";

/** Windows logs in to the host of `\\host\share` as soon as the path is looked at. Devices are spelled the same way. */
export const isNetworkPath = (path: string): boolean => /^[\\/]([\\/]|\?\?[\\/])/.test(path);

/** Whether a path that a file names may be looked at on this machine. */
export const isSafeToOpen = (path: string): boolean => process.platform !== "win32" || !isNetworkPath(path);

/** The last part of a path of any system. */
export const lastPart = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);

/**
 * Where a Windows path may be on this machine, if it is absolute and local. Elsewhere than on Windows, only the drive
 * that Wine gives to `/` means anything.
 */
export function localWindowsPath(path: string): string | undefined {
  if (isNetworkPath(path) || path.includes("\0")) return undefined;
  const slashed = path.replaceAll("\\", "/");
  if (process.platform === "win32") return /^([a-z]:)?\//i.test(slashed) ? path : undefined;
  return /^(z:)?\//i.test(slashed) ? slashed.replace(/^z:/i, "") : undefined;
}

/** Joins names to a folder, each in the case that it has on the disk. From the first that is not there, they stay as given. */
export function joinIgnoringCase(folder: string, ...names: readonly string[]): string {
  return names.reduce((parent, name) => {
    if (existsSync(encodeBytes(join(parent, name)))) return join(parent, name);
    const wanted = name.toLowerCase();
    return join(parent, namesIn(parent).find((each) => each.toLowerCase() === wanted) ?? name);
  }, folder);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(encodeBytes(folder));
  } catch {
    return [];
  }
}
