// From start to exit, with a first backtrace and value in a library that has 360 MB of compressed debug information.
import { cell, measure, summarise } from "./measure.mjs";
import { alternate } from "./support.mjs";

const JAVA = ["java", "-version"];
const proof = /#0:? .*Arguments::parse ?\(initial_cmd_args=[\s\S]*JavaMain[\s\S]*nOptions = \d/;
const USUAL = {
  commands: ["break Arguments::parse", "run", "backtrace", "print *initial_cmd_args"],
  target: ["--args", ...JAVA],
};
const LLDB = {
  commands: ["breakpoint set --name Arguments::parse", "run", "bt", "frame variable *initial_cmd_args"],
  target: ["--", ...JAVA],
};

/** `targets` says how many times faster than each peer we should be. The ratio shown is that to gdb. */
async function compare(runs, warm, targets) {
  const peers = Object.keys(targets);
  const measures = ["haltpoint", ...peers].map(
    (name) => () => measure(name, { ...(name === "LLDB" ? LLDB : USUAL), proof, warm }),
  );
  const [ours, ...theirs] = (await alternate(runs, measures)).map(summarise);
  const ratios = theirs.map(({ seconds }) => seconds / ours.seconds);
  const isSmaller = warm || ours.megabytes < theirs[0].megabytes;
  return {
    ours: cell(ours),
    theirs: peers.map((name, index) => `${name}: ${cell(theirs[index])} (${ratios[index].toFixed(1)}x)`).join("; "),
    ratio: ratios[0],
    goal: {
      text: [...peers.map((name) => `${targets[name]}x ${name}`), ...(warm ? [] : ["less memory than gdb"])].join(", "),
      isMet: isSmaller && peers.every((name, index) => ratios[index] >= targets[name]),
    },
  };
}

export const LIBJVM = [
  {
    name: "java",
    title: "libjvm to the first backtrace and value, empty cache",
    compare: (runs) => compare(runs, false, { gdb: 4, LLDB: 4 }),
  },
  {
    name: "java-warm",
    title: "The same, with a warm cache",
    compare: (runs) => compare(runs, true, { gdb: 12, "gdb with its index cache": 6 }),
  },
];
