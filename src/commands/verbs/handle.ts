import { HaltpointError } from "../../base/errors.js";
import { SIGNAL_NAMES, type SignalPolicy } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { table } from "../style.js";
import { splitWords } from "../words.js";

const ACTIONS: ReadonlyMap<string, Partial<SignalPolicy>> = new Map(
  Object.entries({
    stop: { stop: true },
    nostop: { stop: false },
    print: { print: true },
    noprint: { print: false },
    pass: { pass: true },
    noignore: { pass: true },
    nopass: { pass: false },
    ignore: { pass: false },
  }),
);

/** As in gdb, `all` leaves out the signals that are used to get a debugger's attention. */
const ALL = SIGNAL_NAMES.filter((name) => name !== "SIGINT" && name !== "SIGTRAP");

export const handle = defineCommand({
  name: "handle",
  group: "Running",
  usage: "[SIGNAL... | all] [ACTION...]",
  summary: "Show or choose what happens when the program gets a signal.",
  details:
    "The actions are stop, nostop, print, noprint, pass and nopass. SIGINT and SIGTRAP are by default passed only to " +
    "a program that has a handler for them, and Ctrl-C is never passed. On Windows, faults go by the names of these signals, " +
    "and any other exception by its name or its code. Those stop only at their second chance, unless set to stop.",
  examples: ["handle", "handle SIGPIPE nostop noprint pass", "handle 0xe06d7363 stop"],
  completes: [...SIGNAL_NAMES, "all", ...ACTIONS.keys()],
  run({ session, args }) {
    const words = splitWords(args);
    const actions = words.flatMap((word) => ACTIONS.get(word) ?? []);
    const named = words
      .filter((word) => !ACTIONS.has(word))
      .flatMap((word) => (word === "all" ? ALL : [session.signalPolicy(word).name]));
    if (named.length === 0 && actions.length > 0) throw new HaltpointError("Name the signals, or write `all`.");
    for (const name of named) for (const action of actions) session.setSignalPolicy(name, action);
    const signals = (named.length > 0 ? named : SIGNAL_NAMES).map((name) => session.signalPolicy(name));
    const word = (choice: boolean | string): string =>
      typeof choice === "string" ? choice.replace("-", " ") : choice ? "yes" : "no";
    const rows = signals.map(({ name, stop, print, pass }) => [name, word(stop), word(print), word(pass)]);
    return { text: table(rows, ["Signal", "Stop", "Print", "Pass"]), fields: () => ({ signals }) };
  },
});
