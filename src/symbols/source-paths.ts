import { realpathSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { decodeBytes, encodeBytes } from "../base/text.js";

function realPath(path: string): string | undefined {
  try {
    return decodeBytes(realpathSync.native(encodeBytes(path), "buffer"));
  } catch {
    return undefined;
  }
}

/**
 * Tests whether a path from debug information is the file that a user named: by its last parts, or because both lead to
 * the same file on disk. `locate` says where a recorded path is on this machine.
 */
export function fileMatcher(
  wanted: string,
  locate: (path: string) => string | undefined = (path) => path,
): (path: string) => boolean {
  const normal = posix.normalize(wanted);
  const real = wanted.includes("/") ? realPath(wanted) : undefined;
  return (path) => {
    if (path === normal || (!isAbsolute(normal) && path.endsWith(`/${normal}`))) return true;
    const local = real === undefined ? undefined : locate(path);
    return local !== undefined && realPath(local) === real;
  };
}
