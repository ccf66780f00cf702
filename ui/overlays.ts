// The dialog and the menu that are open.
import { signal } from "@preact/signals";
import type { Display } from "../src/graph/design.js";
import type { WantedBreakpoint } from "../src/web/protocol.js";

export type OpenDialog =
  | { readonly kind: "start" | "palette" | "sessions" | "buttons" | "themes" }
  | { readonly kind: "breakpoint"; readonly breakpoint: WantedBreakpoint }
  | { readonly kind: "plot"; readonly display: Pick<Display, "text" | "plot"> & { readonly id?: number } };

export interface MenuChoice {
  readonly label: string;
  readonly keys?: string;
  readonly isChecked?: boolean;
  run(): unknown;
}

/** False stands for one that does not apply, and "-" for a line. */
export type MenuItem = MenuChoice | { readonly label: string; readonly choices: readonly MenuChoice[] } | "-" | false;

export const dialog = signal<OpenDialog | undefined>(undefined);
export const menu = signal<{ x: number; y: number; items: readonly MenuItem[] } | undefined>(undefined);

export function openDialog(wanted: OpenDialog): void {
  dialog.value = wanted;
}

export function closeDialog(): void {
  dialog.value = undefined;
}

/** At the pointer, or under the element if a key or a button opened it. */
export function openMenu(event: Event, items: readonly MenuItem[], anchor = event.currentTarget as Element): void {
  event.preventDefault();
  event.stopPropagation();
  const { left, bottom } = anchor.getBoundingClientRect();
  const isPointer = event instanceof MouseEvent && event.type === "contextmenu" && event.button === 2;
  menu.value = isPointer ? { x: event.clientX, y: event.clientY, items } : { x: left, y: bottom + 2, items };
}
