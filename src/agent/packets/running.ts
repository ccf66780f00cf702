// Resuming, and the points at which to stop.
import { HaltpointError } from "../../base/errors.js";
import { describeSignal } from "../../targets/signals.js";
import type { Context, Handlers } from "../context.js";
import {
  addressIn,
  bytesIn,
  fieldsOf,
  malformed,
  numberIn,
  signalIn,
  type ThreadPattern,
  threadsIn,
} from "../fields.js";
import type { Order } from "../runner.js";
import type { Watch } from "../watches.js";

function orderIn(action: string, threads: ThreadPattern): Order {
  if (action === "c" || action === "s") return { threads, step: action === "s" };
  if (action.startsWith("r")) {
    const [start, end] = fieldsOf(action, /^r(\w+),(\w+)$/).map(addressIn);
    return { threads, step: true, range: { start, end } };
  }
  const [letter, digits] = fieldsOf(action, /^([CS])(\w+)$/);
  const name = signalIn(digits);
  if (name === undefined && numberIn(digits) !== 0) throw new HaltpointError(`Linux has no signal 0x${digits}.`);
  const signal = name === undefined ? name : { name, origin: "other" as const, description: describeSignal(name) };
  return { threads, step: letter === "S", signal };
}

function resume(orders: readonly Order[], context: Context): Promise<string> {
  const isAnyNamed = context.threads.some((thread) => orders.some(({ threads }) => thread.matches(threads)));
  // A process that was killed while it was stopped has its end to report.
  const isAnyEnding =
    context.processes.endings.length > 0 || context.processes.shown.some(({ threads }) => threads.size === 0);
  if (!isAnyNamed && !isAnyEnding) throw new HaltpointError("There is no such thread to resume.");
  return context.runner.resume(orders).then((report) => context.announce(report));
}

/** The older packets act on one thread. The others continue, unless `Hc` has singled it out. */
const resumeBy =
  (letter: string) =>
  (rest: string, context: Context): Promise<string> => {
    const { resumeFocus, focus } = context;
    if (resumeFocus.thread !== undefined) return resume([orderIn(letter + rest, resumeFocus)], context);
    const chosen = context.threads.find((thread) => thread.matches(focus)) ?? context.threads[0];
    return resume([orderIn(letter + rest, { thread: chosen?.id }), { threads: resumeFocus }], context);
  };

const REASONS: readonly Watch["reason"][] = ["hwbreak", "watch", "rwatch", "awatch"];

/** They follow one another, with or without a semicolon between. Commands to run at a hit are not offered. */
function conditionsIn(text: string): Uint8Array[] {
  const [before, ...conditions] = text.replaceAll(";", "").split("X");
  if (before !== "") throw malformed();
  return conditions.map((condition) => {
    const [size, digits] = fieldsOf(condition, /^(\w+),(\w*)$/);
    if (2 * numberIn(size) !== digits.length) throw malformed();
    return bytesIn(digits);
  });
}

const changePoint =
  (change: "insert" | "remove") =>
  (rest: string, context: Context): string => {
    const [type, address, size, conditions = ""] = fieldsOf(rest, /^(\w),(\w+),(\w+)(;.*)?$/);
    const [start, reason] = [addressIn(address), REASONS[Number(type) - 1]];
    if (type !== "0" && !reason) return "";
    const { traps, watches } = context.process();
    if (type === "0") traps[change](start, conditionsIn(conditions));
    else watches[change]({ reason, start, end: start + (reason === "hwbreak" ? 1n : addressIn(size) || 1n) });
    return "OK";
  };

const signalsIn = (list: string): Set<string> =>
  new Set(list.split(";").flatMap((digits) => (digits && signalIn(digits)) || []));

export const RUNNING: Handlers = {
  "?": (_, context) => context.status(),
  "vCont?": () => "vCont;c;C;s;S;r",
  vCont(rest, context) {
    const orders = rest.split(";").map((each) => {
      const [action, threads] = fieldsOf(each, /^([^:]+)(?::(.+))?$/);
      return orderIn(action, threads === undefined ? {} : threadsIn(threads));
    });
    return resume(orders, context);
  },
  c: resumeBy("c"),
  C: resumeBy("C"),
  s: resumeBy("s"),
  S: resumeBy("S"),
  Z: changePoint("insert"),
  z: changePoint("remove"),
  QPassSignals(rest, { client }) {
    client.passedSignals = signalsIn(rest);
    return "OK";
  },
  QProgramSignals(rest, { client }) {
    client.programSignals = signalsIn(rest);
    return "OK";
  },
};
