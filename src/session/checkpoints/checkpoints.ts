// The checkpoints of a session, and the return to one. The copy that takes over is adopted as any new process is, so
// breakpoints, hooks and displays bind in it by themselves.
import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { plural } from "../../base/text.js";
import { isInHandler } from "../../control/handlers.js";
import type { ProcessControl } from "../../control/process-control.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { ThawedProcess } from "../../targets/target.js";
import type { Engine } from "../engine.js";
import type { Process } from "../process.js";
import { notFromHandler } from "../runner.js";
import type { Stop } from "../stop.js";
import { carryWatches, endStrandedWatches } from "./carried-watches.js";
import { Checkpoint } from "./checkpoint.js";
import { type Snapshot, takeSnapshot } from "./snapshot.js";
import { StandIn } from "./stand-in.js";

/** A process, and the copies that have taken its place one after another. */
interface Succession {
  readonly spaces: WeakSet<AddressSpace>;
  readonly first: ProcessControl;
  current: ProcessControl;
}

interface Entry extends Snapshot {
  readonly checkpoint: Checkpoint;
  readonly succession: Succession;
  readonly handOverTerminal: ((group: number, whileLent: () => void) => void) | undefined;
}

/** Whether a process that was attached to is the original, or may be an ancestor from which that has its open files. */
function sharesFilesWith({ first }: Succession, process: ProcessControl): boolean {
  // A process hands this very object down to its children.
  const isKin = process.lineage === first.lineage && process.lineage.origin === "attached";
  return isKin && (process === first || process.parent === undefined || process.target.id === first.parent);
}

export class Checkpoints {
  private entries: Entry[] = [];
  private lastId = 0;
  private readonly successions = new WeakMap<AddressSpace, Succession>();
  private readonly copies = new WeakSet<ProcessControl>();
  private readonly replaced = new WeakSet<ProcessControl>();
  private readonly standIn = new StandIn();
  private isRestarting = false;

  constructor(private readonly engine: Engine) {}

  list(): Checkpoint[] {
    return this.entries.map(({ checkpoint }) => checkpoint);
  }

  add(process: Process): Checkpoint {
    if (this.entries.length >= LIMITS.checkpoints)
      throw new HaltpointError(`There are ${LIMITS.checkpoints} checkpoints, which is the limit. Delete some.`);
    const snapshot = takeSnapshot(process);
    const { frozen, losses } = snapshot;
    const { control } = process;
    const { symbols } = control.live;
    const succession = this.successions.get(symbols) ?? {
      spaces: new WeakSet([symbols]),
      first: control,
      current: control,
    };
    this.successions.set(symbols, succession);
    const { pc, function: name, file, line } = process.threads[0].top;
    const place = { pc, function: name, file, line };
    const checkpoint = new Checkpoint(++this.lastId, frozen.id, place, losses, frozen.heldOpen, {
      restart: () => this.restart(entry),
      remove: () => this.remove((each) => each === entry),
    });
    const handOverTerminal = this.engine.launcher.terminal?.remember();
    const entry: Entry = { ...snapshot, checkpoint, succession, handOverTerminal };
    this.entries.push(entry);
    return checkpoint;
  }

  canBringBack(space: AddressSpace): boolean {
    return this.entries.some(({ succession }) => succession.spaces.has(space));
  }

  /** Whether the end of a process is only a part of a restart, and no exit to tell of. */
  isReplacing(process: ProcessControl): boolean {
    return this.replaced.has(process);
  }

  /** A process that runs on alone must not have its pipes held open, or its files wound back. */
  onLetGo(process: ProcessControl): void {
    const count = this.remove(
      ({ succession }) => succession.current === process || sharesFilesWith(succession, process),
    );
    if (count > 0)
      this.engine.warn(`Deleted ${plural(count, "checkpoint")} of process ${process.target.id}, which was let go.`);
  }

  clear(): void {
    this.remove(() => true);
    this.standIn.end();
    this.lastId = 0;
  }

  private remove(isDoomed: (entry: Entry) => boolean): number {
    const doomed = this.entries.filter(isDoomed);
    this.entries = this.entries.filter((entry) => !doomed.includes(entry));
    for (const { frozen } of doomed) frozen.discard();
    if (doomed.length > 0) endStrandedWatches(this.engine);
    return doomed.length;
  }

  private async restart(entry: Entry): Promise<Stop> {
    this.checkRestart(entry);
    // If this fails, the program is still as it was.
    const thawed = entry.frozen.thaw();
    this.isRestarting = true;
    try {
      return await this.replaceWith(thawed, entry);
    } catch (error) {
      thawed.target.execution.kill();
      throw error;
    } finally {
      this.isRestarting = false;
    }
  }

  private checkRestart(entry: Entry): void {
    const { id } = entry.checkpoint;
    const attached = this.engine.control.debugged.find((process) => sharesFilesWith(entry.succession, process));
    if (isInHandler()) throw notFromHandler();
    if (!this.entries.includes(entry)) throw new HaltpointError(`Checkpoint ${id} has been deleted.`);
    if (entry.frozen.hasEnded) throw new HaltpointError(`Checkpoint ${id} is lost: its process was killed.`);
    if (this.isRestarting) throw new HaltpointError("Another restart is under way.");
    if (attached)
      throw new HaltpointError(
        `Process ${attached.target.id} was attached to, and a copy cannot run beside it, as they share their open files. ` +
          `If it may be ended, use \`kill\`, and then \`restart ${id}\`.`,
      );
  }

  private async replaceWith(thawed: ThawedProcess, entry: Entry): Promise<Stop> {
    const { engine } = this;
    const { succession } = entry;
    const { lineage } = succession.current;
    this.endLaunched();
    const isLaunched = lineage.origin === "launched";
    const notes = thawed.takeOver(isLaunched ? this.standIn.pid : undefined);
    entry.handOverTerminal?.(thawed.target.id, thawed.noticeBlockedInterrupt);
    const process = await engine.control.adopt(thawed.target, { ...lineage, origin: "launched" });
    const [thread] = process.threads.values();
    if (!thread) throw new HaltpointError(`The copy of checkpoint ${entry.checkpoint.id} was killed.`);
    carryWatches(engine, succession.spaces, thread);
    this.copies.add(process);
    this.successions.set(thread.space, succession);
    succession.spaces.add(thread.space);
    succession.current = process;
    thread.signal = entry.signal;
    thread.noteMoved(entry.hasArrived);
    if (!isLaunched) notes.push("Unlike the process that was attached to, this copy ends with the session.");
    return engine.runner.stopAt(thread, { reason: "step", view: entry.view, notes });
  }

  /** Children go first, so that the end of none of them is that of the last process. */
  private endLaunched(): void {
    const { control, launcher } = this.engine;
    const launched = (): ProcessControl[] => control.processes.filter(({ lineage }) => lineage.origin === "launched");
    const ended = new Set<ProcessControl>();
    const isFirst = (process: ProcessControl): boolean =>
      process.parent === undefined || launched().every((other) => other === process);
    for (let next = launched().at(-1); next; next = launched().findLast((process) => !ended.has(process))) {
      ended.add(next);
      if (isFirst(next)) this.replaced.add(next);
      const isOriginal = next.parent === undefined && !this.copies.has(next);
      if (!(isOriginal && this.standIn.take(next))) next.target.execution.kill();
    }
    launcher.flushOutput();
  }
}
