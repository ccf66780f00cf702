import { HaltpointError } from "../base/errors.js";
import type {
  Breakpoint,
  CallStack,
  ExpressionContext,
  Filter,
  Frame,
  Goroutine,
  Process,
  Program,
  Session,
  Settings,
  SymbolServerInfo,
  Thread,
} from "../session/api.js";
import type { Statement } from "./blocks.js";
import type { Command, CommandResult } from "./command.js";
import type { GraphView } from "./graph-view.js";
import type { Registry } from "./registry.js";
import type { CommandState } from "./state.js";

/** What the nouns before a verb have named. */
export interface Scope {
  readonly isGlobal?: boolean;
  readonly process?: Process;
  readonly thread?: Thread;
  readonly goroutine?: Goroutine;
  readonly frame?: Frame;
  readonly breakpoint?: Breakpoint;
  readonly filter?: Filter;
  readonly symbolServer?: SymbolServerInfo;
}

/** What a front end offers to commands. */
export interface Frontend {
  /** The columns that a line may take, if lines are to be kept to a width. */
  readonly width: number | undefined;
  readonly inColour: boolean;
  /** Whether a launched program's output is to come as events. */
  readonly capturesOutput: boolean;
  /** Whether a person is at a prompt. */
  readonly isInteractive: boolean;
  quit(status?: number): void;
}

export type Entry = Omit<Command, "run">;

/** What a command may ask of the interpreter that runs it. */
export interface CommandHost {
  readonly session: Session;
  readonly state: CommandState;
  readonly graph: GraphView;
  readonly frontend: Frontend;
  readonly registry: Registry;
  /** Every noun and verb. */
  readonly entries: readonly Entry[];
  lookUp(word: string): Entry;
  /** Runs a line, and gives its result without reporting it. */
  evaluateLine(line: string, scope: Scope, block?: readonly string[]): Promise<CommandResult>;
  /** The commands that are to run, once `if` and `while` have had their say. Run each before asking for the next. */
  unfold(statements: readonly Statement[], scope: Scope, expand?: (line: string) => string): AsyncIterable<Statement>;
  /** Runs and reports each command in a file. */
  runFile(path: string): Promise<void>;
  /** Adds a command of the user's own, or replaces one. */
  define(name: string, lines: readonly string[]): void;
  addCommand(command: Command): void;
  /** The user wants the program stopped, so a breakpoint that gets in first must not run its list and continue. */
  cancelLists(): void;
  /** Waits for work that may end in a stop, which is then the command's to report. With `all`, so are the others that come. */
  claimStops<T>(work: () => Promise<T>, all?: boolean): Promise<T>;
}

export interface Arguments {
  /** What follows the options, as it was typed. */
  readonly text: string;
  readonly options: ReadonlyMap<string, string>;
  /** What followed a slash after the verb. */
  readonly format?: string;
  /** The lines that followed, up to `end`. */
  readonly block?: readonly string[];
  /** It is run for a stop in the background, so the prompt is in use and it must not wait for the next. */
  readonly isUnattended?: boolean;
}

export const NO_ARGUMENTS: Arguments = { text: "", options: new Map() };

/** One use of a command. Each getter gives what the nouns named, or else what is selected, or says why there is none. */
export class CommandContext {
  readonly session: Session;
  readonly state: CommandState;
  readonly args: string;

  constructor(
    readonly host: CommandHost,
    readonly scope: Scope = {},
    readonly given: Arguments = NO_ARGUMENTS,
    /** Aborted by Ctrl-C. */
    readonly signal?: AbortSignal,
  ) {
    this.session = host.session;
    this.state = host.state;
    this.args = given.text;
  }

  get process(): Process {
    const process = this.scope.process ?? this.session.process;
    if (!process) throw new HaltpointError("The program is not running. Use `run` or `start`.");
    return process;
  }

  /** For commands that act on a thread's registers. */
  get thread(): Thread {
    const { owner } = this;
    if (!("tid" in owner))
      throw new HaltpointError(`Goroutine ${owner.id} is in no thread. Select a thread with \`thread\`.`);
    return owner as Thread;
  }

  /** Whose frames are meant: a thread's, or those of a goroutine that is in none. */
  get owner(): CallStack {
    const { scope, session } = this;
    const selected = !scope.thread && this.nearestThread === session.thread ? session.frame?.owner : undefined;
    return scope.frame?.owner ?? scope.goroutine?.thread ?? scope.goroutine ?? selected ?? this.nearestThread;
  }

  get optionalGoroutine(): Goroutine | undefined {
    const { owner } = this;
    return "tid" in owner ? (owner as Thread).goroutine : (owner as Goroutine);
  }

  get goroutine(): Goroutine {
    const goroutine = this.scope.goroutine ?? this.optionalGoroutine;
    if (!goroutine) throw new HaltpointError("This thread is not running a goroutine. `goroutine` lists them.");
    return goroutine;
  }

  private get nearestThread(): Thread {
    const { process } = this;
    const thread =
      this.scope.thread ?? (this.session.thread?.process === process ? this.session.thread : process.threads[0]);
    if (!thread) throw new HaltpointError("The process is ending, and has no threads.");
    return thread;
  }

  get frame(): Frame {
    const { owner, scope } = this;
    const selected = scope.frame ? undefined : this.session.frame;
    const isSame =
      selected?.owner === owner ||
      (scope.goroutine && !selected?.thread && selected?.owner.id === owner.id && !scope.thread);
    return scope.frame ?? (isSame ? selected : undefined) ?? (scope.goroutine ? owner.userFrame : owner.top);
  }

  /** The frame, if there is a stopped thread. */
  get optionalFrame(): Frame | undefined {
    return this.session.thread && this.nearestThread.state === "stopped" ? this.frame : undefined;
  }

  get program(): Program {
    const program = this.scope.process ?? this.session.program;
    if (!program)
      throw new HaltpointError(this.state.loadFailure ?? "There is no program. Name one with `file PROGRAM`.");
    return program;
  }

  /** Where expressions are read from. */
  get viewpoint(): ExpressionContext {
    if (this.scope.isGlobal) return this.program;
    return this.optionalFrame ?? this.scope.process ?? this.session.context;
  }

  /** The settings that apply here. */
  get settings(): Settings {
    return this.session.thread && !this.scope.isGlobal ? this.nearestThread.settings : this.session.settings;
  }

  within(scope: Scope): CommandContext {
    return new CommandContext(this.host, scope, this.given, this.signal);
  }

  flag(option: string): boolean {
    return this.given.options.has(option);
  }

  option(name: string): string | undefined {
    return this.given.options.get(name);
  }

  countOption(name: string): number | undefined {
    const text = this.option(name);
    return text === undefined ? undefined : parseCount(text, `--${name}`);
  }

  /** The arguments, which must be there. */
  required(what: string): string {
    if (this.args === "") throw new HaltpointError(`This command needs ${what}.`);
    return this.args;
  }

  /** The arguments as a number of times, which may be an expression. */
  repetitions(text = this.args): number {
    const count = text === "" ? 1 : Number(this.viewpoint.evaluate(text).toBigInt());
    if (count < 1) throw new HaltpointError(`The count must be at least 1, and is ${count}.`);
    return count;
  }

  /** What a pointer points to, an integer's value, or where any other object is. */
  addressOf(expression: string): bigint {
    const value = this.viewpoint.evaluate(expression);
    const isObject = ["struct", "opaque", "float", "complex"].includes(value.kind);
    return BigInt.asUintN(64, (isObject ? value.address : undefined) ?? value.toBigInt());
  }
}

export function parseCount(text: string, what: string): number {
  const count = /^(\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
  if (!Number.isSafeInteger(count)) throw new HaltpointError(`${what} takes a whole number, not "${text}".`);
  return count;
}

export function parseSwitch(text: string, what: string): boolean {
  const word = text.trim().toLowerCase();
  if (["", "on", "true", "yes", "1"].includes(word)) return true;
  if (["off", "false", "no", "0"].includes(word)) return false;
  throw new HaltpointError(`${what} takes true or false, not "${text}".`);
}
