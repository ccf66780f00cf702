import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { format } from "node:util";
import { test } from "vitest";

/** A tool is a program on PATH, or a file given by its full path. */
export function findTool(name) {
  if (name.startsWith("/")) return existsSync(name) ? name : undefined;
  return process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}

/** `test`, for tests that need tools. Without one they are skipped, with its name; under CI they fail. */
export function testWith(...tools) {
  const missing = ["gcc", ...tools].filter((tool) => !findTool(tool));
  const one = (name, body, timeout?) => {
    if (missing.length === 0) return test(name, body, timeout);
    return test(`${name} (needs ${missing.join(", ")})`, (context) => {
      if (process.env.CI) throw new Error(`Missing ${missing.join(", ")}. scripts/install-test-tools.sh installs it.`);
      context.skip();
    });
  };
  const each = (cases) => (name, body) => {
    for (const args of cases.map((given) => (Array.isArray(given) ? given : [given])))
      one(format(name, ...args), () => body(...args));
  };
  return Object.assign(one, { each });
}
