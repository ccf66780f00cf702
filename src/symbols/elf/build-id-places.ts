// The local places that are indexed by build id.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { attempt } from "../../base/errors.js";
import { encodeBytes } from "../../base/text.js";
import { readLines } from "../../base/text-file.js";

export const isFolder = (path: string): boolean => path !== "" && existsSync(encodeBytes(`${path}/`));

/** That of the module itself. Its debug file has `.debug` added. */
export const placeInTree = (root: string, buildId: string): string =>
  join(root, ".build-id", buildId.slice(0, 2), buildId.slice(2));

/** Each line of an `ids.txt` has a build id and a path, which may be relative to the list. Undefined if unreadable. */
export function listedIn(list: string, buildId: string | undefined): string[] | undefined {
  return attempt(() => readLines(list))?.flatMap((line) => {
    const entry = /^\s*([\da-f]+)\s+(.*\S)/i.exec(line);
    return entry && entry[1].toLowerCase() === buildId ? [resolve(dirname(list), entry[2])] : [];
  });
}
