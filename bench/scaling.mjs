// Haltpoint beside itself on a tenth of the work, with an empty cache.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, step } from "../scripts/prepare-checkout.mjs";
import { chooseSites, NEVER, PYTHON, WORKLOAD } from "../test/support/python-sites.mjs";
import { cell, measure, summarise, whileRunning } from "./measure.mjs";
import { alternate, compile, FOLDER } from "./support.mjs";

const MOST_GROWTH = 12;

function growth(results) {
  const [small, large] = results.map(summarise);
  const [time, memory] = [large.seconds / small.seconds, large.megabytes / small.megabytes];
  return {
    ours: `${cell(large)}: ${time.toFixed(1)}x the time, ${memory.toFixed(1)}x the memory`,
    theirs: `a tenth: ${cell(small)}`,
    goal: { text: `at most ${MOST_GROWTH}x`, isMet: Math.max(time, memory) <= MOST_GROWTH },
  };
}

/** An object with about 1 MB of `.debug_info`. All in it is static, so it can be linked any number of times. */
function compileUnit() {
  const part = (n) => `
    enum state${n} { idle${n}, busy${n}, done${n} };
    struct item${n} { enum state${n} state; long size; struct item${n} *next; };
    static inline long weigh${n}(struct item${n} *item) { return item->size * ${n} + item->state; }
    static __attribute__((used)) long visit${n}(struct item${n} *item) { return weigh${n}(item) + weigh${n}(item->next); }`;
  const [source, object] = ["unit.c", "unit.o"].map((name) => join(FOLDER, name));
  writeFileSync(source, Array.from({ length: 4000 }, (_, n) => part(n)).join(""));
  step("gcc", ["-g", "-O1", "-c", source, "-o", object]);
  return object;
}

async function compareDebugInfo(runs) {
  const unit = compileUnit();
  const measures = [20, 200].map((count) => {
    const path = join(FOLDER, `units-${count}`);
    step("gcc", ["-g", "-gz", ...Array(count).fill(unit), join(ROOT, "bench/programs/square.c"), "-o", path]);
    const commands = ["break square", "run", "backtrace", "print n"];
    return () => measure("haltpoint", { commands, proof: /#1 +main[\s\S]*\$1 = 7/, target: ["--args", path] });
  });
  return growth(await alternate(runs, measures));
}

async function compareThreads(runs) {
  const path = compile("sleepers.c");
  const measureWith = (count, target) => () =>
    measure("haltpoint", {
      commands: ["thread apply all bt", "detach"],
      proof: new RegExp(`\\(${count} threads\\)[\\s\\S]* doze \\(`),
      target,
    });
  const results = await whileRunning([path, "1000"], (few) =>
    whileRunning([path, "10000"], (many) => alternate(runs, [measureWith(1000, few), measureWith(10_000, many)])),
  );
  return growth(results);
}

async function compareBreakpoints(runs) {
  const names = chooseSites("entries");
  const measures = [200, 2000].map((count) => {
    const commands = [...names.slice(0, count).map((name) => `break ${name} if ${NEVER}`), "run"];
    const proof = new RegExp(`Breakpoint ${count} [\\s\\S]*exited with code 0`);
    return () => measure("haltpoint", { commands, proof, target: ["--args", PYTHON, ...WORKLOAD] });
  });
  return growth(await alternate(runs, measures));
}

export const SCALING = [
  { name: "more-breakpoints", title: "A Python workload with 2,000 conditions, not 200", compare: compareBreakpoints },
  { name: "more-symbols", title: "To a first backtrace with 200 MB of entries, not 20", compare: compareDebugInfo },
  {
    name: "more-threads",
    title: "Attach, backtrace and detach with 10,000 threads, not 1,000",
    compare: compareThreads,
  },
];
