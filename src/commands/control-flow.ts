// `if` and `while`. They only choose commands: whoever asks for those runs them, and may stop asking.
import { setImmediate } from "node:timers/promises";
import { attempt, CancelledError, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { type Statement, statementsIn } from "./blocks.js";
import type { Command } from "./command.js";
import { parseLine } from "./line-parser.js";
import type { Registry } from "./registry.js";
import { splitCommands } from "./words.js";

export interface FlowSetting {
  readonly registry: Registry;
  /** Ends every loop. */
  readonly signal: AbortSignal;
  holds(condition: string): Promise<boolean>;
  /** Puts in the arguments of a user's command. Only what is reached is expanded, so that `if $argc > 1` can guard `$arg1`. */
  expand?(line: string): string;
}

/** The commands to run, in order, and at the end the jump that cut them short. */
type Flow = AsyncGenerator<Statement, "break" | "continue" | undefined>;

/** Ctrl-C is only seen between slices. */
const SLICE_MS = 10;

export class ControlFlow {
  private sliceEnd = performance.now() + SLICE_MS;
  private depth = 0;
  private loops = 0;

  constructor(private readonly setting: FlowSetting) {}

  async *through(statements: readonly Statement[]): Flow {
    if (this.depth++ > LIMITS.commandDepth)
      throw new HaltpointError(`\`if\` and \`while\` are nested more than ${LIMITS.commandDepth} deep.`);
    let jump: "break" | "continue" | undefined;
    for (let index = 0; index < statements.length && !jump; index++) jump = yield* this.follow(statements[index]);
    this.depth--;
    return jump;
  }

  private async *follow({ command: written, block }: Statement): Flow {
    const { registry, expand = (line) => line } = this.setting;
    const { flow, rest } = this.flowOf(written);
    if (flow === "if" || flow === "while") {
      if (!block) return yield* this.through(statementsIn(splitCommands(written), registry));
      if (rest === "") throw new HaltpointError(`${flow} needs a condition.`);
      const body = statementsIn(block, registry);
      return yield* flow === "if" ? this.branch(expand(rest), body) : this.loop(expand(rest), body);
    }
    // Outside a loop, the command is run, and says that it is.
    if (flow && this.loops > 0) return flow;
    yield { command: expand(written), block: block?.map(expand) };
    this.checkInterruption();
    return undefined;
  }

  private checkInterruption(): void {
    if (this.loops > 0 && this.setting.signal.aborted) throw new CancelledError();
  }

  private flowOf(line: string): { flow?: Command["flow"]; rest: string } {
    const { verb, nouns = [], rest = "" } = attempt(() => parseLine(line, this.setting.registry)) ?? {};
    return { flow: nouns.length === 0 ? verb?.flow : undefined, rest: rest.trim() };
  }

  private async *branch(condition: string, body: readonly Statement[]): Flow {
    const divisions = body.flatMap(({ command }, index) => (command === "else" ? [index] : []));
    if (divisions.length > 1) throw new HaltpointError(`"if ${condition}" has more than one \`else\`.`);
    const [division = body.length] = divisions;
    const holds = await this.setting.holds(condition);
    return yield* this.through(holds ? body.slice(0, division) : body.slice(division + 1));
  }

  private async *loop(condition: string, body: readonly Statement[]): Flow {
    this.loops++;
    while ((await this.setting.holds(condition)) && (yield* this.through(body)) !== "break") {
      if (performance.now() > this.sliceEnd) {
        await setImmediate();
        this.sliceEnd = performance.now() + SLICE_MS;
      }
      this.checkInterruption();
    }
    this.loops--;
    return undefined;
  }
}
