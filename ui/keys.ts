import { ACTIONS, type Action, perform } from "./actions.js";
import { dialog } from "./overlays.js";
import { greeting } from "./state.js";

/** With Alt, some layouts type another character, so the key's place counts. */
function nameOf({ ctrlKey, metaKey, altKey, shiftKey, key, code }: KeyboardEvent): string {
  const base = altKey
    ? ({ Comma: ",", Period: ".", Slash: "/" }[code] ?? code.replace(/^(Digit|Key)/, ""))
    : key.length === 1
      ? key.toUpperCase()
      : key;
  return [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift", base].filter(Boolean).join("+");
}

const ALIASES: Readonly<Record<string, Action | undefined>> = {
  F1: ACTIONS.palette,
  F12: ACTIONS.definition,
  "Ctrl+Y": ACTIONS.redo,
};

export function listenForKeys(): void {
  const onKey = (event: KeyboardEvent): void => {
    const name = nameOf(event);
    const action = ALIASES[name] ?? Object.values<Action>(ACTIONS).find(({ keys }) => keys === name);
    const focused = event.target as HTMLElement;
    // The program's terminal has its own use for control keys, and a field that holds text has its own undo.
    const isTerminals = focused.closest?.(".xterm") && /^Ctrl\+(Shift\+)?.$/.test(name);
    const isFields =
      (action === ACTIONS.undo || action === ACTIONS.redo) &&
      focused.matches?.("input, textarea") &&
      (focused as HTMLInputElement).value !== "";
    if (!action || !greeting.value || dialog.value || isTerminals || isFields) return;
    event.preventDefault();
    event.stopPropagation();
    perform(action);
  };
  addEventListener("keydown", onKey, { capture: true });
}
