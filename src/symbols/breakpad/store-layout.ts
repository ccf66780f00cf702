import type { DebugIdentity } from "../../targets/target.js";

/** Where a store has a module's symbols: `FILE/ID/STEM.sym`. Undefined if the dump's words could lead out of the store. */
export function placeInStore({ file, id }: DebugIdentity): [folder: string, id: string, name: string] | undefined {
  const isPlain = !/^\.*$|[/\\\0]/.test(file) && /^[\dA-Fa-f]{1,80}$/.test(id);
  return isPlain ? [file, id, `${file.replace(/\.pdb$/i, "")}.sym`] : undefined;
}
