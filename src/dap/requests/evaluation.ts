// Expressions from hovers, watches and the debug console, and commands from the last.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { render } from "../../commands/style.js";
import { type ExpressionContext, Frame, type PrintOptions, type Value } from "../../session/api.js";
import type { Client } from "../client.js";
import { type Body, COUNT, FORMAT, type Requests, request, z } from "../request.js";
import { describeValue, SUMMARY, summaryOf } from "../variable-tree.js";

const TEXT_OPTIONS: Readonly<Record<string, PrintOptions | undefined>> = {
  clipboard: { maxArray: 10_000, maxString: 1_000_000, width: 100 },
  repl: { maxArray: 50, maxString: 2000, maxLength: 1000 },
  hover: { ...SUMMARY, maxString: 1000 },
};

/** Editors have no switch for hexadecimal, so a watch may end in this. */
const HEX_SUFFIX = /,\s*[xh]$/;

function describe(client: Client, value: Value, expression: string, context: ExpressionContext) {
  return describeValue(
    client,
    { value, expression },
    { context, thread: context instanceof Frame ? context.thread : undefined },
  );
}

const MAX_COMPLETIONS = 500;

const EVALUATE = { expression: z.string(), frameId: COUNT.optional(), context: z.string().optional(), format: FORMAT };

export const EVALUATION_REQUESTS: Requests = {
  evaluate: request(
    EVALUATE,
    async (
      { expression: text, frameId, context: use = "", format },
      client,
      turn,
    ): Promise<Body<DebugProtocol.EvaluateResponse>> => {
      const context = client.contextOf(frameId);
      const { console } = client.debuggee;
      const command = use === "repl" ? console.commandIn(text, context) : undefined;
      if (command !== undefined)
        return { result: await console.run(client, command, context, turn), variablesReference: 0 };
      const expression = use === "watch" ? text.replace(HEX_SUFFIX, "") : text;
      const value = context.evaluate(expression, { readOnly: use === "hover" || use === "clipboard" });
      if (use === "repl") client.invalidateValues();
      const options = Object.hasOwn(TEXT_OPTIONS, use) ? TEXT_OPTIONS[use] : SUMMARY;
      return {
        result: summaryOf(value, expression === text ? format : { hex: true }, options),
        ...describe(client, value, expression, context),
      };
    },
  ),

  setExpression: request(
    { expression: z.string(), value: z.string(), frameId: COUNT.optional(), format: FORMAT },
    ({ expression, value: text, frameId, format }, client, turn): Body<DebugProtocol.SetExpressionResponse> => {
      const context = client.contextOf(frameId);
      const value = context.assign(context.evaluate(expression.replace(HEX_SUFFIX, ""), { readOnly: true }), text);
      turn.holdEvents();
      client.invalidateValues();
      return { value: summaryOf(value, format), ...describe(client, value, expression, context) };
    },
  ),

  /** A command's result as `--json` has it, for what the protocol has no request for. */
  "haltpoint/query": request({ line: z.string(), frameId: COUNT.optional() }, async ({ line, frameId }, client) => {
    const frame = frameId === undefined ? undefined : client.frames.get(frameId);
    const scope = frame ? { process: frame.owner.process, thread: frame.thread, frame } : {};
    const { text, fields } = await client.debuggee.console.interpreter.evaluateLine(line, scope);
    return { text: render(text, false), ...fields?.() };
  }),

  completions: request(
    { text: z.string(), column: COUNT, line: COUNT.optional(), frameId: COUNT.optional() },
    ({ text, column, line, frameId }, client): Body<DebugProtocol.CompletionsResponse> => {
      const typed = text.split("\n")[line === undefined ? 0 : client.fromClientLine(line) - 1] ?? "";
      const before = typed.slice(0, Math.max(column - client.origin.column, 0));
      const { word, candidates } = client.debuggee.console.complete(before, client.contextOf(frameId));
      // Clients disagree on where `start` counts from. Without it, each replaces this much before the cursor.
      return { targets: candidates.slice(0, MAX_COMPLETIONS).map((label) => ({ label, length: word.length })) };
    },
  ),
};
