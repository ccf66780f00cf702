import { X } from "lucide-preact";
import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { closeDialog } from "../overlays.js";
import { IconButton } from "./icon-button.js";

interface Props {
  readonly title: string;
  /** The label of the button that submits it. */
  readonly verb?: string;
  readonly isWide?: boolean;
  readonly children: ComponentChildren;
  /** It stays open, and shows why, if this fails. `submitter` is the value of the button that was pressed. */
  onSubmit(field: (name: string) => string, submitter: string): unknown;
}

export function Dialog({ title, verb, isWide, children, onSubmit }: Props): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  const [error, setError] = useState("");
  useLayoutEffect(() => {
    const { current } = element;
    const opener = document.activeElement as HTMLElement;
    current?.showModal();
    current?.querySelector<HTMLElement>("[data-first], input[type=text]")?.focus();
    return () => void setTimeout(() => document.activeElement === document.body && opener.focus());
  }, []);
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const data = new FormData(event.currentTarget as HTMLFormElement);
    try {
      await onSubmit(
        (name) => `${data.get(name) ?? ""}`.trim(),
        (event.submitter as HTMLButtonElement | null)?.value ?? "",
      );
      closeDialog();
    } catch (failure) {
      setError((failure as Error).message);
    }
  };
  return (
    <dialog ref={element} class={isWide ? "wide" : undefined} aria-label={title} onClose={closeDialog}>
      <form onSubmit={submit}>
        <header>
          <h2>{title}</h2>
          <IconButton icon={X} label="Close" keys="Escape" onClick={closeDialog} />
        </header>
        {verb && <button type="submit" hidden />}
        {children}
        {error && (
          <p class="problem" role="alert">
            {error}
          </p>
        )}
        {verb && (
          <footer>
            <button type="submit" class="primary">
              {verb}
            </button>
          </footer>
        )}
      </form>
    </dialog>
  );
}

export function Field({
  label,
  name,
  value,
  hint,
  lines,
}: {
  label: string;
  name: string;
  value?: string | number;
  hint?: string;
  lines?: number;
}): JSX.Element {
  const common = {
    id: useId(),
    name,
    defaultValue: `${value ?? ""}`,
    placeholder: hint,
    spellcheck: false,
    autocomplete: "off",
  };
  return (
    <div class="field">
      <label for={common.id}>{label}</label>
      {lines ? <textarea rows={lines} {...common} /> : <input type="text" {...common} />}
    </div>
  );
}

export function wholeNumber(text: string, what: string): number {
  if (!/^\d{0,9}$/.test(text)) throw new Error(`${what} is a whole number, not "${text}".`);
  return Number(text);
}
