// One run of a stub's process, from the packet that resumes it to its stop: who moves, and how.
//
// What must hold: a thread that steps moves alone, so that no other can slip past a trap that is lifted for it. Only a
// system call, which may be waiting for another thread, is stepped in company.
import { remoteSignalCode } from "../../formats/gdb-remote/signals.js";
import type { ResumeOptions } from "../target.js";
import type { Conversation } from "./conversation.js";
import type { Omission } from "./remote-points.js";
import type { RemoteProcess, RemoteThread } from "./remote-process.js";

export interface Move extends ResumeOptions {
  readonly thread: RemoteThread;
  /** For a step that is made by running to traps, through a sequence that a stop would undo. */
  readonly isAtomic?: boolean;
}

export interface Run {
  readonly moves: readonly Move[];
  readonly omission: Omission;
  /** Whether it is one step that cannot block, so that it will end by itself, with the same threads. */
  readonly isBrief: boolean;
  /** Whether threads that we do not know of yet are to run too. */
  readonly isOfAll: boolean;
}

export const runAlone = (move: Move, omission: Omission, isBrief: boolean): Run => ({
  moves: [move],
  omission,
  isBrief,
  isOfAll: false,
});

/** The next run towards these moves. */
export function planRun(wanted: readonly Move[], { threads, architecture, memory }: RemoteProcess): Run {
  const stepper = wanted.find(({ step }) => step);
  if (!stepper) return { moves: wanted, omission: undefined, isBrief: false, isOfAll: wanted.length === threads.size };
  const pc = stepper.thread.registers.get(architecture.pc);
  const atomic = stepper.signal ? undefined : architecture.atomics?.sequenceAt(pc, memory);
  const step = { ...stepper, isAtomic: atomic !== undefined };
  const omission = atomic ?? (stepper.passesWatch ? pc : undefined);
  // A sequence that can start again before its store is waiting for a lock, which another thread must give up.
  if (!stepper.isAtSystemCall && !atomic?.exits.includes(pc)) return runAlone(step, omission, true);
  const moves = wanted.flatMap((move) => (move === stepper ? [step] : move.step ? [] : [move]));
  return { moves, omission, isBrief: false, isOfAll: moves.length === threads.size };
}

function actionOf({ step, signal, range, isAtomic }: Move, actions: ReadonlySet<string>): string {
  if (isAtomic) return "c";
  if (signal) return `${step ? "S" : "C"}${remoteSignalCode(signal.name)}`;
  if (step && range && actions.has("r")) return `r${range.start.toString(16)},${range.end.toString(16)}`;
  return step ? "s" : "c";
}

/** The packet that starts a run. What must come before it is queued. */
export function packetFor({ moves, isOfAll }: Run, stub: Conversation, actions: ReadonlySet<string>): string {
  const special = moves.filter(({ step, signal }) => step || signal);
  if (actions.has("c")) {
    const named = (isOfAll ? special : moves).map((move) => `;${actionOf(move, actions)}:${stub.spell(move.thread)}`);
    return `vCont${named.join("")}${isOfAll ? ";c" : ""}`;
  }
  // The older packets speak of one thread, or of all.
  const [move = moves[0]] = special;
  stub.queue({ packet: `Hc${special.length === 0 && moves.length > 1 ? "-1" : stub.spell(move.thread)}` });
  return actionOf(move, actions);
}
