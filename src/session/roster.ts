import { HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import type { ProcessControl } from "../control/process-control.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { CallStack } from "./call-stack.js";
import type { Engine } from "./engine.js";
import type { Frame } from "./frame.js";
import { Process } from "./process.js";
import { Thread } from "./thread.js";

/** The public objects for processes and threads, their numbers, and which of them is selected. */
export class Roster {
  /** Those that have not exited. */
  readonly threadsById = new Map<number, Thread>();
  private readonly processObjects = new WeakMap<object, Process>();
  private readonly threadObjects = new WeakMap<ThreadControl, Thread>();
  private readonly seenAt = new WeakMap<Thread, number>();
  /** For each recording: the numbers of the threads that have gone, and that may come back. */
  private readonly formerIds = new WeakMap<object, Map<number, number>>();
  private lastProcessId = 0;
  private lastThreadId = 0;
  private selected: { thread: Thread; owner: CallStack; frameIndex: number; generation: number } | undefined;

  constructor(private readonly engine: Engine) {}

  get processes(): Process[] {
    return this.engine.control.debugged.map((control) => this.process(control));
  }

  get selectedThread(): Thread | undefined {
    const thread = this.selected?.thread;
    return thread && thread.state !== "exited" ? thread : this.threadsById.values().next().value;
  }

  /** Undefined unless the selected thread is stopped. */
  get selectedFrame(): Frame | undefined {
    const { selected, selectedThread: thread } = this;
    if (thread?.state !== "stopped") return undefined;
    const isCurrent = selected?.thread === thread && selected.generation === selected.owner.generation;
    return (isCurrent && selected.owner.frame(selected.frameIndex)) || thread.top;
  }

  /** Whether the user is looking at a thread that has not run since it was selected. */
  get hasStoppedSelection(): boolean {
    const thread = this.selected?.thread;
    return thread?.state === "stopped" && this.wasSelected(thread);
  }

  /** Whether a thread has been selected since it last ran. */
  wasSelected(thread: Thread): boolean {
    return this.seenAt.get(thread) === thread.control.generation;
  }

  /** With a goroutine that is in no thread, some thread of its process is selected too. */
  select(owner: CallStack, frameIndex = 0): void {
    const isInProcess = this.selectedThread?.process === owner.process;
    const thread = owner instanceof Thread ? owner : (isInProcess && this.selectedThread) || owner.process.threads[0];
    this.seenAt.set(thread, thread.control.generation);
    this.selected = { thread, owner, frameIndex, generation: owner.generation };
  }

  addProcess(control: ProcessControl): Process {
    if (this.engine.control.debugged.every((other) => other === control)) {
      this.lastProcessId = 0;
      this.lastThreadId = 0;
    }
    const process = new Process(this.engine, ++this.lastProcessId, control);
    this.processObjects.set(control, process);
    return process;
  }

  addThread(control: ThreadControl): Thread {
    const { travel } = control.owner as ProcessControl;
    const id = (travel && this.formerIds.get(travel)?.get(control.id)) ?? ++this.lastThreadId;
    const thread = new Thread(id, this.process(control.owner), control);
    this.threadObjects.set(control, thread);
    this.threadsById.set(thread.id, thread);
    return thread;
  }

  removeThread(control: ThreadControl): Thread {
    const thread = this.thread(control);
    const { travel } = control.owner as ProcessControl;
    if (travel) cached(this.formerIds, travel, () => new Map()).set(control.id, thread.id);
    this.threadsById.delete(thread.id);
    return thread;
  }

  process(control: object): Process {
    return known(this.processObjects.get(control));
  }

  thread(control: ThreadControl): Thread {
    return known(this.threadObjects.get(control));
  }
}

function known<T>(object: T | undefined): T {
  if (!object) throw new HaltpointError("That process is not being debugged.");
  return object;
}
