// Each workload is a list of commands that both debuggers understand, and a pattern that shows the work was done.
export const WORKLOADS = [
  {
    name: "python",
    title: "Start, break, run and backtrace in python3.11-dbg",
    target: 1.5,
    program: ["python3.11-dbg", "-S", "-c", "print(1)"],
    commands: ["break builtin_print", "run", "backtrace"],
    proof: /#0 +builtin_print[\s\S]*Py_BytesMain/,
  },
  {
    name: "java",
    title: "The same to Arguments::parse in java -version",
    target: 2.5,
    program: ["java", "-version"],
    commands: ["break Arguments::parse", "run", "backtrace"],
    proof: /#0 +Arguments::parse \(initial_cmd_args=[\s\S]*JavaMain/,
  },
  {
    name: "condition",
    title: "A false condition on a trap, 20,000 hits",
    target: 10,
    source: "loop.c",
    commands: ["break twice if i < 0", "run"],
    proof: /exited (normally|with code 0)/,
  },
  {
    name: "next",
    title: "2,000 next commands",
    target: 3,
    source: "loop.c",
    commands: ["break main", "run", ...Array(2000).fill("next"), "print i"],
    proof: /\$1 = 666\n/,
  },
  {
    name: "backtrace",
    title: "A backtrace of 50,000 frames, with arguments",
    target: 10,
    source: "loop.c",
    commands: ["break twice", "run deep", "backtrace"],
    proof: /#50001 .*descend \(depth=50000\)/,
  },
];
