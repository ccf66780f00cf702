import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** One folder for the programs that this run of the tests compiles. */
export default function setup({ provide }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "haltpoint-build-")));
  provide("buildFolder", folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
