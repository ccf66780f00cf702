// Windows' own Node, beside Wine's debugger and a bare debug loop, all under the same Wine.
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, step } from "../scripts/prepare-checkout.mjs";
import { setUpWine, startWine, WINDOWS_NODE, WINE_ENV, windowsPath } from "../scripts/wine.mjs";
import { alternate, FOLDER, median, perHit } from "./support.mjs";

const HITS = { compiled: 200_000_000, trap: 20_000, winedbg: 100 };
const NO_TARGET = { text: "", isMet: true };
const ENV = { ...WINE_ENV, WINEDLLOVERRIDES: WINE_ENV.WINEDLLOVERRIDES.replace(",winedbg.exe", "") };

function compile(name) {
  const path = join(FOLDER, `${name}.exe`);
  // Wine 8 reads no later DWARF.
  step("x86_64-w64-mingw32-gcc", ["-gdwarf-4", join(ROOT, `bench/programs/${name}.c`), "-o", path]);
  setUpWine();
  return windowsPath(path);
}

function timeInWine(args, proof) {
  startWine();
  const log = join(FOLDER, "output");
  const output = openSync(log, "w");
  const started = performance.now();
  spawnSync("wine", args, { env: ENV, stdio: ["ignore", output, output] });
  const seconds = (performance.now() - started) / 1000;
  closeSync(output);
  const text = readFileSync(log, "utf8");
  if (!proof.test(text)) throw new Error(`${args[0]} did not do the work. It printed:\n${text}`);
  return seconds;
}

function script(commands) {
  writeFileSync(join(FOLDER, "commands"), `${commands.join("\n")}\n`);
  return windowsPath(join(FOLDER, "commands"));
}

function haltpoint(commands, target, proof) {
  const call = [windowsPath(join(ROOT, "dist/haltpoint.js")), "--batch", "--no-init", "-x", script(commands)];
  return timeInWine([WINDOWS_NODE, ...call, "--", ...target], proof);
}

const winedbg = (commands, target, proof) => timeInWine(["winedbg", "--file", script(commands), ...target], proof);

/** The time of a run with no hits is taken off, for each. */
async function costsOf(runs, contenders) {
  const measures = contenders.flatMap(([hits, run]) => [hits, 0].map((count) => () => run(`${count}`)));
  const times = (await alternate(runs, measures)).map(median);
  return contenders.map(([hits], index) => (times[2 * index] - times[2 * index + 1]) / hits);
}

export const WINDOWS = [
  {
    name: "windows-start",
    title: "Under Wine: break, run and backtrace in a program of ten lines",
    async compare(runs) {
      const [target, proof] = [[compile("hot"), "1"], /work.*hot\.c.*main.*hot\.c/s];
      const [ours, theirs, node] = (
        await alternate(runs, [
          () => haltpoint(["break work", "run", "backtrace"], target, proof),
          () => winedbg(["break work", "cont", "bt", "kill", "quit"], target, proof),
          () => timeInWine([WINDOWS_NODE, "-p", "6 * 7"], /42/),
        ])
      ).map(median);
      return {
        ours: `${ours.toFixed(2)} s, of which Node alone takes ${node.toFixed(2)} s`,
        theirs: `winedbg: ${theirs.toFixed(2)} s`,
        ratio: theirs / ours,
        goal: NO_TARGET,
      };
    },
  },
  {
    name: "windows-condition",
    title: "Under Wine: a false condition, per hit",
    async compare(runs) {
      const [program, loop] = ["hot", "debug-loop"].map(compile);
      const done = (hits) => new RegExp(`done ${hits}\\b`);
      const by = (method) => (hits) =>
        haltpoint([`break --method=${method} work if i < 0`, "run"], [program, hits], done(hits));
      // It gives the program a console of its own, so the program's output cannot be the proof.
      const commands = ["break work", "cond 1 i < 0", "break exit", "cont", "print total", "kill", "quit"];
      const total = (hits) =>
        new RegExp(
          `^(${(3 * hits * (hits - 1)) / 2 || 0}|0x0*${((3 * hits * (hits - 1)) / 2 || 0).toString(16)})\\s*$`,
          "m",
        );
      const [compiled, trap, theirs, least] = await costsOf(runs, [
        [HITS.compiled, by("compiled")],
        [HITS.trap, by("trap")],
        [HITS.winedbg, (hits) => winedbg(commands, [program, hits], total(Number(hits)))],
        [HITS.trap, (hits) => timeInWine([loop, hits], done(hits))],
      ]);
      return {
        ours: `on a trap ${perHit(trap)}, ${(trap / least).toFixed(1)}x a C debug loop; compiled ${perHit(compiled)}`,
        theirs: `winedbg: ${perHit(theirs)}; the C loop: ${perHit(least)}`,
        ratio: theirs / trap,
        goal: NO_TARGET,
      };
    },
  },
];
