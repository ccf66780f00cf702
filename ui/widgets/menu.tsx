import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { type MenuChoice, type MenuItem, menu } from "../overlays.js";
import { attempt } from "../state.js";
import { moveFocus } from "./rows.js";

const STEPS = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, End: Infinity, Home: -Infinity };

export function Menu(): JSX.Element | null {
  const shown = menu.value;
  const element = useRef<HTMLDivElement>(null);
  const opener = useRef<HTMLElement | null>(null);
  useLayoutEffect(() => {
    const { current } = element;
    if (!shown || !current) return;
    if (!current.contains(document.activeElement)) opener.current = document.activeElement as HTMLElement;
    current.style.left = `${Math.max(Math.min(shown.x, innerWidth - current.offsetWidth - 6), 0)}px`;
    current.style.top = `${Math.max(Math.min(shown.y, innerHeight - current.offsetHeight - 6), 0)}px`;
    current.querySelector("button")?.focus();
  }, [shown]);
  if (!shown) return null;
  const close = (): void => {
    menu.value = undefined;
    opener.current?.focus();
  };
  const button = ({ label, keys, isChecked, run }: MenuChoice): JSX.Element => {
    const choose = (): void => {
      close();
      void attempt(Promise.resolve().then(run));
    };
    return (
      <button type="button" role="menuitem" class={isChecked ? "checked" : undefined} key={label} onClick={choose}>
        {label}
        {keys && <kbd>{keys}</kbd>}
      </button>
    );
  };
  const entry = (item: MenuItem): JSX.Element | false =>
    item === "-" ? (
      <hr />
    ) : (
      item &&
      ("choices" in item ? (
        <div class="choices">
          <span>{item.label}</span>
          {item.choices.map(button)}
        </div>
      ) : (
        button(item)
      ))
    );
  const onKeyDown = (event: KeyboardEvent): void =>
    event.key === "Escape" ? close() : moveFocus(event, "button", STEPS);
  const onFocusOut = ({ relatedTarget }: FocusEvent): void => {
    if (!element.current?.contains(relatedTarget as Node)) menu.value = undefined;
  };
  return (
    <div
      class="menu"
      role="menu"
      tabIndex={-1}
      ref={element}
      onKeyDown={onKeyDown}
      onFocusOut={onFocusOut}
      onContextMenu={(event) => event.preventDefault()}
    >
      {shown.items.map(entry)}
    </div>
  );
}
