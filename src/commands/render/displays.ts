import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { UnknownNameError } from "../../session/api.js";
import type { CommandContext } from "../context.js";
import type { Display } from "../state.js";
import { styled } from "../style.js";
import { valueJson } from "./frames.js";
import { printOptions, valueText } from "./values.js";

export interface ShownDisplay {
  readonly text: string;
  readonly json: Record<string, unknown>;
}

export async function showDisplay(
  { id, command, format, expression }: Display,
  context: CommandContext,
): Promise<ShownDisplay> {
  const suffix = format ? `/${format} ` : "";
  if (command === "x") {
    const { text } = await context.host.evaluateLine(`x${suffix}${expression}`, context.scope);
    return { text: `${id}: x${suffix}${escapeText(expression)}\n${text}`, json: { id, expression } };
  }
  const value = context.viewpoint.evaluate(expression);
  const options = printOptions(context, format ?? "");
  const text = `${id}: ${suffix}${styled("variable", expression)} = ${valueText(value, options, expression.length + 6)}`;
  return { text, json: { id, expression, value: valueJson(value, options) } };
}

/** Those whose names mean nothing in this frame are left out. */
export async function showDisplays(context: CommandContext): Promise<ShownDisplay[]> {
  const shown: ShownDisplay[] = [];
  for (const display of context.state.displays) {
    try {
      shown.push(await showDisplay(display, context));
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      const { id, expression } = display;
      const text = `${id}: ${styled("variable", expression)} = ${styled("error", `<${error.message}>`)}`;
      if (!(error instanceof UnknownNameError)) shown.push({ text, json: { id, expression, error: error.message } });
    }
  }
  return shown;
}
