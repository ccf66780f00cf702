// The margin: a click sets a breakpoint, and a breakpoint or the execution point can be dragged to another line.
import type { Extension } from "@codemirror/state";
import { type BlockInfo, type EditorView, GutterMarker, gutter, lineNumbers } from "@codemirror/view";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { breakpointAt, moveExecution, putBreakpoint, rulesText, stateOf, toggleBreakpoint } from "../breakpoints.js";
import { drag } from "../hooks.js";
import { attempt, capabilities } from "../state.js";
import { annotate, annotations } from "./annotations.js";

class Marker extends GutterMarker {
  constructor(
    private readonly names: readonly string[],
    private readonly hint: string,
  ) {
    super();
  }

  override eq(other: Marker): boolean {
    return `${other.names}` === `${this.names}` && other.hint === this.hint;
  }

  override toDOM(): Node {
    const holder = Object.assign(document.createElement("span"), { className: "markers", title: this.hint });
    holder.append(...this.names.map((className) => Object.assign(document.createElement("span"), { className })));
    return holder;
  }
}

function markerAt({ state }: EditorView, block: BlockInfo): Marker | null {
  const { number } = state.doc.lineAt(block.from);
  const { current, breakpoints } = state.field(annotations);
  const breakpoint = breakpoints.get(number);
  const names = [
    ...(breakpoint ? [stateOf(breakpoint)] : []),
    ...(current?.line === number ? [`pointer ${current.kind}`] : []),
  ];
  return names.length > 0
    ? new Marker(names, breakpoint ? (breakpoint.status?.message ?? rulesText(breakpoint)) : "")
    : null;
}

export const lineAtHeight = (editor: EditorView, clientY: number): number =>
  editor.state.doc.lineAt(editor.lineBlockAtHeight(clientY - editor.documentTop).from).number;

export function margin(source: DebugProtocol.Source): Extension {
  const mousedown = (editor: EditorView, block: BlockInfo, event: Event): boolean => {
    if ((event as MouseEvent).button !== 0) return false;
    const from = editor.state.doc.lineAt(block.from).number;
    const before = editor.state.field(annotations);
    const breakpoint = breakpointAt(source.path, from);
    const movesPointer =
      !breakpoint &&
      before.current?.line === from &&
      before.current.kind === "innermost" &&
      capabilities.value.supportsGotoTargetsRequest;
    const preview = ({ clientY }: MouseEvent): void => {
      const line = lineAtHeight(editor, clientY);
      const moved = new Map([...before.breakpoints].map(([at, each]) => [at === from ? line : at, each]));
      editor.dispatch({
        effects: annotate.of({
          ...before,
          breakpoints: moved,
          current: movesPointer ? { line, kind: "innermost" } : before.current,
        }),
      });
    };
    drag(event as MouseEvent, preview, ({ clientY }, hasMoved) => {
      const line = lineAtHeight(editor, clientY);
      if (hasMoved) editor.dispatch({ effects: annotate.of(before) });
      if (line === from) toggleBreakpoint({ source, line });
      else if (breakpoint && source.path && !breakpointAt(source.path, line))
        void putBreakpoint({ ...breakpoint, place: { path: source.path, line } });
      else if (movesPointer) void attempt(moveExecution({ source, line }));
    });
    return true;
  };
  const lineMarkerChange = (update: { startState: EditorView["state"]; state: EditorView["state"] }): boolean =>
    update.startState.field(annotations) !== update.state.field(annotations);
  return [
    gutter({
      class: "margin",
      renderEmptyElements: true,
      lineMarker: markerAt,
      lineMarkerChange,
      domEventHandlers: { mousedown },
    }),
    lineNumbers({ domEventHandlers: { mousedown } }),
  ];
}
