// Haltpoint's adapter, in this process. The page speaks DAP to it, and the graph reads its values directly, so the
// `graph` commands of the console and the page's displays are one board.
import { PassThrough } from "node:stream";
import { attempt, HaltpointError } from "../base/errors.js";
import type { GraphView } from "../commands/graph-view.js";
import { Adapter } from "../dap/adapter.js";
import { partNamed } from "../dap/variable-tree.js";
import type { Board } from "../graph/board.js";
import { datumOf, LibrarySource } from "../graph/library-source.js";
import type { Place } from "../graph/scene.js";
import type { Datum, GraphSource } from "../graph/source.js";
import {
  type Frame,
  type Goroutine,
  SETTINGS,
  type SettingName,
  type SettingValue,
  SIGNAL_NAMES,
  type Stop,
  settingName,
  type Thread,
} from "../session/api.js";
import { AdapterLink, type LinkListener } from "./adapter-link.js";
import type { Backend, Focus, SavedSettings } from "./backend.js";
import { OwnTimeMachine } from "./own-time-machine.js";
import type { Target } from "./protocol.js";

/** These are the target's, and are saved with that. */
const OF_THE_RUN: readonly string[] = ["args", "cwd", "env", "remote-program"];

export class OwnBackend implements Backend {
  private readonly input = new PassThrough();
  private readonly adapter: Adapter;
  private readonly graph: GraphView;
  private link: AdapterLink | undefined;
  private drawnStop: Stop | undefined;
  readonly timeMachine: OwnTimeMachine;
  lossReason: string | undefined;

  constructor(
    private readonly options: {
      startUpFile?: string;
      symbolPaths: readonly string[];
      sysroot?: string;
      initCommands: readonly string[];
    },
  ) {
    // What the adapter sends is taken up later, and never from inside its handling of a target's event.
    const write = (text: string): void => queueMicrotask(() => this.link?.push(Buffer.from(text)));
    this.adapter = new Adapter(
      { input: this.input, write, backlog: () => 0, close: () => this.link?.close() },
      options,
    );
    this.graph = this.adapter.client.debuggee.console.interpreter.graph;
    this.board.isWatched = true;
    const { session } = this.adapter.client;
    this.timeMachine = new OwnTimeMachine(session, this.graph);
    session.on("process-start", () => {
      this.lossReason = undefined;
    });
    session.on("process-end", ({ lossReason }) => {
      this.lossReason = lossReason;
    });
  }

  get board(): Board {
    return this.graph.board;
  }

  async connect(listener: LinkListener): Promise<{ link: AdapterLink; isNew: boolean }> {
    const isNew = !this.link;
    this.link ??= new AdapterLink((text) => this.input.write(text), listener);
    return { link: this.link, isNew };
  }

  configurationFor(target: Target): Record<string, unknown> {
    const { symbolPaths, sysroot, initCommands } = this.options;
    const common = { ...target, symbolPaths, sysroot, initCommands, stopOnEntry: true };
    if (target.request !== "launch") return { ...common, request: "attach" };
    if (target.host ?? target.connect) return common;
    return { ...common, console: "integratedTerminal", env: ["TERM=xterm-256color", ...(target.env ?? [])] };
  }

  async stop(): Promise<void> {
    const { session } = this.adapter.client;
    for (const process of session.processes) if (!process.isLaunched) process.detach();
    await session.kill();
  }

  sourceAt(focus: Focus): GraphSource {
    const frame = this.frameAt(focus);
    return new LibrarySource(frame.owner.process, frame);
  }

  /** The board has recorded most stops already, from the frame that they were in. */
  async draw(focus: Focus | undefined, place?: Place): Promise<void> {
    const { lastStop } = this.adapter.client.session;
    const frame = focus && this.frameAt(focus);
    const isRecorded = place !== undefined && lastStop !== this.drawnStop && lastStop?.reason !== "exit";
    if (place) this.drawnStop = lastStop;
    if (frame) this.adapter.client.session.select(frame);
    if (!isRecorded || lastStop?.frame?.index !== frame?.index)
      await this.graph.draw(frame, place !== undefined && !isRecorded);
    const latest = this.board.moments.at(-1);
    if (place && latest && !this.board.visit) latest.place = place;
  }

  checkCommand(line: string): void {
    this.graph.checkCommand(line);
  }

  async variable(reference: number, name: string): Promise<Datum> {
    const branch = this.adapter.client.branches.get(reference);
    return datumOf(partNamed(branch, name).value, branch.context);
  }

  selected(): Focus | undefined {
    const { session, threads } = this.adapter.client;
    const { frame } = session;
    return frame && { threadId: threads.idOf(frame.owner as Thread | Goroutine), frameIndex: frame.index };
  }

  readonly settings = {
    save: (): SavedSettings => {
      const { session } = this.adapter.client;
      const names = (Object.keys(SETTINGS) as SettingName[]).filter(
        (name) => session.settings.origin(name) !== "default" && !OF_THE_RUN.includes(name),
      );
      const signals = SIGNAL_NAMES.map((each) => session.signalPolicy(each)).filter(({ isChanged }) => isChanged);
      return {
        values: Object.fromEntries(names.map((name) => [name, session.settings.get(name)])),
        signals: Object.fromEntries(signals.map(({ name, stop, print, pass }) => [name, { stop, print, pass }])),
      };
    },
    restore: ({ values, signals }: SavedSettings): void => {
      const { session } = this.adapter.client;
      for (const [name, value] of Object.entries(values))
        session.settings.set(settingName(name), value as SettingValue);
      for (const [name, policy] of Object.entries(signals)) session.setSignalPolicy(name, policy);
    },
  };

  async saveDump(path: string): Promise<void> {
    const { process } = this.adapter.client.session;
    if (!process) throw new HaltpointError("The program is not running, so there is nothing to put in a dump.");
    await process.saveDump(path);
  }

  async close(): Promise<void> {
    this.adapter.close();
    await this.adapter.ended;
  }

  private frameAt({ threadId, frameIndex }: Focus): Frame {
    const frame = attempt(() => this.adapter.client.threads.find(threadId).frame(frameIndex));
    if (!frame) throw new HaltpointError("The program is not stopped.");
    return frame;
  }
}
