// A list that takes one stop of the Tab key, and is gone through with the arrows.
import type { ComponentChildren, JSX } from "preact";
import { type MenuItem, openMenu } from "../overlays.js";

export function moveFocus(
  event: KeyboardEvent,
  selector: string,
  steps: Readonly<Record<string, number | undefined>>,
): void {
  const step = steps[event.key];
  if (!step || (event.target as Element).matches("input[type=text]")) return;
  const items = [...(event.currentTarget as Element).querySelectorAll<HTMLElement>(selector)];
  event.preventDefault();
  items[Math.min(Math.max(items.indexOf(event.target as HTMLElement) + step, 0), items.length - 1)]?.focus();
}

const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

export function Rows({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    <div
      class="rows"
      role="tree"
      aria-label={label}
      tabIndex={0}
      data-first
      onKeyDown={(event) => moveFocus(event, ".row", STEPS)}
    >
      {children}
    </div>
  );
}

interface RowProps {
  readonly class?: string;
  readonly title?: string;
  readonly depth?: number;
  readonly isExpanded?: boolean;
  readonly isSelected?: boolean;
  /** Enter does what a click does. */
  readonly keys?: Readonly<Record<string, (() => unknown) | undefined>>;
  readonly children: ComponentChildren;
  onClick?(): unknown;
  menu?(): readonly MenuItem[];
}

export function Row({
  class: name = "",
  title,
  depth = 0,
  isExpanded,
  isSelected,
  keys,
  children,
  onClick,
  menu,
}: RowProps): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const act = event.target === event.currentTarget && (keys?.[event.key] ?? (event.key === "Enter" && onClick));
    if (!act) return;
    event.preventDefault();
    act();
  };
  return (
    <div
      class={`row ${name}`}
      role="treeitem"
      tabIndex={-1}
      title={title}
      aria-level={depth + 1}
      aria-expanded={isExpanded}
      aria-selected={isSelected}
      style={{ paddingLeft: 8 + 12 * depth }}
      onClick={onClick}
      onKeyDown={onKeyDown}
      onContextMenu={menu && ((event) => openMenu(event, menu()))}
    >
      {children}
    </div>
  );
}
