import type { EditorState } from "@codemirror/state";
import { hoverTooltip } from "@codemirror/view";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { dap } from "../connection.js";
import { frameId } from "../inspection.js";
import { past } from "../state.js";

/** A name, with the path of members and plain indexes that leads to it. Nothing in one can have an effect. */
const PATH = /(?:[\p{L}_][\p{L}\w]*(?:\[\w+(?: ?[-+] ?\w+)?\])*(?:\.|->|::))*[\p{L}_][\p{L}\w]*$/u;

export function expressionAt(
  state: EditorState,
  position: number,
): { text: string; from: number; to: number } | undefined {
  const word = state.wordAt(position);
  const text = word && PATH.exec(state.sliceDoc(state.doc.lineAt(position).from, word.to))?.[0];
  return word && text ? { text, from: word.to - text.length, to: word.to } : undefined;
}

const element = (tag: string, className: string, textContent: string): HTMLElement =>
  Object.assign(document.createElement(tag), { className, textContent });

export const valuesOnHover = hoverTooltip(
  async ({ state }, position) => {
    const found = expressionAt(state, position);
    if (!found || frameId.value === undefined || past.value) return null;
    const answer = await dap<DebugProtocol.EvaluateResponse>("evaluate", {
      expression: found.text,
      frameId: frameId.value,
      context: "hover",
    }).catch(() => undefined);
    if (!answer) return null;
    const dom = element("div", "hover", "");
    dom.append(element("div", "faint", answer.type ?? ""), element("span", "name", found.text), ` = ${answer.result}`);
    return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
  },
  { hideOn: () => true },
);
