import { realpathSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { isSafeToOpen, isWindowsPath, namesFolder, withSlashes } from "../base/named-paths.js";
import { decodeBytes, encodeBytes } from "../base/text.js";

function realPath(path: string): string | undefined {
  try {
    return decodeBytes(realpathSync.native(encodeBytes(path), "buffer"));
  } catch {
    return undefined;
  }
}

/** The rest of a path that is in a folder, from its slash on. */
export function pathUnder(folder: string, path: string): string | undefined {
  const start = posix.normalize(withSlashes(folder)).replace(/\/$/, "");
  const whole = posix.normalize(withSlashes(path));
  const [head, rest] = [whole.slice(0, start.length), whole.slice(start.length)];
  const isSame = isWindowsPath(path) ? head.toLowerCase() === start.toLowerCase() : head === start;
  return isSame && /^(\/|$)/.test(rest) ? rest : undefined;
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
  const loose = posix.normalize(wanted.replaceAll("\\", "/"));
  const real = namesFolder(wanted) ? realPath(wanted) : undefined;
  const endsAlike = (path: string, end: string): boolean =>
    path === end || (!isAbsolute(end) && path.endsWith(`/${end}`));
  return (path) => {
    if (endsAlike(path, normal) || endsAlike(path, loose)) return true;
    if (isWindowsPath(path) && endsAlike(posix.normalize(withSlashes(path)).toLowerCase(), loose.toLowerCase()))
      return true;
    const local = real === undefined ? undefined : locate(path);
    return local !== undefined && (local !== path || isSafeToOpen(path)) && realPath(local) === real;
  };
}
