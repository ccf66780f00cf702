// Times one command, typed at a debugger that is already stopped in the program.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { alternate, compile, ENV, HALTPOINT, median, milliseconds } from "./support.mjs";

const CONSOLES = {
  haltpoint: (program) => [...HALTPOINT, "--no-init", "--", ...program],
  gdb: (program) => ["gdb", "-q", "-nx", "--args", ...program],
  dlv: (program) => ["dlv", "exec", "--allow-non-terminal-interactive", ...program],
};

async function measure({ tool, program, setUp, command, proof }) {
  const [path, ...args] = CONSOLES[tool](program);
  const child = spawn(path, args, { env: ENV, stdio: ["pipe", "pipe", "inherit"] });
  const chunks = child.stdout.setEncoding("utf8")[Symbol.asyncIterator]();
  /** The answer to a last command shows that those before it are done. */
  const ask = async (commands) => {
    child.stdin.write(`${commands.join("\n")}\nprint 7000000000 + 7\n`);
    const parts = [];
    while (!parts.slice(-2).join("").includes("7000000007")) {
      const { value, done } = await chunks.next();
      if (done) throw new Error(`${tool} ended early`);
      parts.push(value);
    }
    return parts.join("");
  };
  await ask(setUp);
  const started = performance.now();
  const output = await ask([command]);
  const seconds = (performance.now() - started) / 1000;
  child.stdin.end();
  await once(child, "exit");
  if (!proof(output)) throw new Error(`${tool} did not do the work: ${output.slice(0, 300)}`);
  return seconds;
}

const TO_MAIN = ["break ready", "run", "up"];
const hasAtLeast = (count, pattern) => (output) => (output.match(pattern)?.length ?? 0) >= count;

function firstPage(name, type, source, entry) {
  const sides = (path) =>
    ["1000000", "1000"].map((count) => ({
      tool: "haltpoint",
      program: [path, count],
      setUp: TO_MAIN,
      command: "print squares",
      proof: hasAtLeast(100, entry),
    }));
  return {
    name,
    title: `First page of a ${type} of 1,000,000 entries`,
    peer: "1,000 entries",
    target: 0.5,
    source,
    sides,
  };
}

const WORKLOADS = [
  firstPage("map-page", "std::map", "map.cpp", /\[\d+\] = \d+/g),
  firstPage("hash-page", "HashMap", "hash.rs", /\d+: \d+/g),
  {
    name: "map-all",
    title: "All of a std::map of 100,000 entries",
    peer: "gdb",
    target: 10,
    source: "map.cpp",
    sides(path) {
      const shared = { program: [path, "100000"], proof: hasAtLeast(100_000, /\[\d+\] = \d+/g) };
      return [
        { ...shared, tool: "haltpoint", setUp: TO_MAIN, command: "print --max-array 100000 squares" },
        { ...shared, tool: "gdb", setUp: [...TO_MAIN, "set print elements unlimited"], command: "print squares" },
      ];
    },
  },
  {
    name: "goroutines",
    title: "Listing 10,000 goroutines",
    peer: "Delve",
    target: 2,
    source: "crowd.go",
    sides(path) {
      const shared = { program: [path], command: "goroutines", proof: hasAtLeast(10_000, /main\.wait\b/g) };
      return [
        { ...shared, tool: "haltpoint", setUp: ["break main.ready", "run"] },
        { ...shared, tool: "dlv", setUp: ["break main.ready", "continue"] },
      ];
    },
  },
];

export const SINGLE_COMMANDS = WORKLOADS.map(({ source, sides, peer, ...row }) => ({
  ...row,
  async compare(runs) {
    const measures = sides(compile(source)).map((side) => () => measure(side));
    const [ours, theirs] = (await alternate(runs, measures)).map(median);
    return { ours: milliseconds(ours), theirs: `${peer}: ${milliseconds(theirs)}`, ratio: theirs / ours };
  },
}));
