// Brings processes into a session, by launching or attaching, and takes them out again.
import { basename } from "node:path";
import { attempt, CancelledError, HaltpointError, messageOf } from "../base/errors.js";
import { matchesGlob } from "../base/glob.js";
import type { ProcessControl } from "../control/process-control.js";
import type { LentTerminal } from "../targets/host-system.js";
import type { Launched } from "../targets/launch-plan.js";
import type { Adopted } from "../targets/remote/stub.js";
import type { LiveTarget } from "../targets/target.js";
import { thisSystem } from "../targets/this-system.js";
import { Connection, type ConnectOptions, type RemoteAddress } from "./connection.js";
import type { Engine } from "./engine.js";
import { setExitGuard } from "./exit-guard.js";
import { Filter } from "./filters.js";
import { type LaunchOptions, OutputSplitter, planLaunch } from "./launch-options.js";
import type { Process } from "./process.js";

const FOLLOW_ALL = ["on", "true", "all"];
const FOLLOW_NONE = ["off", "false", "none"];

export class Launcher {
  filters: Filter[] = [];
  terminal: LentTerminal | undefined;
  private opened: Connection | undefined;
  private launched: Launched | undefined;
  private splitters: OutputSplitter[] = [];
  private lastFilterId = 0;
  private readonly cancellations = new WeakMap<Filter, () => void>();

  constructor(private readonly engine: Engine) {}

  /** Comes before the last run is ended to make way. */
  checkLaunch({ catchCrashes, catchTestFailures }: LaunchOptions): void {
    if ((catchCrashes || catchTestFailures) && !thisSystem().followsChildren)
      throw new HaltpointError(
        `Catching ${catchTestFailures ? "failed tests" : "crashes"} in every descendant needs a Linux process.`,
      );
  }

  async launch(path: string, options: LaunchOptions): Promise<Process> {
    const { engine } = this;
    const system = thisSystem();
    const { catchCrashes = false, catchTestFailures: runsTests = false } = options;
    this.warnOfUnfollowed();
    this.releaseLaunch();
    const [stdout, stderr] = (["stdout", "stderr"] as const).map(
      (stream) => new OutputSplitter(stream, (event) => engine.events.emit("output", event)),
    );
    const ownGroup = !options.terminal && (engine.options.shareTerminal ?? false);
    this.splitters = [stdout, stderr];
    const plan = planLaunch(path, options, engine.settings, { stdout, stderr });
    const shell = options.terminal && (await system.startInTerminal(options.terminal, plan, options.signal));
    try {
      this.launched = system.launch({ ...plan, shell, ownGroup, warn: engine.warn });
    } finally {
      shell?.close();
    }
    const { target, noticeBlockedInterrupt } = this.launched;
    if (ownGroup) this.terminal = system.shareTerminal(target.id, noticeBlockedInterrupt);
    if (runsTests) engine.incidents.watchTests();
    return engine.roster.process(
      await engine.control.adopt(target, { origin: "launched", catchesCrashes: catchCrashes || runsTests, runsTests }),
    );
  }

  /** One that is extended is kept even if it has failed, so that nothing meant for that machine is started on this one. */
  get connection(): Connection | undefined {
    const { opened } = this;
    return opened?.isOpen || opened?.isExtended ? opened : undefined;
  }

  async connect(address: RemoteAddress, options: ConnectOptions): Promise<Process | undefined> {
    // They would bring in processes of this machine.
    for (const filter of this.filters) filter.remove();
    this.opened?.close();
    const { connection, adopted } = await Connection.open(this.engine, address, options);
    this.disconnect();
    this.opened = connection;
    return adopted && this.adoptRemote(adopted);
  }

  /** Its process must have ended, or have been let go. */
  disconnect(): void {
    this.opened?.close();
    this.opened = undefined;
  }

  adoptRemote({ target, wasAttached }: Adopted): Promise<Process> {
    if (this.opened) this.opened.lastProgram = target.programPath();
    return this.adopt(target, wasAttached ? "attached" : "launched");
  }

  async attach(pid: number): Promise<Process> {
    this.warnOfUnfollowed();
    return this.adopt(thisSystem().attach(pid), "attached");
  }

  /** The one process that has this name, or if there is none, the next to start. */
  async attachByName(pattern: string, signal?: AbortSignal): Promise<Process> {
    const matches = thisSystem()
      .listProcesses(pattern)
      .filter(({ pid, state }) => pid !== process.pid && state !== "Z");
    if (matches.length > 1)
      throw new HaltpointError(
        `${matches.length} processes match ${pattern}: ${matches.map(({ pid }) => pid).join(", ")}. Attach to one by its pid.`,
      );
    if (matches.length === 1) return this.attach(matches[0].pid);
    return new Promise((resolve, reject) => {
      const filter = this.addFilter(pattern, async (pid) => {
        filter.remove();
        resolve(this.attach(pid));
      });
      this.cancellations.set(filter, () => reject(new CancelledError()));
      signal?.addEventListener("abort", () => filter.remove());
    });
  }

  /** By default, each process that matches is attached to and left running. */
  addFilter(pattern: string, onMatch = (pid: number) => this.attachAndResume(pid)): Filter {
    if (this.connection)
      throw new HaltpointError(`A filter sees only this machine's processes, not those of ${this.connection.address}.`);
    const onRemove = (removed: Filter): void => {
      this.filters = this.filters.filter((other) => other !== removed);
      // After a match, the promise has been settled by the time that this runs.
      queueMicrotask(() => this.cancellations.get(removed)?.());
    };
    const filter = new Filter(++this.lastFilterId, pattern, { onMatch, onRemove, warn: this.engine.warn });
    this.filters.push(filter);
    return filter;
  }

  /** A child that may yet become a program that is wanted is watched until it execs. */
  childPolicy(child: ProcessControl): "debug" | "watch" | "release" {
    const { target, lineage } = child;
    const patterns = [
      ...this.followed.map((pattern) => (FOLLOW_ALL.includes(pattern) ? "*" : pattern)),
      ...this.filters.map(({ pattern }) => pattern),
    ];
    if (patterns.some((pattern) => matchesGlob(pattern, basename(target.programPath())))) return "debug";
    if (lineage.runsTests) return this.engine.incidents.policyInTests(child);
    return patterns.length > 0 || lineage.catchesCrashes ? "watch" : "release";
  }

  /** Ends the launched processes, and lets go of the attached ones. */
  endAll(): void {
    this.detachAll();
    for (const process of this.eachTraced("launched")) process.target.execution.kill();
  }

  updateExitGuard(): void {
    setExitGuard(this.detachAll, this.traced("attached").length > 0);
  }

  drainOutput(): void {
    this.launched?.drainOutput();
  }

  flushOutput(): void {
    this.drainOutput();
    for (const splitter of this.splitters) splitter.flush();
  }

  /** Lets go of the last launch's terminal and pipes. */
  releaseLaunch(): void {
    this.flushOutput();
    this.launched?.closeOutput();
    this.terminal?.close();
    this.launched = undefined;
    this.terminal = undefined;
  }

  private get followed(): string[] {
    return this.engine.settings.get("follow-children").filter((pattern) => !FOLLOW_NONE.includes(pattern));
  }

  private warnOfUnfollowed(): void {
    if (this.followed.length > 0 && !thisSystem().followsChildren)
      this.engine.warn("Following children needs a Linux process. A `filter` attaches to them by name once they run.");
  }

  private async adopt(target: LiveTarget, origin: "launched" | "attached"): Promise<Process> {
    const { control, roster } = this.engine;
    const adopting = control.adopt(target, { origin, catchesCrashes: false });
    this.updateExitGuard();
    const process = roster.process(await adopting);
    // Breakpoints that are set under a thread from now on are not new arrivals.
    for (const thread of process.threads) attempt(() => thread.control.passage.claimPlace());
    return process;
  }

  /** One process's trouble must not keep our traps in the others. */
  private readonly detachAll = (): void => {
    for (const process of this.eachTraced("attached")) {
      try {
        process.detach();
      } catch (error) {
        this.engine.warn(`Cannot detach from ${process.target.id}. ${messageOf(error)}`);
      }
    }
  };

  /** Dealing with one process may reveal a new child, or end another. */
  private *eachTraced(origin: "launched" | "attached"): Iterable<ProcessControl> {
    const given = new Set<ProcessControl>();
    const findNext = () => this.traced(origin).find((process) => !given.has(process));
    for (let process = findNext(); process; process = findNext()) {
      given.add(process);
      yield process;
    }
  }

  private traced(origin: "launched" | "attached"): ProcessControl[] {
    return this.engine.control.processes.filter(({ lineage }) => lineage.origin === origin);
  }

  private async attachAndResume(pid: number): Promise<void> {
    const { control } = this.engine;
    // A descendant of one of ours is followed from its first instruction, without the filter's help.
    if (control.processes.some(({ target }) => target.id === pid)) return;
    control.resume([...(await this.attach(pid)).control.threads.values()]);
  }
}
