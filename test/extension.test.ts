import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { openEditor } from "./support/dap.js";
import { compile, LIBSTDCXX, ROOT, run, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

testWith("unzip", "g++")("the packed extension's adapter, unpacked elsewhere, debugs a program", async () => {
  const cwd = scratchFolder();
  run(process.execPath, [join(ROOT, "scripts/pack-extension.mjs"), "haltpoint.vsix"], { cwd });
  run("unzip", ["-q", "haltpoint.vsix"], { cwd });
  const editor = await openEditor({}, ["--no-init"], {
    cwd,
    executable: join(cwd, "extension/adapter/dist/haltpoint.js"),
  });
  const script = `script ${join(ROOT, "examples/formatters.ts")}`;
  await editor.ask("launch", { program: compile("classes.cpp", LIBSTDCXX), initCommands: [script] });
  await editor.breakAt("classes.cpp", "lambda");
  await editor.ask("configurationDone");
  await editor.stopped();
  expect((await editor.values()).factor).toBe("5");
  expect((await editor.move("stepOut")).frame.name).toBe("shapes::Square::inspect");
  expect(await editor.type("sym-near _ZSt4cout")).toContain("std::cout");
  expect([editor.printed("console"), await editor.runToEnd()]).toEqual(["", 0]);

  // Each attribute that the editor offers is one that the adapter reads, and that the manual explains.
  const [{ configurationAttributes }] = JSON.parse(readFileSync(join(cwd, "extension/package.json"), "utf8"))
    .contributes.debuggers;
  const fresh = await openEditor();
  for (const [command, { properties }] of Object.entries(configurationAttributes)) {
    for (const name of Object.keys(properties)) {
      await expect(fresh.ask(command, { program: "unused", [name]: 0.5 })).rejects.toThrow(`argument ${name} `);
      expect(readFileSync(join(ROOT, "docs/editors.md"), "utf8")).toContain(`\`${name}\``);
    }
  }
});
