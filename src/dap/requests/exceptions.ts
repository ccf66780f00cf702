// Exceptions, panics and signals: which of them stop, and what one was about.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { type CatchKind, Goroutine, type Session, SIGNAL_NAMES } from "../../session/api.js";
import type { Wish } from "../breakpoint-book.js";
import { type Body, type Requests, request, z } from "../request.js";
import { detailsOf } from "../stop-log.js";
import { summaryOf } from "../variable-tree.js";

const TYPE_NAMES = {
  supportsCondition: true,
  conditionDescription: "Types, with commas between. Those derived from them count too.",
};

export const EXCEPTION_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = [
  { filter: "throw", label: "C++: on throw", default: false, ...TYPE_NAMES },
  { filter: "catch", label: "C++: on catch", default: false, ...TYPE_NAMES },
  {
    filter: "panic",
    label: "Panics",
    description: "Every Rust panic, and each Go panic or fatal error that ends the program.",
    default: true,
  },
  { filter: "recovered", label: "Go: recovered panics", description: "Every panic, as it starts.", default: false },
  {
    filter: "signals",
    label: "Signals",
    description: "Crashes, and the other signals that are no part of normal operation.",
    default: true,
    supportsCondition: true,
    conditionDescription: "The only signals to stop at, such as SIGSEGV, SIGALRM.",
  },
];

const CATCHES: Readonly<Record<string, CatchKind | undefined>> = { throw: "throw", catch: "catch", recovered: "panic" };

/** The signals whose policy a filter has changed. Those that were changed in the debug console are left alone. */
const changedSignals = new WeakMap<Session, string[]>();

/** Undefined means the usual ones. */
function stopAtSignals(session: Session, names: readonly string[] | undefined): void {
  const wanted = names?.map((name) => session.signalPolicy(name).name);
  for (const name of changedSignals.get(session) ?? []) session.resetSignalPolicy(name);
  const changed = SIGNAL_NAMES.filter((name) => wanted && session.signalPolicy(name).stop !== wanted.includes(name));
  for (const name of changed) session.setSignalPolicy(name, wanted?.includes(name) ? { stop: true } : { print: false });
  changedSignals.set(session, changed);
}

const FILTERS = {
  filters: z.array(z.string()).catch([]),
  filterOptions: z.array(z.object({ filterId: z.string(), condition: z.string().optional() })).optional(),
};

export const EXCEPTION_REQUESTS: Requests = {
  setExceptionBreakpoints: request(
    FILTERS,
    ({ filters, filterOptions = [] }, client): Body<DebugProtocol.SetExceptionBreakpointsResponse> => {
      const { session } = client;
      const wanted = [...filters.map((filterId) => ({ filterId, condition: undefined })), ...filterOptions].map(
        ({ filterId, condition }) => ({
          id: filterId,
          names:
            condition
              ?.split(",")
              .map((name) => name.trim())
              .filter(Boolean) ?? [],
        }),
      );
      const wishes = wanted.flatMap(({ id, names }): Wish[] => {
        const kind = Object.hasOwn(CATCHES, id) ? CATCHES[id] : undefined;
        return kind
          ? [{ key: `${id} ${names}`, rules: {}, make: (properties) => session.catch(kind, names, properties) }]
          : [];
      });
      const caught = client.breakpoints.replace("exceptions", wishes, "exception");
      session.settings.set(
        "stop-on-panic",
        wanted.some(({ id }) => id === "panic"),
      );
      if (!wanted.some(({ id }) => id === "signals")) stopAtSignals(session, []);
      const results = wanted.map(({ id, names }): DebugProtocol.Breakpoint => {
        try {
          if (!EXCEPTION_FILTERS.some(({ filter }) => filter === id))
            throw new HaltpointError(`There is no filter "${id}".`);
          if (id === "signals") stopAtSignals(session, names.length > 0 ? names : undefined);
          return (CATCHES[id] && caught.shift()) ?? { verified: true };
        } catch (error) {
          if (!(error instanceof HaltpointError)) throw error;
          return { verified: false, reason: "failed", message: error.message };
        }
      });
      return { breakpoints: results };
    },
  ),

  exceptionInfo: request({ threadId: z.int() }, ({ threadId }, client): Body<DebugProtocol.ExceptionInfoResponse> => {
    const thread = client.threads.find(threadId);
    const stop = thread instanceof Goroutine ? undefined : client.stops.of(thread);
    if (stop?.reason === "signal") {
      const description = stop.process.canRun ? escapeText(stop.description) : detailsOf(stop);
      return { exceptionId: stop.signal, description, breakMode: "always" };
    }
    if (!stop?.exception) throw new HaltpointError("That thread has not stopped at an exception.");
    const { kind, type, message, value } = stop.exception;
    return {
      exceptionId: type ?? kind,
      description: detailsOf(stop),
      breakMode: stop.breakpoints.length > 0 ? "always" : "unhandled",
      details: {
        message: message ?? (value && summaryOf(value, undefined)),
        typeName: type,
        evaluateName: value && "$_exception",
      },
    };
  }),
};
