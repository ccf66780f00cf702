import { copyFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { run, scratchFolder, sourcePath } from "./support/programs.js";
import { debug, expectAsPrinted, runTo, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const BUILDS = [
  ["g++", "llvm-dwp", ["-gdwarf-5"]],
  ["g++", "dwp", ["-gdwarf-4", "-fdebug-types-section"]],
  ["clang++", "llvm-dwp", ["-gdwarf-5", "-fdebug-types-section"]],
  ["clang++", "llvm-dwp", ["-gdwarf-4"]],
];

for (const [compiler, packer, flags] of BUILDS) {
  testWith(compiler, packer)(`${compiler} ${flags.join(" ")}: a .dwo, and then a .dwp`, async () => {
    const cwd = scratchFolder();
    run(compiler, ["-g", "-w", "-std=c++20", "-gsplit-dwarf", ...flags, "-c", sourcePath("classes.cpp")], { cwd });
    run(compiler, ["classes.o", "-o", "classes"], { cwd });
    const check = async () => {
      const { session, frame, log } = await stopAt("classes.cpp", "main", { path: join(cwd, "classes") });
      expectAsPrinted(frame, log, 55);
      expectAsPrinted(await runTo(session, "classes.cpp", "method"), log, 14);
      await session.close();
    };
    await check();
    run(packer, ["-e", "classes", "-o", "classes.dwp"], { cwd });
    rmSync(join(cwd, "classes.dwo"));
    await check();
  });
}

/** Two units, built in one folder which is then moved. */
function buildAndMove() {
  const [cwd, moved] = [join(scratchFolder(), "built"), join(scratchFolder(), "moved")];
  mkdirSync(join(cwd, "objects"), { recursive: true });
  writeFileSync(join(cwd, "main.c"), "int part(int);\nint main(void) {\n  int given = 20;\n  return part(given);\n}\n");
  writeFileSync(join(cwd, "part.c"), "int part(int n) {\n  int doubled = 2 * n;\n  return doubled;\n}\n");
  for (const name of ["main", "part"])
    run("gcc", ["-g", "-gsplit-dwarf", "-c", `${name}.c`, "-o", `objects/${name}.o`], { cwd });
  run("gcc", ["objects/main.o", "objects/part.o", "-o", "program"], { cwd });
  renameSync(cwd, moved);
  return moved;
}

async function stopInPart(folder) {
  const { session, log } = await debug(join(folder, "program"));
  session.break("part.c:3");
  return { log, ...(await session.continue()) };
}

const test = testWith();

test("locals work after the tree has moved", async () => {
  const { frame, log } = await stopInPart(buildAndMove());
  expect([variablesOf(frame), variablesOf(frame.caller)]).toEqual([{ n: "20", doubled: "40" }, { given: "20" }]);
  expect(log.warnings).toEqual([]);
});

const DAMAGE = {
  missing: (path) => rmSync(path),
  "from another unit": (path) => copyFileSync(path.replace("main.dwo", "part.dwo"), path),
  "not ELF": (path) => writeFileSync(path, "nonsense"),
};

for (const [what, damage] of Object.entries(DAMAGE)) {
  test(`a .dwo that is ${what} gets one warning, and costs only its own variables`, async () => {
    const folder = buildAndMove();
    damage(join(folder, "objects/main.dwo"));
    const { frame, log } = await stopInPart(folder);
    expect(variablesOf(frame)).toEqual({ n: "20", doubled: "40" });
    expect([frame.caller.function, frame.caller.line, variablesOf(frame.caller)]).toEqual(["main", 4, {}]);
    expect(() => frame.evaluate("nowhere")).toThrow("nowhere");
    expect(log.warnings).toEqual([expect.stringContaining("main.dwo")]);
  });
}
