import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createGenerator } from "ts-json-schema-generator";

/** The protocol's package has its types and no schema, so one is made from them. */
function protocolSchema() {
  const path = createRequire(import.meta.url).resolve("@vscode/debugprotocol/lib/debugProtocol.d.ts");
  return createGenerator({ path, type: "*", skipTypeCheck: true, jsDoc: "none" }).createSchema("*");
}

/** One folder for what this run of the tests builds. */
export default function setup({ provide }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "haltpoint-build-")));
  writeFileSync(join(folder, "dap.json"), JSON.stringify(protocolSchema()));
  // No test may use the cache of the user who runs it.
  process.env.XDG_CACHE_HOME = join(folder, "cache");
  // Nor may one reach that user's symbol servers. Without this path, a cache in the home folder would come first.
  for (const name of Object.keys(process.env)) if (name.startsWith("DEBUGINFOD_")) delete process.env[name];
  process.env.DEBUGINFOD_CACHE_PATH = join(folder, "cache/debuginfod_client");
  provide("buildFolder", folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
