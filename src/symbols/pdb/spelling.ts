// Names and paths as the rest of the debugger has them, from those in a PDB.
import { posix } from "node:path";
import { microsoftSpelling } from "../names/microsoft.js";
import { LAMBDA, nameParts } from "../names/parts.js";

const UNNAMED = /(^|::)(<(unnamed|anonymous)-[^<>]*>|__unnamed\w*|)$/;

export const isUnnamed = (name: string): boolean => UNNAMED.test(name);

/** Undefined for a type without a name. */
export function typeSpelling(recorded: string): string | undefined {
  const name = isUnnamed(recorded) ? undefined : microsoftSpelling(recorded);
  return name?.endsWith(LAMBDA) ? LAMBDA : name;
}

/** clang puts the function's name before those of its statics and its types. */
export const localSpelling = (recorded: string): string =>
  recorded.includes("::") ? (nameParts(microsoftSpelling(recorded)).at(-1) ?? "") : recorded;

/** Every system takes forward slashes, and only Windows takes the others. */
export function pathSpelling(recorded: string): string {
  const path = recorded.replaceAll("\\", "/");
  return (recorded.startsWith("\\\\") ? "/" : "") + posix.normalize(path);
}

/** Microsoft's compiler may change the case of a path. */
export const fileKey = (path: string): string => path.slice(path.search(/[^/\\]*$/)).toLowerCase();
