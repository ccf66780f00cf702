// What the debugger adds to the text: the current line, and values beside the code.
import { ensureSyntaxTree } from "@codemirror/language";
import { type EditorState, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import type { PageBreakpoint } from "../../src/web/protocol.js";

export interface Annotations {
  readonly current?: { readonly line: number; readonly kind: "innermost" | "caller" | "past" };
  readonly breakpoints: ReadonlyMap<number, PageBreakpoint>;
  readonly values: ReadonlyMap<string, string>;
}

const MAX_VALUE_LENGTH = 36;
const MAX_LINES_BACK = 80;
const PARSE_MS = 50;

export const annotate = StateEffect.define<Annotations>();

export const annotations = StateField.define<Annotations>({
  create: () => ({ breakpoints: new Map(), values: new Map() }),
  update: (old, { effects }) => effects.findLast((effect) => effect.is(annotate))?.value ?? old,
  provide: (field) => EditorView.decorations.compute([field], decorate),
});

class ValuesWidget extends WidgetType {
  constructor(private readonly text: string) {
    super();
  }

  override eq(other: ValuesWidget): boolean {
    return other.text === this.text;
  }

  toDOM(): HTMLElement {
    return Object.assign(document.createElement("span"), { className: "beside", textContent: this.text });
  }
}

/** By line, the variables that are last named there, between the start of the function and the current line. */
function lastMentions(state: EditorState, line: number, values: Annotations["values"]): Map<number, string[]> {
  const { doc } = state;
  const { from, to, text } = doc.line(line);
  const tree = ensureSyntaxTree(state, to, PARSE_MS);
  let scope = tree?.resolveInner(from + text.length - text.trimStart().length, 1);
  while (scope?.parent && !/^(Function(Definition|Item|Decl|Literal)|MethodDecl)$/.test(scope.name))
    scope = scope.parent;
  const start = Math.max(scope?.from ?? 0, doc.line(Math.max(line - MAX_LINES_BACK, 1)).from);
  const lines = new Map<string, number>();
  tree?.iterate({
    from: start,
    to,
    enter(node) {
      const name = /^(Identifier|BoundIdentifier|VariableName|DefName)$/.test(node.name)
        ? doc.sliceString(node.from, node.to)
        : "";
      if (values.has(name) && node.from >= start && node.to <= to) lines.set(name, doc.lineAt(node.from).number);
    },
  });
  const byLine = new Map<number, string[]>();
  for (const [name, number] of lines) byLine.set(number, [...(byLine.get(number) ?? []), name]);
  return byLine;
}

function decorate(state: EditorState): DecorationSet {
  const { current, values } = state.field(annotations);
  if (!current || current.line < 1 || current.line > state.doc.lines) return Decoration.none;
  const marks: Range<Decoration>[] = [
    Decoration.line({ class: `current ${current.kind}` }).range(state.doc.line(current.line).from),
  ];
  const brief = (text = ""): string =>
    text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH - 1)}…` : text;
  for (const [line, names] of lastMentions(state, current.line, values)) {
    const widget = new ValuesWidget(
      names
        .map((name) => `${name} = ${brief(values.get(name)?.replace(/^0x\w{3,}(\w{4})\b( \{.*)?/s, "…$1"))}`)
        .join(", "),
    );
    marks.push(Decoration.widget({ widget, side: 1 }).range(state.doc.line(line).to));
  }
  return Decoration.set(marks, true);
}
