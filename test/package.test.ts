import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, inject } from "vitest";
import { compile, ROOT, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith("npm", "git");
const MINUTES = 60_000;

// Under `npm test`, npm's own variables would point these installs back at this checkout.
const env = Object.fromEntries(
  Object.entries({ ...process.env, NODE_EXTRA_CA_CERTS: inject("extraCertificates") }).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|INIT_CWD|NODE_ENV)/.test(name),
  ),
);
const execute = async (cwd, tool, ...args) => (await promisify(execFile)(tool, args, { cwd, env })).stdout;

/** What a new clone has: no dependencies, and nothing built. */
function newClone() {
  const clone = join(scratchFolder(), "clone");
  const names = readdirSync(ROOT).filter((name) => !["node_modules", "dist", "build", ".git"].includes(name));
  for (const name of names) cpSync(join(ROOT, name), join(clone, name), { recursive: true });
  return clone;
}

async function expectInstallToDebug(source) {
  const folder = join(scratchFolder(), "user");
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  await execute(folder, "npm", "install", "--prefer-offline", source);
  const commands = ["-ex", "break recurse if depth == 2", "-ex", "run", "-ex", "disassemble --num 1"];
  expect(
    await execute(folder, "node_modules/.bin/haltpoint", "--batch", "--no-init", ...commands, compile("recursion.c")),
  ).toContain("recurse (depth=2)");
  expect(readdirSync(join(folder, "node_modules/haltpoint/dist/ui")).sort()).toEqual([
    "app.css",
    "app.js",
    "index.html",
  ]);
  writeFileSync(
    join(folder, "script.ts"),
    `import { launch } from "haltpoint";
    const program = await launch(${JSON.stringify(compile("recursion.c"))});
    program.break("recurse", { condition: "depth < 4" });
    const stop = await program.continue();
    if (stop.reason === "breakpoint") console.log(stop.frame.evaluate("depth").toJS());
    await program.close();`,
  );
  const types = ["--typeRoots", join(ROOT, "node_modules/@types"), "--types", "node"];
  await execute(
    folder,
    join(ROOT, "node_modules/.bin/tsc"),
    "--strict",
    "--skipDefaultLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    ...types,
    "script.ts",
  );
  expect(await execute(folder, process.execPath, "script.js")).toBe("3n\n");
  return folder;
}

/** Checks the examples, and the code in the manual. A piece of that may take a session for granted. */
async function expectCodeToTypeCheck(folder) {
  const installed = join(folder, "node_modules/haltpoint");
  const given =
    'import type { Session } from "haltpoint"; declare const program: Session, session: Session, signal: AbortSignal;';
  cpSync(join(installed, "examples"), join(folder, "checked"), { recursive: true });
  for (const page of ["library", "hooks", "tracing", "finding", "coverage"]) {
    const pieces = [...readFileSync(join(installed, `docs/${page}.md`), "utf8").matchAll(/^```ts\n(.*?)^```/gms)];
    expect(pieces).not.toEqual([]);
    for (const [index, [, code]] of pieces.entries())
      writeFileSync(
        join(folder, `checked/${page}-${index}.ts`),
        code.startsWith("import") ? code : `${given}\n${code}`,
      );
  }
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipDefaultLibCheck: true,
    module: "nodenext",
    target: "es2022",
    typeRoots: [join(ROOT, "node_modules/@types")],
    types: ["node"],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["checked"] }));
  expect(await execute(folder, join(ROOT, "node_modules/.bin/tsc")).catch(({ stdout }) => stdout)).toBe("");
}

test(
  "on a new clone npm start opens the example, and the package that npm pack makes debugs a program",
  async () => {
    const clone = newClone();
    const output = await execute(
      clone,
      "npm",
      "start",
      "--",
      "--batch",
      "--no-init",
      "-ex",
      "run",
      "-ex",
      "print *queue",
    );
    expect(output).toMatch(/SIGSEGV: .*a null pointer[\s\S]*dequeue[\s\S]*\{head = 0x0, tail = 0x\w+, length = 1\}/);
    const packed = join(clone, (await execute(clone, "npm", "pack", "--silent")).trim());
    await expectCodeToTypeCheck(await expectInstallToDebug(packed));
  },
  5 * MINUTES,
);

test(
  "installed from a git URL, it debugs a program",
  async () => {
    const clone = newClone();
    await execute(clone, "git", "init", "-q");
    await execute(clone, "git", "add", ".");
    await execute(
      clone,
      "git",
      "-c",
      "user.name=Test",
      "-c",
      "user.email=test@example.invalid",
      "commit",
      "-qm",
      "Snapshot",
    );
    await expectInstallToDebug(`git+file://${clone}`);
  },
  5 * MINUTES,
);
