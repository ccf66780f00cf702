// A short session with the same gdbserver, over a link with a delay.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ROOT } from "../scripts/prepare-checkout.mjs";
import { measure, summarise } from "./measure.mjs";
import { alternate, ENV } from "./support.mjs";

const DELAY_MS = 20;
const PROGRAM = "/usr/bin/python3.11-dbg";
const ARGS = ["-S", "-c", "sorted([])"];
const STEPS = Array(10).fill("next");
/** By default gdb would also fetch every library over the link, which Haltpoint does only if it has no copy. */
const SET_UP = { haltpoint: [], gdb: ["set sysroot /"] };

async function session(name) {
  const stub = ["gdbserver", "--once", "-", PROGRAM, ...ARGS];
  const proxy = spawn(process.execPath, [join(ROOT, "bench/slow-link.mjs"), `${DELAY_MS}`, ...stub], { env: ENV });
  try {
    const lines = createInterface({ input: proxy.stdout })[Symbol.asyncIterator]();
    const port = (await lines.next()).value;
    const work = ["break list_sort_impl", "continue", "backtrace", "info locals", ...STEPS, "print nremaining", "kill"];
    const commands = [...SET_UP[name], `target remote 127.0.0.1:${port}`, ...work];
    const run = measure(name, { commands, proof: /Py_BytesMain.*saved_ob_size = .*\$1 = /s, target: [PROGRAM] });
    return { ...run, roundTrips: Number((await lines.next()).value) };
  } finally {
    proxy.kill();
  }
}

async function compare(runs) {
  const results = await alternate(runs, [() => session("haltpoint"), () => session("gdb")]);
  const [ours, theirs] = results.map((all) => ({ ...summarise(all), roundTrips: all[0].roundTrips }));
  const cell = ({ seconds, roundTrips }) => `${seconds.toFixed(2)} s, ${roundTrips} round trips`;
  return { ours: cell(ours), theirs: `gdb: ${cell(theirs)}`, ratio: theirs.seconds / ours.seconds };
}

export const REMOTE = {
  name: "remote",
  title: `Connect, break, backtrace, locals and ten steps, with ${DELAY_MS} ms added to each round trip`,
  target: 2,
  compare,
};
