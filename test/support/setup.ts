import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir, tmpdir } from "node:os";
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
  // Go's cache would move with ours, and its standard library would be compiled again for every run.
  process.env.GOCACHE ??= join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "go-build");
  // No test may use the cache of the user who runs it.
  process.env.XDG_CACHE_HOME = join(folder, "cache");
  // Nor may one reach that user's symbol servers. Without this path, a cache in the home folder would come first.
  for (const name of Object.keys(process.env)) if (name.startsWith("DEBUGINFOD_")) delete process.env[name];
  process.env.DEBUGINFOD_CACHE_PATH = join(folder, "cache/debuginfod_client");
  // Node parses these at every start, which triples its time. Only npm needs them.
  provide("extraCertificates", process.env.NODE_EXTRA_CA_CERTS);
  delete process.env.NODE_EXTRA_CA_CERTS;
  provide("buildFolder", folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
