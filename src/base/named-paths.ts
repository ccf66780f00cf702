// Paths that come from a file which is being debugged, and so from whoever made that.
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { encodeBytes } from "./text.js";

/** Windows logs in to the host of `\\host\share` as soon as the path is looked at. Devices are spelled the same way. */
export const isNetworkPath = (path: string): boolean => /^[\\/]([\\/]|\?\?[\\/])/.test(path);

/** Whether a path that a file names may be looked at on this machine. */
export const isSafeToOpen = (path: string): boolean => process.platform !== "win32" || !isNetworkPath(path);

/** The last part of a path of any system. */
export const lastPart = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);

/** Whether its case and its kind of slash mean nothing: any path on Windows, and elsewhere one on a drive or a share. */
export const isWindowsPath = (path: string): boolean =>
  process.platform === "win32" || /^([a-z]:|[\\/])[\\/]/i.test(path);

/** As debug information has its paths, and as every system takes them. */
export const withSlashes = (path: string): string => (isWindowsPath(path) ? path.replaceAll("\\", "/") : path);

/** False for a bare name, which is for a search to find. */
export const namesFolder = (path: string): boolean => withSlashes(path).includes("/");

/**
 * Where a Windows path may be on this machine, if it is absolute and local. Elsewhere than on Windows, only the drive
 * that Wine gives to `/` means anything.
 */
export function localWindowsPath(path: string): string | undefined {
  if (isNetworkPath(path) || path.includes("\0")) return undefined;
  const slashed = path.replaceAll("\\", "/");
  if (process.platform === "win32") return /^([a-z]:)?\//i.test(slashed) ? resolve(path) : undefined;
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
