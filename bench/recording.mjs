// How fast instructions are recorded: on a loop that gdb can record too, and on a real program, which it cannot.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { measure } from "./measure.mjs";
import { alternate, compile, FOLDER, median } from "./support.mjs";

const DEBUGGERS = {
  haltpoint: { start: ["record"], ask: "record", count: /from instruction 0 to (\d+), and takes ([\d.]+) MB/ },
  gdb: {
    start: ["set record full insn-number-max unlimited", "record full"],
    ask: "info record",
    count: /Log contains (\d+) instr/,
  },
};

/** The time of a run that records only one instruction is taken off, for each debugger. */
function recordOnce(name, [from, to], target) {
  const { start, ask, count } = DEBUGGERS[name];
  const runWith = (move) =>
    measure(name, {
      commands: [`break ${from}`, `break ${to}`, "run", ...start, move, ask],
      proof: count,
      target: ["--args", ...target],
    });
  const [idle, busy] = [runWith("stepi"), runWith("continue")];
  const [, instructions, logged] = count.exec(readFileSync(join(FOLDER, "output"), "utf8"));
  const megabytes = logged ?? busy.megabytes - idle.megabytes;
  return { rate: instructions / (busy.seconds - idle.seconds), bytes: (megabytes * 2 ** 20) / instructions };
}

const summarise = (runs) => ({
  rate: median(runs.map(({ rate }) => rate)),
  bytes: median(runs.map(({ bytes }) => bytes)),
});
const cell = ({ rate, bytes }) =>
  `${Math.round(rate / 1000).toLocaleString("en")},000 instructions a second, ${bytes.toFixed(0)} bytes each`;

export const RECORDING = [
  {
    name: "record",
    title: "Recording a loop",
    target: 10,
    async compare(runs) {
      const program = compile("churn.c");
      const loop = (name, rounds) => () => recordOnce(name, ["begin", "end"], [program, `${rounds}`]);
      const [ours, theirs] = (await alternate(runs, [loop("haltpoint", 100_000), loop("gdb", 1500)])).map(summarise);
      return { ours: cell(ours), theirs: `gdb: ${cell(theirs)}`, ratio: ours.rate / theirs.rate };
    },
  },
  {
    name: "record-python",
    title: "Recording a sort in python3.11-dbg",
    async compare(runs) {
      const python = ["/usr/bin/python3.11-dbg", "-S", "-c", "sorted(map(str, range(500))); print()"];
      const [ours] = await alternate(runs, [
        () => recordOnce("haltpoint", ["builtin_sorted", "builtin_print"], python),
      ]);
      return { ours: cell(summarise(ours)), goal: { text: "", isMet: true } };
    },
  },
];
