import { hideCredentialsInCommand } from "../base/credentials.js";
import { CancelledError, HaltpointError, messageOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readLines } from "../base/text-file.js";
import type { Session, Stop } from "../session/api.js";
import { BlockReader, type Statement } from "./blocks.js";
import { CATALOGUE } from "./catalogue.js";
import { type Command, type CommandResult, NOTHING_TO_SAY } from "./command.js";
import { CommandContext, type CommandHost, type Entry, type Frontend, NO_ARGUMENTS, type Scope } from "./context.js";
import { ControlFlow } from "./control-flow.js";
import { GraphView } from "./graph-view.js";
import { type ParsedLine, parseArguments, parseLine } from "./line-parser.js";
import { Registry } from "./registry.js";
import { combined, failureResult } from "./render/combined.js";
import { stopResult } from "./render/stops.js";
import { CommandState } from "./state.js";
import { StopList } from "./stop-list.js";
import { userCommand } from "./user-command.js";

export type Outcome = {
  readonly command: string;
  /** Whether a breakpoint's list ran it, and not the user. */
  readonly isListed?: boolean;
} & (
  | { readonly ok: true; readonly result: CommandResult }
  | { readonly ok: false; readonly error: string; readonly origin?: string }
);

/** Where the interpreter sends what happens. */
export interface Reporter {
  outcome(outcome: Outcome): void;
  /** A stop that no command was waiting for. */
  stop(result: CommandResult): void;
}

/** Why a command is run. */
interface Occasion {
  /** The file and line that it is from. */
  readonly origin?: string;
  /** The breakpoint's list that it is from. */
  readonly list?: StopList;
  readonly isUnattended?: boolean;
}

/** Runs lines of the command language on a session. */
export class Interpreter implements CommandHost {
  readonly state = new CommandState();
  readonly registry = new Registry(CATALOGUE);
  readonly graph: GraphView = new GraphView(this);
  hasFailed = false;
  hasQuit = false;
  /** What Enter on an empty line runs. */
  repeatLine = "";
  /** Says what is shown of a stop that no command was waiting for. */
  describeStop = (stop: Stop): Promise<CommandResult> => stopResult(stop, new CommandContext(this));
  /** The showing of such stops, until it is done. It needs their threads to stay where they are. */
  readonly showings = new Set<Promise<void>>();
  private aborter: AbortController | undefined;
  private readonly blocks = new BlockReader(this.registry);
  private readonly userCommands = new Set<string>();
  private stopClaims = 0;
  private stopsDuringClaims: Stop[] = [];
  /** Apart from `aborter`, as Ctrl-C ends a loop even if it only pauses the command that the loop is running. */
  private loops = new AbortController();
  /** Whether the latest command has let the program run. */
  private hasResumed = false;
  private list: StopList | undefined;
  private isRunningList = false;
  private skipsNextList = false;
  private depth = 0;

  constructor(
    readonly session: Session,
    readonly frontend: Frontend,
    private readonly reporter: Reporter,
  ) {
    session.on("stop", (stop) => this.onStop(stop));
    session.on("resume", () => {
      this.hasResumed = true;
    });
  }

  get entries(): readonly Entry[] {
    return this.registry.entries;
  }

  lookUp(word: string): Entry {
    return this.registry.find(word);
  }

  /** Whether lines are being gathered up to an `end`. */
  get isInBlock(): boolean {
    return this.blocks.isOpen;
  }

  /** Runs and reports one line. A failure is reported, and never thrown. */
  async execute(line: string, origin?: string): Promise<void> {
    const text = line.trim();
    if (text === "" || text.startsWith("#")) return;
    this.repeatLine = "";
    const whole = this.blocks.take(text);
    if (!whole) return;
    if (this.depth === 0 && this.aborter?.signal.aborted !== false) this.aborter = new AbortController();
    await this.runAndReport(whole, { origin });
    await this.runListed();
  }

  /** Reports a block that the input ended in, and forgets it. */
  endInput(origin?: string): void {
    const command = this.blocks.abandon();
    if (command === undefined) return;
    this.hasFailed = true;
    this.reporter.outcome({ command, ok: false, error: `"${command}" has no \`end\`, and was not run.`, origin });
  }

  define(name: string, lines: readonly string[]): void {
    this.addCommand(userCommand(name, lines, (work) => this.nested(work)));
  }

  addCommand(command: Command): void {
    const { name } = command;
    if (this.registry.named(name) && !this.userCommands.has(name))
      throw new HaltpointError(`${name} is a built-in command.`);
    this.userCommands.add(name);
    this.registry.add(command);
  }

  async runFile(path: string): Promise<void> {
    if (this.depth === 0 && this.aborter?.signal.aborted !== false) this.aborter = new AbortController();
    await this.nested(async () => {
      const lines = readLines(path);
      for (let index = 0; index < lines.length && !this.isCutShort; index++) {
        const origin = `${path}:${index + 1}`;
        let line = lines[index];
        while (line.endsWith("\\") && index + 1 < lines.length) line = line.slice(0, -1) + lines[++index];
        await this.execute(line, origin);
      }
      this.endInput(path);
    });
  }

  evaluateLine(line: string, scope: Scope, block?: readonly string[]): Promise<CommandResult> {
    return this.dispatch({ ...parseLine(line, this.registry), block }, 0, scope);
  }

  unfold(statements: readonly Statement[], scope: Scope, expand?: (line: string) => string): AsyncIterable<Statement> {
    const holds = async (condition: string): Promise<boolean> => {
      await this.session.symbolServers.prepareFor(condition, { signal: this.aborter?.signal });
      return new CommandContext(this, scope).viewpoint.evaluate(condition).toBoolean();
    };
    return new ControlFlow({ registry: this.registry, signal: this.loops.signal, holds, expand }).through(statements);
  }

  async claimStops<T>(work: () => Promise<T>, all = false): Promise<T> {
    let result: T | undefined;
    this.stopClaims++;
    try {
      result = await work();
      return result;
    } finally {
      const stops = --this.stopClaims === 0 ? this.stopsDuringClaims.splice(0) : [];
      // Other threads may have stopped on their own account meanwhile.
      for (const stop of all ? [] : stops)
        if (stop !== result && stop.thread?.state === "stopped") await this.showStop(stop);
    }
  }

  /** Ctrl-C: stops what is running, and cancels the command. */
  interrupt(): void {
    this.blocks.abandon();
    this.cancelLists();
    this.cancelLoops();
    if (this.session.isRunning) this.session.pause().catch(() => undefined);
    else {
      this.aborter?.abort();
      this.session.cancelWait();
    }
  }

  cancelLists(): void {
    this.list?.cancel();
    this.skipsNextList = this.session.isRunning;
  }

  cancelLoops(): void {
    this.loops.abort();
    this.loops = new AbortController();
  }

  private get isCutShort(): boolean {
    return this.hasQuit || this.aborter?.signal.aborted === true;
  }

  /** Gives whether it worked. */
  private async runAndReport(statement: Statement, occasion: Occasion): Promise<boolean> {
    const { origin, list, isUnattended } = occasion;
    const isListed = list !== undefined;
    const command = hideCredentialsInCommand(statement.command);
    try {
      const parsed = { ...parseLine(statement.command, this.registry), block: statement.block, isUnattended };
      const downloading = this.prepareSymbols(parsed);
      if (downloading) await downloading;
      const isBlock = parsed.nouns.length === 0 && (parsed.verb?.flow === "if" || parsed.verb?.flow === "while");
      const result = await (isBlock ? this.runBlock(statement, occasion) : this.dispatch(parsed, 0, {}));
      this.reporter.outcome({ command, ok: true, result, isListed });
      if (parsed.verb?.repeats && !isListed)
        this.repeatLine =
          parsed.verb.repeats === "line" ? command : command.slice(0, command.length - parsed.rest.length);
      return true;
    } catch (error) {
      // The console is leaving, and has taken the processes from under this command.
      if (this.hasQuit) return false;
      this.hasFailed = true;
      // What follows in a list, a `continue` above all, counts on this having worked.
      if (isListed) this.list?.cancel();
      const message = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      this.reporter.outcome({ command, ok: false, error: message, origin, isListed });
      return false;
    }
  }

  /** Reports each command of an `if` or a `while` as it runs, like those of a file. */
  private async runBlock(statement: Statement, occasion: Occasion): Promise<CommandResult> {
    for await (const inner of this.unfold([statement], {})) {
      const hasWorked = await this.runAndReport(inner, occasion);
      await this.runListed();
      this.repeatLine = "";
      if (!hasWorked || this.hasQuit || occasion.list?.isOver) break;
      if (this.isCutShort) throw new CancelledError();
    }
    return NOTHING_TO_SAY;
  }

  /** A command that may end a download must not wait for it. */
  private prepareSymbols({ verb, nouns, rest }: ParsedLine): Promise<void> | undefined {
    const isAboutServers = (nouns[0]?.noun ?? verb)?.name === "sym-server";
    if (isAboutServers || verb?.name === "quit") return undefined;
    const hasNames = verb?.completes === "expression" || verb?.completes === "location";
    return this.session.symbolServers.prepareFor(hasNames ? rest : "", { signal: this.aborter?.signal });
  }

  private async runListed(isUnattended = false): Promise<void> {
    if (this.isRunningList) return;
    this.isRunningList = true;
    for (let next = this.list?.take(); next && !this.isCutShort; next = this.list?.take())
      await this.runAndReport(next, { list: this.list, isUnattended });
    this.isRunningList = false;
  }

  private async nested<T>(work: () => Promise<T>): Promise<T> {
    if (this.depth >= LIMITS.commandDepth) {
      // Going on would report the same at every level, or never end.
      this.aborter?.abort();
      throw new HaltpointError(`Command files and your own commands are nested more than ${LIMITS.commandDepth} deep.`);
    }
    this.depth++;
    try {
      return await work();
    } finally {
      this.depth--;
    }
  }

  /** Applies the nouns from `position` on, then the verb. */
  private async dispatch(parsed: ParsedLine, position: number, scope: Scope): Promise<CommandResult> {
    const { nouns, verb, rest, block, isUnattended } = parsed;
    const signal = this.aborter?.signal;
    this.hasResumed = false;
    const contextFor = (command: Command, within: Scope) =>
      new CommandContext(this, within, { ...parseArguments(command, rest), block, isUnattended }, signal);
    if (position === nouns.length && verb) return verb.run(contextFor(verb, scope));
    const context = new CommandContext(this, scope, NO_ARGUMENTS, signal);
    if (position === nouns.length) return nouns[position - 1].noun.select(context);
    const { noun, indexes } = nouns[position];
    const isLast = position === nouns.length - 1 && !verb;
    if (isLast && (indexes === undefined || indexes === "*")) return noun.list(context);
    if (indexes !== "*" && (indexes?.length ?? 1) === 1)
      return this.dispatch(parsed, position + 1, noun.narrow(context, indexes?.[0]));
    const ids = indexes === "*" ? noun.indexes(context) : (indexes ?? []);
    const together =
      position === nouns.length - 1 && verb?.runOnAll?.(ids.map((id) => contextFor(verb, noun.narrow(context, id))));
    if (together) return together;
    const parts: { id: number; result: CommandResult }[] = [];
    for (const id of ids) {
      if (signal?.aborted) throw new CancelledError();
      parts.push({
        id,
        result: await this.dispatch(parsed, position + 1, noun.narrow(context, id)).catch(failureResult),
      });
    }
    return combined(noun.name, parts);
  }

  private onStop(stop: Stop): void {
    this.state.listing = undefined;
    this.graph.onStop(stop);
    // While the program has the terminal, this is all that we see of Ctrl-C.
    if (stop.reason === "pause" && this.hasResumed) this.cancelLoops();
    this.list?.cancel();
    this.list = this.skipsNextList ? undefined : new StopList(stop, this.registry);
    this.skipsNextList = false;
    if (this.stopClaims > 0) this.stopsDuringClaims.push(stop);
    else void this.showUnclaimed(stop);
  }

  private async showUnclaimed(stop: Stop): Promise<void> {
    const showing = this.showStop(stop).finally(() => this.showings.delete(showing));
    this.showings.add(showing);
    await showing;
    await this.runListed(true);
  }

  private async showStop(stop: Stop): Promise<void> {
    this.reporter.stop(await this.describeStop(stop).catch(failureResult));
  }
}
