// Takes a copy of a process with nothing of ours in it, and notes what the debugger knew of its thread.
import { HaltpointError } from "../../base/errors.js";
import type { ThreadControl } from "../../control/thread-control.js";
import type { StopView } from "../../symbols/stack/stack.js";
import type { FrozenProcess, SignalInfo } from "../../targets/target.js";
import type { Process } from "../process.js";

export interface Snapshot {
  readonly frozen: FrozenProcess;
  readonly losses: readonly string[];
  readonly view: StopView;
  /** The one that it was stopped with, and is to get when it resumes. */
  readonly signal: SignalInfo | undefined;
  /** Whether a breakpoint under the thread is to let it pass. */
  readonly hasArrived: boolean;
}

export function takeSnapshot(process: Process): Snapshot {
  const { live, threads, target } = process.control;
  const { forking } = target.execution;
  const refusal = (cause: string): HaltpointError =>
    new HaltpointError(`Cannot make a checkpoint of process ${process.pid}: ${cause}.`);
  if (!process.canRun) throw refusal("it is in a dump, which has no process to fork");
  process.requireLive();
  if (process.recording) throw refusal("it is being recorded. Use `record stop` first");
  if (!forking) throw refusal("a checkpoint is a fork, which needs a Linux process on this machine");
  if (process.state !== "stopped") throw refusal("it is running. Use `pause` to stop it");
  const obstacle = live.isShared ? "it shares its memory with another process, as after vfork" : forking.obstacle();
  if (obstacle) throw refusal(obstacle);
  const [thread] = threads.values();
  const { view } = thread.stack;
  const frozen = live.watches.withoutGuards(() => forking.freeze());
  // It has been brought out of any system call that it was stopped inside.
  thread.forgetStack();
  live.scrub(frozen.memory);
  const losses = live.alterations.size > 0 ? [...frozen.losses, "detours"] : frozen.losses;
  return { frozen, losses, view, signal: thread.signal, hasArrived: hasArrived(thread) };
}

function hasArrived({ passage, pc, live, currentCall }: ThreadControl): boolean {
  return passage.arrivedAt === pc || (live.usersAt(pc).length === 0 && currentCall === undefined);
}
