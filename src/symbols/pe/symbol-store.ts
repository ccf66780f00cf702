// Microsoft's layout of a symbol store: `app.pdb/ID/app.pdb`, and the same for programs and libraries.
import { existsSync } from "node:fs";
import { joinIgnoringCase } from "../../base/named-paths.js";
import { encodeBytes } from "../../base/text.js";

/** Windows takes these for devices, in any folder and with any extension. */
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

/** Whether a name from a dump or a program is that of a file, and cannot lead out of a folder. */
export const isPlainName = (name: string): boolean => !/^[. ]*$|[/\\:\0]/.test(name) && !DEVICE.test(name);

export function placeInSymbolStore(name: string, id: string): [string, string, string] | undefined {
  return isPlainName(name) && /^[\da-f]{1,80}$/i.test(id) ? [name, id, name] : undefined;
}

/** Where a folder has the file if it is a store, and where it has it if it is not. */
export function placesInFolder(
  folder: string,
  name: string,
  id: string,
): { stored: string; loose: string } | undefined {
  const place = placeInSymbolStore(name, id);
  if (!place) return undefined;
  // This file marks a store that is split by the first two letters of each name.
  const isTwoTier = existsSync(encodeBytes(joinIgnoringCase(folder, "index2.txt"))) && isPlainName(name.slice(0, 2));
  return {
    stored: joinIgnoringCase(folder, ...(isTwoTier ? [name.slice(0, 2)] : []), ...place),
    loose: joinIgnoringCase(folder, name),
  };
}
