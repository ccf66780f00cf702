import { HaltpointError } from "../../base/errors.js";
import { matchesGlob } from "../../base/glob.js";
import { nameMatches } from "../../symbols/names/matching.js";
import { obstacleToCatching } from "../abilities.js";
import type { RunControl } from "../run-control.js";
import { CATCH_HOOKS, THROW_HOOKS } from "../runtimes/cpp-exceptions.js";
import { GO_PANIC } from "../runtimes/go-panics.js";
import { MICROSOFT_THROW } from "../runtimes/microsoft-exceptions.js";
import { RUST_PANIC } from "../runtimes/rust-panics.js";
import type { CaughtEvent, Incident } from "../stops.js";
import { EventTrigger } from "./event-trigger.js";
import { HookTrigger } from "./hook-trigger.js";
import type { Trigger } from "./trigger.js";

const HOOKS = { throw: [...THROW_HOOKS, MICROSOFT_THROW], catch: CATCH_HOOKS, panic: [RUST_PANIC, GO_PANIC] };

export type CatchKind = CaughtEvent["kind"] | keyof typeof HOOKS;
export const CATCH_KINDS: readonly CatchKind[] = [
  "throw",
  "catch",
  "panic",
  "syscall",
  "fork",
  "vfork",
  "exec",
  "load",
  "unload",
];

/** For an exception, `names` are types, which cover those derived from them, or patterns. None means all. */
export function catchTrigger(kind: CatchKind, names: readonly string[], control: RunControl): Trigger {
  if (!CATCH_KINDS.includes(kind))
    throw new HaltpointError(`There is no event "${kind}". The events are ${CATCH_KINDS.join(", ")}.`);
  if ((kind === "panic" || kind.endsWith("fork")) && names.length > 0)
    throw new HaltpointError(`A ${kind} has no name to match.`);
  const [obstacle, ...others] = control.debugged.map(({ target }) => obstacleToCatching(kind, target));
  if (obstacle && others.every(Boolean)) throw new HaltpointError(obstacle);
  if (kind !== "throw" && kind !== "catch" && kind !== "panic") return new EventTrigger(kind, names, control);
  const isNamed = ({ type = "", bases = [] }: Incident): boolean =>
    names.some((name) => [type, ...bases].some((each) => nameMatches(name, each) || matchesGlob(name, each)));
  return new HookTrigger([kind, ...names].join(" "), HOOKS[kind], names.length > 0 ? isNamed : undefined);
}
