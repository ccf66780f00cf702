import { CancelledError, HaltpointError, messageOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readLines } from "../base/text-file.js";
import type { Session, Stop } from "../session/api.js";
import { CATALOGUE } from "./catalogue.js";
import type { CommandResult } from "./command.js";
import { CommandContext, type CommandHost, type Entry, type Frontend, NO_ARGUMENTS, type Scope } from "./context.js";
import { type ParsedLine, parseArguments, parseLine } from "./line-parser.js";
import { Registry } from "./registry.js";
import { stopResult } from "./render/stops.js";
import { CommandState } from "./state.js";
import { joinLines, styled } from "./style.js";

export type Outcome = { readonly command: string } & (
  | { readonly ok: true; readonly result: CommandResult }
  | { readonly ok: false; readonly error: string; readonly origin?: string }
);

/** Where the interpreter sends what happens. */
export interface Reporter {
  outcome(outcome: Outcome): void;
  /** A stop that no command was waiting for. */
  stop(result: CommandResult): void;
}

/** Runs lines of the command language on a session. */
export class Interpreter implements CommandHost {
  readonly state = new CommandState();
  readonly registry = new Registry(CATALOGUE);
  hasFailed = false;
  hasQuit = false;
  /** What Enter on an empty line runs. */
  repeatLine = "";
  private aborter: AbortController | undefined;
  private stopClaims = 0;
  private depth = 0;

  constructor(
    readonly session: Session,
    readonly frontend: Frontend,
    private readonly reporter: Reporter,
  ) {
    session.on("stop", (stop) => this.onStop(stop));
  }

  get entries(): readonly Entry[] {
    return this.registry.entries;
  }

  lookUp(word: string): Entry {
    return this.registry.find(word);
  }

  /** Runs and reports one line. A failure is reported, and never thrown. */
  async execute(line: string, origin?: string): Promise<void> {
    const command = line.trim();
    if (command === "" || command.startsWith("#")) return;
    this.repeatLine = "";
    if (this.depth === 0 && this.aborter?.signal.aborted !== false) this.aborter = new AbortController();
    try {
      const parsed = parseLine(command, this.registry);
      const result = await this.dispatch(parsed, 0, {});
      this.reporter.outcome({ command, ok: true, result });
      if (parsed.verb?.repeats)
        this.repeatLine =
          parsed.verb.repeats === "line" ? command : command.slice(0, command.length - parsed.rest.length);
    } catch (error) {
      this.hasFailed = true;
      const message = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      this.reporter.outcome({ command, ok: false, error: message, origin });
    }
  }

  async runFile(path: string): Promise<void> {
    if (this.depth >= LIMITS.commandDepth) {
      // Going on would report the same at every level, or never end.
      this.aborter?.abort();
      throw new HaltpointError(`Command files are nested more than ${LIMITS.commandDepth} deep.`);
    }
    const lines = readLines(path);
    if (this.depth === 0 && this.aborter?.signal.aborted !== false) this.aborter = new AbortController();
    this.depth++;
    try {
      for (let index = 0; index < lines.length && !this.hasQuit && !this.aborter?.signal.aborted; index++) {
        const origin = `${path}:${index + 1}`;
        let line = lines[index];
        while (line.endsWith("\\") && index + 1 < lines.length) line = line.slice(0, -1) + lines[++index];
        await this.execute(line, origin);
      }
    } finally {
      this.depth--;
    }
  }

  evaluateLine(line: string, scope: Scope): Promise<CommandResult> {
    return this.dispatch(parseLine(line, this.registry), 0, scope);
  }

  async claimStops<T>(work: () => Promise<T>): Promise<T> {
    this.stopClaims++;
    try {
      return await work();
    } finally {
      this.stopClaims--;
    }
  }

  /** Ctrl-C: stops what is running, or cancels the command. */
  interrupt(): void {
    if (this.session.isRunning) this.session.pause().catch(() => undefined);
    else this.aborter?.abort();
  }

  /** Applies the nouns from `position` on, then the verb. */
  private async dispatch(parsed: ParsedLine, position: number, scope: Scope): Promise<CommandResult> {
    const { nouns, verb, rest } = parsed;
    const signal = this.aborter?.signal;
    if (position === nouns.length && verb)
      return verb.run(new CommandContext(this, scope, parseArguments(verb, rest), signal));
    const context = new CommandContext(this, scope, NO_ARGUMENTS, signal);
    if (position === nouns.length) return nouns[position - 1].noun.select(context);
    const { noun, indexes } = nouns[position];
    const isLast = position === nouns.length - 1 && !verb;
    if (isLast && (indexes === undefined || indexes === "*")) return noun.list(context);
    if (indexes !== "*" && (indexes?.length ?? 1) === 1)
      return this.dispatch(parsed, position + 1, noun.narrow(context, indexes?.[0]));
    const parts: { id: number; result: CommandResult }[] = [];
    for (const id of indexes === "*" ? noun.indexes(context) : (indexes ?? [])) {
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
    if (this.stopClaims === 0)
      void stopResult(stop, new CommandContext(this)).then((result) => this.reporter.stop(result));
  }
}

/** One thread's or frame's failure is part of the answer for them all. */
function failureResult(error: unknown): CommandResult {
  if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
  return { text: styled("error", error.message), fields: () => ({ error: error.message }) };
}

const PLURALS: Readonly<Record<string, string>> = { process: "processes" };

function combined(noun: string, parts: readonly { id: number; result: CommandResult }[]): CommandResult {
  const heading = (id: number): string => styled("heading", `${noun[0].toUpperCase()}${noun.slice(1)} ${id}`);
  return {
    text: joinLines(...parts.map(({ id, result }) => result.text && `${heading(id)}\n${result.text}`)),
    fields: () => ({ [PLURALS[noun] ?? `${noun}s`]: parts.map(({ id, result }) => ({ id, ...result.fields?.() })) }),
  };
}
