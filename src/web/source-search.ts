import { readdirSync } from "node:fs";
import { join } from "node:path";

const SOURCE = /\.(c|cc|cpp|cxx|h|hh|hpp|rs|go|py)$/;
const PASSED_OVER = /^(\.|node_modules$|__pycache__$|target$|venv$)/;
const MAX_FOLDERS = 2000;

/** The source files under some folders, nearest first, for an adapter that cannot list its own. */
export function sourcesUnder(roots: readonly string[]): string[] {
  const folders = new Set(roots);
  const files: string[] = [];
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.isDirectory() && !PASSED_OVER.test(entry.name) && folders.size < MAX_FOLDERS)
          folders.add(join(folder, entry.name));
        else if (SOURCE.test(entry.name)) files.push(join(folder, entry.name));
      }
    } catch {
      // A folder that cannot be read has nothing to offer.
    }
  }
  return files;
}
