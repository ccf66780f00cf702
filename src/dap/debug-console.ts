// Haltpoint's commands in the editor's debug console.
import { HaltpointError } from "../base/errors.js";
import { withLineEnd } from "../commands/command.js";
import { type Completion, complete } from "../commands/completion.js";
import type { Frontend } from "../commands/context.js";
import { Interpreter, type Outcome } from "../commands/interpreter.js";
import { render } from "../commands/style.js";
import { type ExpressionContext, Frame, type Thread } from "../session/api.js";
import type { Client } from "./client.js";
import type { Turn } from "./connection.js";
import type { Debuggee } from "./debuggee.js";

/** What users of other adapters put before a command. */
const COMMAND_PREFIX = /^\s*(`|-exec\s)/;
/** `p *q` and `x /4x` are commands, even where `p` and `x` are variables. `p * q` is not. */
const OPERATOR_NEXT = /^\s*($|[-+*/%&|^<>=!?:]+\s|[=.[,?]|->|[-+*&]+$)/;

const placeOf = (thread: Thread): string => `${thread.top.pc} ${thread.top.address}`;

interface Answer {
  text: string;
  hasFailed: boolean;
}

/** A loop may never end, so an answer that has grown to this is sent as output before more is added. */
const LONG_ANSWER = 1 << 20;

export class DebugConsole implements Frontend {
  readonly width = undefined;
  readonly inColour = false;
  readonly capturesOutput = true;
  readonly isInteractive = false;
  private known: Interpreter | undefined;
  /** The client that typed last, and while its line runs, what that has to say. */
  private speaker: { client: Client; answer?: Answer } | undefined;

  constructor(private readonly debuggee: Debuggee) {}

  /** Made on first use, as it describes every stop. */
  get interpreter(): Interpreter {
    this.known ??= new Interpreter(this.debuggee.session, this, {
      outcome: (outcome) => this.onOutcome(outcome),
      stop: ({ text }) => this.known?.state.displays.length && this.say(render(text, false)),
    });
    return this.known;
  }

  quit(): void {
    (this.speaker?.client ?? this.debuggee.root).event("terminated");
  }

  /** The user wants the program stopped, so neither a breakpoint's list nor a loop must continue it. */
  cancelResuming(): void {
    this.known?.cancelLists();
    this.known?.cancelLoops();
  }

  /** The command that a line is, if it is one. A variable hides a command of the same name. */
  commandIn(line: string, context: ExpressionContext): string | undefined {
    if (COMMAND_PREFIX.test(line)) return line.replace(COMMAND_PREFIX, "");
    const { registry, isInBlock } = this.interpreter;
    const [, word = "", rest = ""] = /^\s*([A-Za-z_][\w-]*)((?:[\s/].*)?)$/s.exec(line) ?? [];
    const isCommand = registry.named(word) && !(OPERATOR_NEXT.test(rest) && context.hasVariable(word));
    return isInBlock || isCommand ? line : undefined;
  }

  complete(line: string, context: ExpressionContext): Completion {
    const { interpreter } = this;
    const after = (text: string): Completion => complete(text, interpreter, interpreter.registry);
    this.select(context);
    const command = this.commandIn(line, context);
    if (COMMAND_PREFIX.test(line) || !/^\s*[\w-]*$/.test(line)) return after(command ?? `print ${line}`);
    const [names, commands] = [after(`print ${line}`), after(line)];
    const candidates = [...commands.candidates, ...(names.word === commands.word ? names.candidates : [])];
    return { word: commands.word, candidates: [...new Set(candidates)] };
  }

  /** Gives what the commands said, and throws if one failed. */
  async run(client: Client, text: string, context: ExpressionContext, turn: Turn): Promise<string> {
    const { session } = this.debuggee;
    this.select(context);
    const thread = session.thread?.state === "stopped" ? session.thread : undefined;
    const before = thread && placeOf(thread);
    let hasResumed = false;
    const stopListening = session.on("resume", () => {
      hasResumed = true;
      turn.letOthersPass();
    });
    turn.signal.addEventListener("abort", () => this.interpreter.interrupt());
    const work = async (): Promise<void> => {
      const lines = text.split("\n");
      const isWhole = lines.length > 1 && !this.interpreter.isInBlock;
      for (const line of lines) await this.interpreter.execute(line);
      // A block that was sent at once and lacks its `end` would swallow what is typed next.
      if (isWhole) this.interpreter.endInput();
    };
    try {
      return await this.debuggee.whileReplaceable(() => this.collect(client, work));
    } finally {
      stopListening();
      const isAnnounced = client.stops.announceReturn() || hasResumed;
      if (!isAnnounced && thread?.state === "stopped" && placeOf(thread) !== before)
        client.stops.announceAt(thread, "goto");
      else if (!isAnnounced) client.invalidateValues();
    }
  }

  /** Runs commands that come from a configuration, and shows what they say. A failure does not end the launch. */
  async prepare(client: Client, work: (interpreter: Interpreter) => Promise<void>): Promise<void> {
    const text = await this.collect(client, () => work(this.interpreter)).catch(({ message }: Error) => message);
    if (text !== "") client.say(text);
  }

  private async collect(client: Client, work: () => Promise<void>): Promise<string> {
    const { session, clients } = this.debuggee;
    const answer: Answer = { text: "", hasFailed: false };
    const earlier = new Set(session.breakpoints);
    const outer = this.speaker;
    this.speaker = { client, answer };
    try {
      await work();
    } finally {
      this.speaker = outer?.answer ? outer : { client };
      // While a command lets the program run, the editors may make breakpoints too.
      const made = session.breakpoints.filter(
        (each) => !earlier.has(each) && !clients.some(({ breakpoints }) => breakpoints.has(each)),
      );
      for (const breakpoint of made) client.breakpoints.adopt(breakpoint);
      for (const each of clients) each.breakpoints.sync();
    }
    const text = withoutLineEnd(answer.text);
    if (answer.hasFailed) throw new HaltpointError(text);
    return text;
  }

  private onOutcome(outcome: Outcome): void {
    const answer = this.speaker?.answer;
    if (!answer) {
      this.say(withoutLineEnd(textOf(outcome)));
      return;
    }
    if (answer.text.length > LONG_ANSWER) {
      this.say(withoutLineEnd(answer.text));
      answer.text = "";
    }
    answer.text += textOf(outcome);
    answer.hasFailed ||= !outcome.ok;
  }

  private select(context: ExpressionContext): void {
    if (context instanceof Frame) this.debuggee.session.select(context);
  }

  private say(text: string): void {
    if (text !== "") (this.speaker?.client ?? this.debuggee.root).say(text);
  }
}

const textOf = (outcome: Outcome): string =>
  render(
    outcome.ok ? withLineEnd(outcome.result) : `${outcome.origin ? `${outcome.origin}: ` : ""}${outcome.error}\n`,
    false,
  );

const withoutLineEnd = (text: string): string => text.replace(/\n$/, "");
