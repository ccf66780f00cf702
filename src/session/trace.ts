import { HaltpointError, messageOf } from "../base/errors.js";
import type { FunctionChoice } from "../control/hooks/function-binding.js";
import { parseSelector } from "../control/hooks/function-selector.js";
import type { TraceEvent } from "../control/tracing/trace-events.js";
import { TraceRun } from "../control/tracing/trace-run.js";
import { parseSignature } from "../expr/syntax/c-signature.js";
import type { ExpressionContext } from "./context.js";
import { checkOptions, chooseFunctions, type FunctionLocation } from "./hook.js";

export interface TraceOptions {
  /**
   * Gets each thread's events in their order, some time after they happened, and all of them before the next stop. It
   * must not touch the program. Without it, calls are only counted, which is much faster.
   */
  readonly onEvent?: (event: TraceEvent) => void;
  /** Trace what the functions call too, to this many levels. */
  readonly depth?: number;
  /** Show pointers to text and references as addresses, and structs as `{...}`, so that no call needs a stop. */
  readonly onlyScalars?: boolean;
  /** Declarations in C of functions without debug information. Each is traced too. */
  readonly signatures?: readonly string[];
  /** `trap` puts no compiled code in the program. */
  readonly method?: "compiled" | "trap";
}

export interface CallCount {
  readonly function: string;
  readonly module: string | undefined;
  readonly calls: number;
}

const OPTIONS = ["onEvent", "depth", "onlyScalars", "signatures", "method"];
const MAX_DEPTH = 1000;
const DRAIN_MS = 10;

export class Trace {
  readonly #run: TraceRun;
  #undo: (() => void)[];

  /** @internal */
  constructor(context: ExpressionContext, locations: readonly FunctionLocation[], options: TraceOptions) {
    const { engine } = context;
    const { onEvent, depth = 0, onlyScalars = false, signatures = [], method = "compiled" } = options;
    checkOptions(options, OPTIONS, "A trace");
    if (!Number.isInteger(depth) || depth < 0 || depth > MAX_DEPTH)
      throw new HaltpointError(`A depth is a whole number up to ${MAX_DEPTH}, not ${depth}.`);
    if (method !== "compiled" && method !== "trap")
      throw new HaltpointError(`A trace's method is compiled or trap, not "${method}".`);
    if (engine.roster.processes.some(({ canRun }) => !canRun))
      throw new HaltpointError("A dump cannot run, so nothing in it can be traced.");
    const choices = [
      ...signatures.map((each) => declaredChoice(each, context)),
      ...locations.map((each) => chooseFunctions(each, undefined, context)),
    ];
    if (choices.length === 0) throw new HaltpointError("A trace needs a function to trace.");
    let listener = onEvent;
    const emit = (event: TraceEvent): void => {
      try {
        listener?.(event);
      } catch (error) {
        listener = undefined;
        engine.warn(`The trace has ended, as its onEvent threw: ${messageOf(error)}`);
        // We may be in the middle of reading its records.
        queueMicrotask(() => this.stop());
      }
    };
    const settings = { depth, onlyScalars, method, onlyCounts: !onEvent };
    const run = new TraceRun(
      choices,
      settings,
      engine.selection,
      (thread) => engine.roster.thread(thread).id,
      onEvent && emit,
    );
    this.#run = run;
    try {
      this.#undo = [engine.binders.add(run), engine.runner.beforeEachStop(() => run.drain())];
    } catch (error) {
      run.stop();
      throw error;
    }
    const timer = setInterval(() => run.drain(), DRAIN_MS).unref();
    this.#undo.push(
      () => clearInterval(timer),
      engine.untilClosed(() => this.stop()),
    );
  }

  /** Of every function that it is or was on, the most called first. */
  counts(): CallCount[] {
    this.#run.collect();
    return Array.from(this.#run.tallies.values(), (tally) => ({ ...tally })).sort((a, b) => b.calls - a.calls);
  }

  /** The locations that have matched nothing so far. */
  get unmatched(): string[] {
    const { choices, matched } = this.#run;
    return choices.filter((choice) => !matched.has(choice)).map(({ selector }) => selector.text);
  }

  /** How often a thread has had to stop. All other calls and returns were recorded inside the program. */
  get traps(): number {
    return this.#run.traps;
  }

  /** Sends the events that are waiting, without the few milliseconds' delay. */
  flush(): void {
    this.#run.drain();
  }

  /** Sends the last events, and takes its sites out. The counts stay. */
  stop(): void {
    for (const undo of this.#undo.splice(0)) undo();
    this.#run.stop();
  }

  [Symbol.dispose](): void {
    this.stop();
  }
}

function declaredChoice(signature: string, context: ExpressionContext): FunctionChoice {
  const declared = parseSignature(signature, context.evaluator);
  if (!declared.name) throw new HaltpointError(`The signature "${signature}" does not name its function.`);
  return { selector: parseSelector(declared.name), declared };
}
