import { existsSync } from "node:fs";
import { HaltpointError, messageOf } from "../base/errors.js";
import { complete } from "../commands/completion.js";
import { CommandContext, type Frontend } from "../commands/context.js";
import { exitStatusOf } from "../commands/exit-status.js";
import { Interpreter } from "../commands/interpreter.js";
import { currentStopResult, runToStop } from "../commands/render/stops.js";
import { render, styled } from "../commands/style.js";
import { connectTo } from "../commands/verbs/connect.js";
import { type RemoteAddress, Session } from "../session/api.js";
import { SavedHistory } from "./history.js";
import { JsonPresenter } from "./json-presenter.js";
import type { LineEditor } from "./line-editor.js";
import { showNotices } from "./notices.js";
import { isatty, STDOUT, wantsColour } from "./output.js";
import { PipedInput } from "./piped-input.js";
import type { Presenter } from "./presenter.js";
import { TestRun } from "./test-run.js";
import { TextPresenter } from "./text-presenter.js";
import { historyFile, startUpFile } from "./user-files.js";

export interface ConsoleOptions {
  readonly program?: string;
  /** A process to attach to. */
  readonly pid?: number;
  /** A core file to open. */
  readonly dump?: string;
  /** A stub or a host. With a host, `program` is a path there. */
  readonly remote?: { readonly address: RemoteAddress; readonly extended: boolean };
  readonly sysroot?: string;
  readonly args: readonly string[];
  /** Commands and files of commands, in the order given. */
  readonly script: readonly ({ readonly command: string } | { readonly file: string })[];
  /** Set if the program is a command that runs tests. It is started at once, with these breakpoints. */
  readonly test?: { readonly breakpoints: readonly string[] };
  readonly symbolPaths: readonly string[];
  readonly batch: boolean;
  readonly json: boolean;
  /** Whether to use the start-up file and the saved history. */
  readonly init: boolean;
}

const PROMPT = "(haltpoint) ";
/** As a shell has it, so that it is not taken for a failed test. */
const CANNOT_RUN = 127;

/** One run of the console, from its start-up file to its exit status. */
export class Console implements Frontend {
  readonly inColour: boolean;
  readonly capturesOutput: boolean;
  isInteractive = false;
  private editor: LineEditor | undefined;
  private readonly session: Session;
  private readonly presenter: Presenter;
  private readonly interpreter: Interpreter;
  private readonly tests: TestRun | undefined;
  private readonly isOnTerminal: boolean;
  private status: number | undefined;
  private leaveNow: (status: number) => void = () => undefined;

  constructor(private readonly options: ConsoleOptions) {
    this.isOnTerminal = !options.json && isatty(STDOUT);
    this.inColour = !options.json && wantsColour(STDOUT);
    this.capturesOutput = options.json;
    this.session = new Session({ shareTerminal: true, symbolPaths: options.symbolPaths });
    if (options.batch) this.session.settings.set("wait-for-downloads", true);
    this.presenter = new (options.json ? JsonPresenter : TextPresenter)(() =>
      this.leave(exitStatusOf(undefined, "SIGPIPE")),
    );
    this.interpreter = new Interpreter(this.session, this, this.presenter);
    showNotices(this.session, this.presenter, { ofProcesses: !options.test });
    this.tests = options.test && new TestRun(this.interpreter, this.presenter, options.batch);
  }

  get width(): number | undefined {
    return this.isOnTerminal ? process.stdout.columns || undefined : undefined;
  }

  quit(status?: number): void {
    this.status ??= status;
    this.interpreter.hasQuit = true;
  }

  /** Gives the exit status, once every launched process has ended and every attached one is let go. */
  async run(): Promise<number> {
    const { interpreter, session } = this;
    process.on("SIGINT", () => this.editor?.interrupt() || interpreter.interrupt());
    for (const signal of ["SIGTERM", "SIGHUP"] as const)
      process.on(signal, () => this.leave(exitStatusOf(undefined, signal)));
    process.on("uncaughtException", (error) => this.presenter.problem("error", `Internal error: ${messageOf(error)}`));
    const leaving = new Promise<number>((resolve) => {
      this.leaveNow = resolve;
    });
    try {
      await Promise.race([this.work().then(() => this.tests?.finish()), leaving]);
    } finally {
      await interpreter.claimStops(() => session.close());
    }
    return this.status ?? (this.options.batch && interpreter.hasFailed ? 1 : 0);
  }

  /** Leaves without waiting for the command that is running. */
  private leave(status: number): void {
    this.quit(status);
    this.leaveNow(status);
  }

  private async work(): Promise<void> {
    const { options, interpreter, session } = this;
    if (options.init && existsSync(startUpFile())) await this.attempt(() => interpreter.runFile(startUpFile()));
    const { program, remote, sysroot } = options;
    if (sysroot !== undefined) session.settings.set("sysroot", sysroot);
    if (options.args.length > 0) session.settings.set("args", options.args);
    const { tests } = this;
    if (tests && (await this.attempt(() => tests.start(program ?? "", options.args, options.test?.breakpoints ?? []))))
      return this.quit(CANNOT_RUN);
    if (program !== undefined && !tests)
      interpreter.state.loadFailure = await this.attempt(() =>
        typeof remote?.address === "object" ? session.loadRemote(program) : session.load(program),
      );
    const failure = remote && (await this.attempt(() => this.connect(remote)));
    // What is meant for that machine must not be run or attached to on this one.
    if (failure && remote?.extended) return this.quit(1);
    if (failure) interpreter.state.loadFailure = failure;
    const { pid } = options;
    if (pid !== undefined) {
      interpreter.state.loadFailure = await this.attempt(async () => {
        await session.attach(pid);
        this.presenter.stop(await currentStopResult(new CommandContext(interpreter)));
      });
    }
    const { dump } = options;
    if (dump !== undefined) {
      const waitForDownloads = session.settings.get("wait-for-downloads");
      const open = () => runToStop(new CommandContext(interpreter), () => session.openDump(dump, { waitForDownloads }));
      interpreter.state.loadFailure = await this.attempt(async () => this.presenter.stop(await open()));
    }
    for (const step of options.script) {
      if (interpreter.hasQuit) return;
      if ("command" in step) await interpreter.execute(step.command);
      else await this.attempt(() => interpreter.runFile(step.file));
    }
    interpreter.endInput();
    if (options.batch || interpreter.hasQuit) return;
    await (isatty(0) && this.isOnTerminal ? this.converse() : this.readCommands());
    interpreter.endInput();
  }

  private async connect({ address, extended }: NonNullable<ConsoleOptions["remote"]>): Promise<void> {
    const aborter = new AbortController();
    const abort = (): void => aborter.abort();
    process.once("SIGINT", abort);
    try {
      const result = await connectTo(new CommandContext(this.interpreter), address, {
        extended,
        signal: aborter.signal,
      });
      if (this.session.process) this.presenter.stop(result);
      else if (this.options.pid === undefined) this.presenter.notice("connected", result.text);
    } finally {
      process.off("SIGINT", abort);
    }
  }

  private async converse(): Promise<void> {
    const { interpreter, presenter } = this;
    this.isInteractive = true;
    const { LineEditor } = await import("./line-editor.js");
    const editor = new LineEditor({
      prompt: render(styled("heading", PROMPT), this.inColour),
      saved: this.options.init
        ? new SavedHistory(historyFile(), (message) => presenter.problem("warning", message))
        : undefined,
      complete: (line) => complete(line, interpreter, interpreter.registry),
      onInterrupt: () => interpreter.interrupt(),
    });
    this.editor = editor;
    if (presenter instanceof TextPresenter) presenter.aroundWrite = editor.aroundWrite;
    if (this.options.script.length === 0 && !this.tests)
      presenter.notice("welcome", styled("dim", "Type `help` for the commands. Tab completes, and Ctrl-D leaves."));
    while (!interpreter.hasQuit) {
      if (presenter instanceof TextPresenter) presenter.endLine();
      const line = await editor.read(interpreter.isInBlock ? "> " : undefined);
      if (line === undefined) return;
      await interpreter.execute(line.trim() || interpreter.repeatLine);
    }
  }

  private async readCommands(): Promise<void> {
    const input = new PipedInput();
    while (!this.interpreter.hasQuit) {
      const line = await input.read();
      if (line === undefined) return;
      await this.interpreter.execute(line);
    }
  }

  /** Reports a failure that belongs to no command, and gives its message. */
  private async attempt(work: () => Promise<void>): Promise<string | undefined> {
    try {
      await work();
      return undefined;
    } catch (error) {
      const message = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      this.interpreter.hasFailed = true;
      this.presenter.problem("error", message);
      return message;
    }
  }
}
