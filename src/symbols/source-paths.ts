import { realpathSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { isSafeToOpen } from "../base/named-paths.js";
import { decodeBytes, encodeBytes } from "../base/text.js";

/** On a drive or a share. Neither the case of its letters nor the kind of its slashes matters. */
const WINDOWS_PATH = /^([a-z]:|[\\/])[\\/]/i;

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
  const real = /[\\/]/.test(wanted) ? realPath(wanted) : undefined;
  const loose = posix.normalize(wanted.replaceAll("\\", "/"));
  const endsAlike = (path: string, end: string): boolean =>
    path === end || (!isAbsolute(end) && path.endsWith(`/${end}`));
  return (path) => {
    if (endsAlike(path, normal) || endsAlike(path, loose)) return true;
    if (
      WINDOWS_PATH.test(path) &&
      endsAlike(posix.normalize(path.replaceAll("\\", "/")).toLowerCase(), loose.toLowerCase())
    )
      return true;
    const local = real === undefined ? undefined : locate(path);
    return local !== undefined && (local !== path || isSafeToOpen(path)) && realPath(local) === real;
  };
}
