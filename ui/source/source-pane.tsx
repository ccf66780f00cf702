import { standardKeymap } from "@codemirror/commands";
import { highlightSelectionMatches, search, searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { drawSelection, EditorView, highlightActiveLine, keymap } from "@codemirror/view";
import { computed } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { ACTIONS, type Action, isPossible, perform } from "../actions.js";
import { request } from "../connection.js";
import { baseName, useAnswer } from "../hooks.js";
import { inspection } from "../inspection.js";
import { cursor, execution, opened, type Position } from "../navigation.js";
import { type MenuItem, openMenu } from "../overlays.js";
import { expressionItems } from "../panes/expression-menu.js";
import { breakpoints, past, run, view, visit } from "../state.js";
import { type Annotations, annotate, annotations } from "./annotations.js";
import { lineAtHeight, margin } from "./gutter.js";
import { expressionAt, valuesOnHover } from "./hover.js";
import { languageOf } from "./look.js";

const keyOf = (source: DebugProtocol.Source | undefined): string => source?.path ?? `${source?.sourceReference ?? ""}`;

let lastShown: Position | undefined;

/** When the program has ended, the last source stays. */
const shown = computed(() => {
  lastShown = opened.value ?? execution.value ?? lastShown;
  return lastShown;
});

/** A program that is run again may have been edited and rebuilt. */
const isStarting = computed(() => run.value.phase === "starting");

function noteCursor({ state }: EditorView, source: DebugProtocol.Source): void {
  const { from, to, head } = state.selection.main;
  const word = from === to ? expressionAt(state, head)?.text : state.sliceDoc(from, to).trim();
  cursor.value = { source, line: state.doc.lineAt(head).number, word: word?.includes("\n") ? "" : (word ?? "") };
}

function showMenu(event: MouseEvent, editor: EditorView): void {
  const position =
    event.button === 2
      ? (editor.posAtCoords(event) ?? editor.state.doc.line(lineAtHeight(editor, event.clientY)).from)
      : undefined;
  const { from, to } = editor.state.selection.main;
  if (position !== undefined && (position < from || position > to))
    editor.dispatch({ selection: { anchor: position } });
  const item = (action: Action, label: string): MenuItem =>
    isPossible(action) && { label, keys: action.keys, run: () => perform(action) };
  const word = cursor.value?.word;
  const items: MenuItem[] = [
    ...(word ? [...expressionItems(word), item(ACTIONS.definition, "Go to the definition"), "-" as const] : []),
    item(ACTIONS.toggleBreakpoint, "Toggle a breakpoint"),
    item(ACTIONS.editBreakpoint, "Edit the breakpoint…"),
    item(ACTIONS.runToCursor, "Run to this line"),
    item(ACTIONS.moveToCursor, "Move the execution point here"),
  ];
  openMenu(event, items, editor.dom.querySelector(".cm-activeLine") ?? editor.dom);
}

function stateFor(source: DebugProtocol.Source, doc: string): EditorState {
  const name = source.path ?? source.name ?? "";
  const extensions = [
    EditorState.readOnly.of(true),
    EditorState.tabSize.of(4),
    EditorView.contentAttributes.of({ "aria-label": `Source of ${baseName(name)}` }),
    EditorView.updateListener.of((update) => update.selectionSet && noteCursor(update.view, source)),
    // Control and a click follows a name, and adds no second cursor.
    EditorView.domEventHandlers({
      click: ({ ctrlKey, metaKey }) => void ((ctrlKey || metaKey) && perform(ACTIONS.definition)),
    }),
    annotations,
    margin(source),
    languageOf(name),
    valuesOnHover,
    drawSelection(),
    highlightActiveLine(),
    highlightSelectionMatches(),
    search({ top: true }),
    keymap.of([...standardKeymap, ...searchKeymap]),
  ];
  return EditorState.create({ doc, extensions });
}

function annotationsFor(source: DebugProtocol.Source): Annotations {
  const here = keyOf(execution.value?.source) === keyOf(source) ? execution.value : undefined;
  const { frames, frame, locals } = inspection.value;
  const kind = past.value || visit.value ? "past" : frame === frames[0] ? "innermost" : "caller";
  const own = breakpoints.value.flatMap((each) =>
    "path" in each.place && each.place.path === source.path && !each.isTemporary
      ? [[each.place.line, each] as const]
      : [],
  );
  return {
    current: here && { line: here.line, kind },
    breakpoints: new Map(own),
    values: new Map(past.value ? [] : locals.map(({ name, value }) => [name, value])),
  };
}

export function SourcePane(): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>();
  const position = shown.value;
  const key = keyOf(position?.source);
  const read = async (source: DebugProtocol.Source) => ({
    source,
    ...(await request<{ content: string }>(
      source.path ? "ui/read" : "source",
      source.path ? source : { source, sourceReference: source.sourceReference },
    )),
  });
  const { value: file, error } = useAnswer(() => position && read(position.source), [key, isStarting.value]);
  const wanted = file && annotationsFor(file.source);
  const isVisible = (view.value.tabs.code ?? "Source") === "Source";
  const isCurrent = file !== undefined && keyOf(file.source) === key;

  useLayoutEffect(() => {
    const made = new EditorView({ parent: holder.current as HTMLElement });
    made.dom.addEventListener("contextmenu", (event) => showMenu(event, made));
    editor.current = made;
    return () => made.destroy();
  }, []);
  useLayoutEffect(() => file && editor.current?.setState(stateFor(file.source, file.content)), [file]);
  useLayoutEffect(() => wanted && editor.current?.dispatch({ effects: annotate.of(wanted) }));
  useLayoutEffect(() => {
    const { doc } = editor.current?.state ?? {};
    if (!doc || !position || !isCurrent || !isVisible) return;
    const { from, text } = doc.line(Math.min(Math.max(position.line, 1), doc.lines));
    const isInSight =
      editor.current?.visibleRanges.some((range) => range.from <= from && from <= range.to) &&
      editor.current.state.selection.main.head > 0;
    const anchor = from + text.length - text.trimStart().length;
    editor.current?.dispatch({
      selection: { anchor },
      effects: EditorView.scrollIntoView(from, { y: isInSight ? "nearest" : "center", yMargin: 70 }),
    });
  }, [file, isCurrent, isVisible, position?.line, inspection.value.stops]);

  return (
    <>
      {!file && <p class="empty">{error ?? (position ? "" : "There is no source to show. Ctrl+P opens a file.")}</p>}
      <div class="source" ref={holder} hidden={!file} />
    </>
  );
}

export function SourceTitle(): JSX.Element {
  const source = shown.value?.source;
  return (
    <button
      type="button"
      class="file"
      title={`${source?.path ?? ""}\n${ACTIONS.palette.label} (${ACTIONS.palette.keys})`}
      onClick={() => perform(ACTIONS.palette)}
    >
      {baseName(source?.path ?? source?.name) || "Open…"}
    </button>
  );
}
