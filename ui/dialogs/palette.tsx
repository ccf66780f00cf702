// Finds files, functions and actions by name.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { ACTIONS, type Action, isPossible, perform } from "../actions.js";
import { dap, query, request } from "../connection.js";
import { baseName, useAnswer } from "../hooks.js";
import { goToDefinition, openFile } from "../navigation.js";
import { attempt, isOwn } from "../state.js";
import { Dialog } from "../widgets/dialog.js";

interface Found {
  readonly kind: "file" | "function" | "action";
  readonly name: string;
  readonly detail?: string;
  open(): unknown;
}

const MAX_SHOWN = 60;

async function listFiles(): Promise<string[]> {
  if (!isOwn.value) return (await request<{ paths: string[] }>("ui/files")).paths;
  return (await dap<DebugProtocol.LoadedSourcesResponse>("loadedSources")).sources.flatMap(({ path }) => path ?? []);
}

export function Palette(): JSX.Element {
  const [text, setText] = useState("");
  const [chosen, setChosen] = useState(0);
  const [, wanted = "", line] = /^(.*?)(?::(\d+))?$/.exec(text.trim().toLowerCase()) ?? [];
  const pattern = text.trim().replace(/[^\w]/g, "\\$&");
  const files = useAnswer(listFiles, []).value ?? [];
  const symbols = useAnswer(
    () =>
      isOwn.value &&
      pattern.length > 1 &&
      query<{ symbols: { name: string; module: string }[] }>(`sym-search --kind function -- ${pattern}`),
    [pattern],
  );
  const all: Found[] = [
    ...files.map(
      (path): Found => ({
        kind: "file",
        name: baseName(path),
        detail: path,
        open: () => openFile(path, Number(line ?? 1)),
      }),
    ),
    ...(symbols.value?.symbols ?? []).map(
      ({ name, module }): Found => ({
        kind: "function",
        name,
        detail: module,
        open: () => attempt(goToDefinition(name)),
      }),
    ),
    ...Object.values<Action>(ACTIONS)
      .filter(isPossible)
      .map(
        (action): Found => ({ kind: "action", name: action.label, detail: action.keys, open: () => perform(action) }),
      ),
  ];
  // The system's headers come after all else.
  const rankOf = ({ name, detail }: Found): number =>
    (name.toLowerCase() === wanted ? 0 : name.toLowerCase().startsWith(wanted) ? 1 : 2) +
    (/^\/usr\/|^\[|\.so\b/.test(detail ?? "") ? 3 : 0);
  const matches = all.filter(({ name, kind, detail }) =>
    (kind === "file" && /[\\/]/.test(wanted) ? `${detail}` : name).toLowerCase().includes(wanted),
  );
  const shown = matches.sort((a, b) => rankOf(a) - rankOf(b)).slice(0, MAX_SHOWN);
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    setChosen((chosen + step + shown.length) % shown.length);
  };
  const onInput = (event: Event): void => {
    setText((event.currentTarget as HTMLInputElement).value);
    setChosen(0);
  };
  // It opens once this dialog has closed, as it may open another.
  const submit = (_: unknown, index: string): void =>
    void setTimeout(() => shown[index === "" ? chosen : Number(index)]?.open());
  return (
    <Dialog title="Open a file, a function or an action" isWide onSubmit={submit}>
      <button type="submit" hidden />
      <input
        type="text"
        aria-label="Name"
        placeholder="parse.c, parse.c:88, parse_header, step…"
        spellcheck={false}
        onInput={onInput}
        onKeyDown={onKeyDown}
      />
      <div class="choices-list">
        {shown.map(({ kind, name, detail }, index) => (
          <button
            type="submit"
            key={`${name} ${detail}`}
            value={index}
            tabIndex={-1}
            class={index === chosen ? "chosen" : undefined}
            ref={(element) => void (index === chosen && element?.scrollIntoView({ block: "nearest" }))}
          >
            <span class="number">{kind}</span> <b>{name}</b> <span class="faint">{detail}</span>
          </button>
        ))}
      </div>
    </Dialog>
  );
}
