// Starting, attaching to, ending and leaving processes.
import { HaltpointError } from "../../base/errors.js";
import { attach } from "../../targets/linux/attacher.js";
import type { Context, Handler, Handlers } from "../context.js";
import { fieldsOf, numberIn, textIn } from "../fields.js";
import type { ServedProcess } from "../served.js";
import type { Starter } from "../starter.js";

const processIn = (digits: string, context: Context): ServedProcess =>
  context.process(digits === "" ? undefined : numberIn(digits));

function mustBeExtended({ client }: Context): void {
  if (!client.isExtended) throw new HaltpointError("That needs extended mode. In gdb, use `target extended-remote`.");
}

const setting =
  (change: (starter: Starter, value: string) => unknown): Handler =>
  (rest, { starter }) => {
    change(starter, rest);
    return "OK";
  };

function leave(process: ServedProcess, how: "kill" | "dismiss", context: Context): string {
  const { processes } = context;
  processes[how](process);
  for (const other of processes.dispensable) processes.release(other);
  if (context.focus.process === process.id) context.focus = {};
  return "OK";
}

export const LIFETIME: Handlers = {
  "!": (_, { client }) => {
    client.isExtended = true;
    return "OK";
  },
  vRun(rest, context) {
    mustBeExtended(context);
    return context.adopt(context.starter.start(rest.split(";").map(textIn)), false);
  },
  vAttach(rest, context) {
    mustBeExtended(context);
    return context.adopt(attach(numberIn(rest)), true);
  },
  qAttached: (rest, context) => (processIn(rest, context).wasAttached ? "1" : "0"),
  // A client that has no process ids makes one up.
  vKill: (rest, context) =>
    leave(processIn(context.client.offers("multiprocess") ? rest : "", context), "kill", context),
  k(_, context) {
    const { client, processes, line } = context;
    const [first] = processes.shown;
    for (const process of processes.shown) leave(process, "kill", context);
    if (!client.isExtended) line.hangUp(false);
    // LLDB waits for a reply, and gdb for none.
    return client.isLldb && first
      ? context.spell({ kind: "ended", process: first.id, status: { signal: "SIGKILL" } })
      : undefined;
  },
  D: (rest, context) => leave(processIn(fieldsOf(rest, /^(?:;|$)(.*)$/)[0], context), "dismiss", context),
  QEnvironmentReset: setting((starter) => starter.resetEnvironment()),
  QEnvironmentUnset: setting((starter, name) => starter.setVariable(textIn(name), undefined)),
  QEnvironmentHexEncoded: setting((starter, entry) => {
    const [name, value] = fieldsOf(textIn(entry), /^([^=]+)=(.*)$/s);
    starter.setVariable(name, value);
  }),
  QSetWorkingDir: setting((starter, folder) => {
    starter.folder = textIn(folder);
  }),
  QDisableRandomization: setting((starter, value) => {
    starter.randomizeAddresses = numberIn(value) === 0;
  }),
};
