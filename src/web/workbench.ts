// Serves the pages. A request whose name starts with `ui/` is ours, and the rest are DAP and go on to the adapter.
import { dirname, resolve } from "node:path";
import { HaltpointError, messageOf } from "../base/errors.js";
import { readLines } from "../base/text-file.js";
import { splitWords } from "../commands/words.js";
import { COUNT, parseArguments, z } from "../dap/request.js";
import { exportBoard } from "../graph/formats.js";
import type { Datum } from "../graph/source.js";
import type { Backend } from "./backend.js";
import { BreakpointList } from "./breakpoint-list.js";
import { Driver } from "./driver.js";
import { GraphDesk } from "./graph-desk.js";
import { HistoryDesk } from "./history-desk.js";
import type { Target, WantedBreakpoint } from "./protocol.js";
import { BREAKPOINT, EDIT, NEW_DISPLAY, TARGET, VIEW } from "./schemas.js";
import type { SessionFiles } from "./session-files.js";
import { sourcesUnder } from "./source-search.js";
import { type Page, Store } from "./store.js";
import { ProgramTerminal } from "./terminal.js";
import { UndoHistory } from "./undo.js";

/** The server keeps the session and its breakpoints, so a page may not send these itself. */
const KEPT_BACK =
  /^(initialize|launch|attach|restart|disconnect|configurationDone|set(Function|Exception)?Breakpoints)$/;
const TEXT = z.string();

export class Workbench {
  readonly store = new Store();
  readonly driver: Driver;
  private readonly history = new UndoHistory(this.store);
  private readonly breakpoints = new BreakpointList(this.store);
  private readonly terminal = new ProgramTerminal(this.store);
  private readonly desk: GraphDesk;
  private readonly past: HistoryDesk;
  /** One for each line of the console that has no answer yet. */
  private readonly runningLines = new Set<AbortController>();

  constructor(
    private readonly backend: Backend,
    private readonly sessions: SessionFiles,
    adapter: string | undefined,
  ) {
    const { store, history, breakpoints, terminal } = this;
    this.desk = new GraphDesk(store, backend, history);
    this.driver = new Driver({ store, backend, breakpoints, desk: this.desk, terminal, history });
    this.past = new HistoryDesk(store, backend, this.driver, this.desk);
    store.update({ adapter });
  }

  join(page: Page): void {
    const { store } = this;
    store.pages.add(page);
    store.tell(
      "ui/hello",
      { shared: store.shared, graph: this.desk.update, console: store.console, terminal: this.terminal.shown },
      [page],
    );
  }

  async serve(command: string, args: unknown, page: Page): Promise<unknown> {
    if (KEPT_BACK.test(command)) throw new HaltpointError(`${command} is for the server to send.`);
    if (!command.startsWith("ui/")) return this.driver.forward(command, args);
    if (!Object.hasOwn(this.requests, command)) throw new HaltpointError(`The request "${command}" is not supported.`);
    return this.requests[command](args, page);
  }

  /** Nothing is changed unless the whole file can be read. `target` takes the place of the saved one. */
  async restore(name: string, target?: Target): Promise<void> {
    const { store, backend } = this;
    const saved = this.sessions.read(name);
    if (saved.adapter !== store.shared.adapter)
      throw new HaltpointError(
        `The session ${name} was saved ${saved.adapter ? `with --adapter '${saved.adapter}'` : "without --adapter"}. ` +
          "Start the same way to open it.",
      );
    if (saved.settings) backend.settings?.restore(saved.settings);
    await backend.stop();
    await this.breakpoints.replace([]);
    await this.breakpoints.replace(saved.breakpoints);
    if (saved.filters) await this.driver.setFilters(saved.filters);
    await this.desk.restore(saved.graph);
    this.history.forget(() => true);
    store.update({ view: { ...saved.view, opened: undefined }, sessionName: name });
    // The pid of an attach may be another program's by now.
    const lasting = saved.target?.request === "attach" ? undefined : saved.target;
    const dump: Target | undefined = saved.hasDump ? { request: "dump", dump: this.sessions.dumpOf(name) } : undefined;
    const wanted = target ?? dump ?? lasting;
    if (wanted) await this.driver.start(wanted);
  }

  async close(): Promise<void> {
    await this.backend.close();
    this.terminal.close();
  }

  private readonly requests: Readonly<Record<string, (args: unknown, page: Page) => unknown>> = {
    "ui/start": (args) => {
      const { words, ...rest } = parseArguments(z.looseObject({ words: TEXT.optional() }), args);
      const target = parseArguments(TARGET, { ...rest, ...(words !== undefined && { args: splitWords(words) }) });
      const runsHere = target.request === "launch" && !(target.host ?? target.connect);
      return this.driver.start(runsHere ? { ...target, cwd: resolve(target.cwd) } : target);
    },
    "ui/stop": () => this.backend.stop(),
    "ui/select": (args) => this.driver.select(parseArguments(z.object({ threadId: z.int(), frameIndex: COUNT }), args)),
    "ui/view": (args, page) => this.store.update({ view: parseArguments(VIEW, args) }, page),
    "ui/filters": (args) => this.driver.setFilters(parseArguments(z.object({ filters: z.array(TEXT) }), args).filters),
    "ui/breakpoints": (args) =>
      this.changeBreakpoints(parseArguments(z.object({ list: z.array(BREAKPOINT) }), args).list),
    "ui/console": (args) => this.runLine(parseArguments(z.object({ line: TEXT }), args).line),
    "ui/interrupt": () => {
      for (const line of this.runningLines) line.abort();
    },
    "ui/read": (args) => ({ content: readLines(parseArguments(z.object({ path: TEXT }), args).path).join("\n") }),
    "ui/files": () => {
      const { target } = this.store.shared;
      if (target?.request === "connect" || (target?.request === "launch" && (target.host ?? target.connect)))
        return { paths: sourcesUnder([process.cwd()]) };
      return {
        paths:
          target?.request === "launch" ? sourcesUnder([dirname(resolve(target.cwd, target.program)), target.cwd]) : [],
      };
    },
    "ui/type": (args) => this.terminal.type(parseArguments(z.object({ text: TEXT }), args).text),
    "ui/resize": (args) => {
      const { columns, rows } = parseArguments(z.object({ columns: COUNT.max(10_000), rows: COUNT.max(10_000) }), args);
      this.terminal.resize(columns, rows);
    },
    "ui/display": (args) => this.desk.add(parseArguments(NEW_DISPLAY, args)),
    "ui/edit": (args) => this.desk.edit(parseArguments(EDIT, args)),
    "ui/moment": (args) => this.past.choose(parseArguments(z.object({ number: COUNT.optional() }), args).number),
    "ui/record": (args) => this.past.setRecording(parseArguments(z.object({ isOn: z.boolean() }), args).isOn),
    "ui/whoWrote": (args) =>
      this.past.whoWrote(
        parseArguments(z.union([z.object({ expression: TEXT }), z.object({ box: TEXT, cell: TEXT })]), args),
      ),
    "ui/export": (args) => {
      const wanted = z.object({
        format: TEXT,
        display: COUNT.optional(),
        isDark: z.boolean().optional(),
        stop: COUNT.optional(),
      });
      const { format, stop, ...options } = parseArguments(wanted, args);
      return {
        text: exportBoard(this.backend.board, format, {
          ...options,
          scene: stop ? this.desk.moment(stop).scene : undefined,
        }),
      };
    },
    "ui/assignCell": (args) => {
      const { box, cell, value } = parseArguments(z.object({ box: TEXT, cell: TEXT, value: TEXT }), args);
      return this.assign(this.backend.board.datumAt(box, cell), value);
    },
    "ui/assignVariable": async (args) => {
      const { variablesReference, name, value } = parseArguments(
        z.object({ variablesReference: COUNT, name: TEXT, value: TEXT }),
        args,
      );
      return this.assign(await this.backend.variable(variablesReference, name), value);
    },
    "ui/undo": () => this.history.move("undo"),
    "ui/redo": () => this.history.move("redo"),
    "ui/sessions": () => ({ names: this.sessions.list() }),
    "ui/save": (args) => this.save(parseArguments(z.object({ name: TEXT, withDump: z.boolean().optional() }), args)),
    "ui/restore": (args) => this.restore(parseArguments(z.object({ name: TEXT }), args).name),
  };

  private async save({ name, withDump }: { name: string; withDump?: boolean }): Promise<{ leftDump?: string }> {
    const { backend } = this;
    const { target, adapter, breakpoints, filters, view } = this.store.shared;
    const saveDump = withDump ? backend.saveDump?.bind(backend) : undefined;
    if (withDump && !saveDump) throw new HaltpointError("A dump cannot be saved through another debugger's adapter.");
    const session = {
      target,
      adapter,
      breakpoints: breakpoints.filter(({ isTemporary }) => !isTemporary),
      filters: filters && [...filters],
      view,
      graph: backend.board.design,
      settings: backend.settings?.save(),
    };
    const written = await this.sessions.write(name, session, saveDump);
    this.store.update({ sessionName: name });
    return written;
  }

  private async changeBreakpoints(list: readonly WantedBreakpoint[]): Promise<void> {
    const before = this.breakpoints.all;
    const apply = async (wanted: readonly WantedBreakpoint[]): Promise<void> => {
      await this.breakpoints.replace(wanted);
      if (this.store.shared.run.phase === "stopped")
        await this.breakpoints.makeCommanded((await this.driver.frameAt())?.id);
    };
    if (!list.some(({ isTemporary }) => isTemporary))
      this.history.add({ label: "the change to the breakpoints", undo: () => apply(before), redo: () => apply(list) });
    await apply(list);
  }

  private async assign(datum: Datum, text: string): Promise<void> {
    if (this.store.shared.run.phase !== "stopped") throw new HaltpointError("The program is not stopped.");
    let takeBack = await datum.assign(text);
    const undo = async (): Promise<void> => {
      await takeBack();
      await this.driver.noteChange();
    };
    const redo = async (): Promise<void> => {
      takeBack = await datum.assign(text);
      await this.driver.noteChange();
    };
    this.history.add({ label: "the assignment", endsWithStop: true, undo, redo });
    await this.driver.noteChange();
  }

  private async runLine(expression: string): Promise<void> {
    const { store, driver } = this;
    const { stops } = store.shared.run;
    store.log("input", expression);
    const aborter = new AbortController();
    this.runningLines.add(aborter);
    try {
      const args = { expression, frameId: (await driver.frameAt())?.id, context: "repl" };
      const { result } = Object(await driver.forward("evaluate", args, aborter.signal));
      if (result) store.log("result", `${result}`);
    } catch (error) {
      store.log("error", messageOf(error));
    }
    this.runningLines.delete(aborter);
    if (store.shared.run.stops === stops) await driver.noteChange().catch(() => undefined);
  }
}
