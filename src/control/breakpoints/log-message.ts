import { HaltpointError } from "../../base/errors.js";

export interface LogMessage {
  readonly text: string;
  /** Literal text at the even places, and expressions at the odd ones. */
  readonly parts: readonly string[];
}

const PIECE = /\{\{|\}\}|\{((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^{}"'])*)\}|[{}]|[^{}]+/gs;

/** Text with `{expression}` in it. A brace is written twice to stand for itself. */
export function parseLogMessage(text: string): LogMessage {
  const parts = [""];
  for (const [piece, expression] of text.matchAll(PIECE)) {
    if (piece === "{" || piece === "}" || expression?.trim() === "") {
      throw new HaltpointError(
        `The message has a "${piece}" that encloses no expression. Write a brace twice to show it.`,
      );
    }
    if (expression !== undefined) parts.push(expression, "");
    else parts[parts.length - 1] += piece === "{{" || piece === "}}" ? piece[0] : piece;
  }
  return { text, parts };
}
