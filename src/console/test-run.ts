// `haltpoint test`: runs a command that runs tests, and sees it to its end whatever the user does at its failures.
import type { CommandResult } from "../commands/command.js";
import { CommandContext } from "../commands/context.js";
import { exitStatusOf } from "../commands/exit-status.js";
import type { Interpreter } from "../commands/interpreter.js";
import { launchOptions } from "../commands/launching.js";
import { stackJson, stackText } from "../commands/render/stacks.js";
import { stopResult } from "../commands/render/stops.js";
import { overviewOptions } from "../commands/render/values.js";
import { joinLines } from "../commands/style.js";
import { HaltpointError, type Process, type Session, type Stop } from "../session/api.js";
import type { Presenter } from "./presenter.js";

/** Endless recursion is a failure too, whose frames nobody wants all of. */
const REPORTED_FRAMES = 200;

export class TestRun {
  /** The command's own, once it has ended. */
  status: number | undefined;
  private readonly session: Session;
  /** A stop that came while another was looked at is shown then, and is still what the next `continue` gives. */
  private readonly described = new WeakSet<Stop>();
  private command: Process | undefined;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly presenter: Presenter,
    private readonly isBatch: boolean,
  ) {
    this.session = interpreter.session;
    // Tests run side by side, so one may fail while another's failure is being reported.
    interpreter.describeStop = (stop) => this.describe(stop);
    const noteEnd = ({ process, code, signal }: { process: Process; code?: number; signal?: string }): void => {
      if (process !== this.command) return;
      this.status = exitStatusOf(code, signal);
      interpreter.frontend.quit(this.status);
    };
    this.session.on("process-end", noteEnd);
    this.session.on("stop", (stop) => stop.reason === "exit" && noteEnd(stop));
  }

  /** Runs to the first stop, or to the end. */
  async start(program: string, args: readonly string[], breakpoints: readonly string[]): Promise<void> {
    const { session } = this;
    // A script is no program of ours to load, so `env` starts it.
    const isScript = await session.load(program).then(
      () => false,
      (error: unknown) => {
        if (error instanceof HaltpointError && error.message.includes("it is a script")) return true;
        throw error;
      },
    );
    if (isScript) await session.load("/usr/bin/env");
    for (const location of breakpoints) session.break(location);
    const options = launchOptions(new CommandContext(this.interpreter), "");
    this.command = await session.launch({
      ...options,
      args: isScript ? ["--", program, ...args] : args,
      argv0: isScript ? undefined : program,
      catchTestFailures: true,
    });
    await this.runToStop(true);
  }

  /** Lets the run finish. In a batch, each failure on the way is reported. */
  async finish(): Promise<void> {
    if (!this.isBatch) for (const breakpoint of this.session.breakpoints) breakpoint.remove();
    while (this.command && this.status === undefined && this.session.processes.includes(this.command))
      await this.runToStop(this.isBatch);
  }

  private async runToStop(isShown: boolean): Promise<void> {
    const { interpreter } = this;
    while (interpreter.showings.size > 0) await Promise.all(interpreter.showings);
    if (this.status !== undefined) return;
    const stop = await interpreter.claimStops(() => this.session.continue(), !this.isBatch);
    if (stop.reason === "pause" && (this.isBatch || !isShown)) this.interrupt();
    else if (isShown && stop.reason !== "exit" && !this.described.has(stop))
      this.presenter.stop(await this.describe(stop));
  }

  /** Ctrl-C, with no prompt to come back to. */
  private interrupt(): void {
    this.status = exitStatusOf(undefined, "SIGINT");
    this.interpreter.frontend.quit(this.status);
  }

  private async describe(stop: Stop): Promise<CommandResult> {
    this.described.add(stop);
    const context = new CommandContext(this.interpreter);
    const result = await stopResult(stop, context);
    if (!this.isBatch || stop.reason === "exit") return result;
    const options = { count: REPORTED_FRAMES, selected: stop.frame.index, variables: overviewOptions(context) };
    return {
      text: joinLines(result.text, stackText(stop.thread, options)),
      fields: () => ({ ...result.fields?.(), ...stackJson(stop.thread, options) }),
    };
  }
}
