import type { ProcessControl } from "../control/process-control.js";
import type { StopCause, WatchReport } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Engine } from "./engine.js";
import { describeSignalStop } from "./fault-words.js";
import type { ExitStop, Stop } from "./stop.js";
import { Value } from "./value.js";

/** The public form of a stop's cause. */
export function describeStop(engine: Engine, control: ThreadControl, cause: StopCause): Exclude<Stop, ExitStop> {
  const watch = cause.watch && inOrderOfTime(cause.watch, control);
  const { reason, signal, caught, returned, notes = [], breakpoints = [] } = cause;
  engine.noteIncident(cause);
  const { incident, frameIndex = 0 } = cause;
  const thread = engine.roster.thread(control);
  const common = {
    process: thread.process,
    thread,
    frame: thread.frame(frameIndex) ?? thread.top,
    notes,
    ...("error" in cause && { error: cause.error }),
    breakpoints: breakpoints.map((id) => engine.breakpoints.everMade(id)),
    returned: returned && new Value(returned),
    caught,
    exception: incident && {
      kind: incident.kind,
      type: incident.type,
      message: incident.message,
      value: incident.value && new Value(incident.value.captured()),
    },
  };
  if (reason === "signal" && signal) {
    return {
      ...common,
      reason,
      signal: signal.name,
      description: describeSignalStop(signal, control),
      address: signal.address,
      sender: signal.sender,
      ...(signal.code !== undefined && { chance: signal.chance, exceptionCode: signal.code }),
    };
  }
  if (reason === "watchpoint" && watch) {
    const part = watch.part && {
      path: watch.part.path,
      old: new Value(watch.part.old),
      new: new Value(watch.part.new),
    };
    return { ...common, reason, access: watch.access, old: new Value(watch.old), new: new Value(watch.new), part };
  }
  return { ...common, reason: reason === "signal" || reason === "watchpoint" ? "pause" : reason };
}

/** Going backwards, a watch sees the new value first. */
function inOrderOfTime(watch: WatchReport, { owner }: ThreadControl): WatchReport {
  if (!(owner as ProcessControl).travel?.history.course.isBackwards) return watch;
  const swapped = <T extends Pick<WatchReport, "old" | "new">>(change: T): T => ({
    ...change,
    old: change.new,
    new: change.old,
  });
  return { ...swapped(watch), part: watch.part && swapped(watch.part) };
}
