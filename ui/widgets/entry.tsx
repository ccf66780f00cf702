// Fields for one line of text.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { dap } from "../connection.js";
import { frameId } from "../inspection.js";
import { capabilities, isOwn } from "../state.js";

/** Edits a value where it stands. Enter keeps it, and Escape or leaving does not. */
export function InPlace({
  text,
  style,
  onDone,
}: {
  text: string;
  style?: JSX.CSSProperties;
  onDone(text: string | undefined): void;
}): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const isDone = useRef(false);
  useLayoutEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);
  const finish = (result: string | undefined): void => {
    if (isDone.current) return;
    isDone.current = true;
    onDone(result === text ? undefined : result);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    event.stopPropagation();
    if (event.key !== "Enter" && event.key !== "Escape") return;
    finish(event.key === "Enter" ? input.current?.value : undefined);
    input.current?.closest<HTMLElement>("[tabindex]")?.focus();
  };
  const keep = (event: Event): void => event.stopPropagation();
  return (
    <input
      type="text"
      class="in-place"
      aria-label="New value"
      ref={input}
      style={style}
      defaultValue={text}
      spellcheck={false}
      onKeyDown={onKeyDown}
      onBlur={() => finish(undefined)}
      onClick={keep}
      onMouseDown={keep}
      onDblClick={keep}
    />
  );
}

interface EntryProps {
  readonly label: string;
  /** Whether it takes commands too. */
  readonly isConsole?: boolean;
  readonly initial?: string;
  /** Earlier lines, for the arrow keys. */
  readonly earlier?: readonly string[];
  /** Gives whether the field is to be emptied. */
  onEnter(text: string): Promise<boolean> | boolean;
  /** Ctrl+C, with nothing selected to copy. */
  onInterrupt?(): void;
}

const MAX_OFFERS = 40;

async function offersFor(before: string, isConsole: boolean | undefined): Promise<{ text: string; start: number }[]> {
  const text = isConsole || !isOwn.value ? before : `print ${before}`;
  const { targets } = await dap<DebugProtocol.CompletionsResponse>("completions", {
    text,
    column: text.length + 1,
    frameId: frameId.value,
  });
  const word = /\w*$/.exec(before)?.[0] ?? "";
  const offers = targets.map(({ label, text = label, length = word.length }) => ({
    text,
    start: before.length - (length || word.length),
  }));
  return offers.filter(({ text, start }) => text.startsWith(before.slice(start)));
}

/** For an expression or a command. Tab completes, and in an empty field moves on as usual. */
export function Entry({ label, isConsole, initial, earlier = [], onEnter, onInterrupt }: EntryProps): JSX.Element {
  const [offers, setOffers] = useState<readonly string[]>([]);
  const back = useRef(0);
  const complete = async (input: HTMLInputElement): Promise<void> => {
    const before = input.value.slice(0, input.selectionStart ?? 0);
    const found = await offersFor(before, isConsole).catch(() => []);
    if (found.length === 0 || !input.value.startsWith(before)) return;
    let shared = found[0].text;
    for (const { text } of found) while (!text.startsWith(shared)) shared = shared.slice(0, -1);
    input.setRangeText(shared, found[0].start, before.length, "end");
    setOffers(found.length > 1 ? found.slice(0, MAX_OFFERS).map(({ text }) => text) : []);
  };
  const onKeyDown = async (event: KeyboardEvent): Promise<void> => {
    const input = event.currentTarget as HTMLInputElement;
    const { value } = input;
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const completes =
      event.key === "Tab" && !event.shiftKey && value !== "" && capabilities.value.supportsCompletionsRequest;
    if (completes || step) event.preventDefault();
    if (completes) return complete(input);
    setOffers([]);
    if (step && earlier.length > 0) {
      back.current = Math.min(Math.max(back.current + step, 0), earlier.length);
      input.value = earlier[earlier.length - back.current] ?? "";
    }
    if (event.key === "Escape") input.value = "";
    if (event.key === "c" && event.ctrlKey && input.selectionStart === input.selectionEnd) onInterrupt?.();
    if (event.key !== "Enter" || value.trim() === "") return;
    back.current = 0;
    if ((await onEnter(value.trim())) && input.value === value) input.value = "";
  };
  return (
    <div class="entry">
      <input
        type="text"
        data-first
        aria-label={label}
        placeholder={label}
        defaultValue={initial}
        spellcheck={false}
        autocomplete="off"
        onKeyDown={onKeyDown}
        onBlur={() => setOffers([])}
      />
      {offers.length > 0 && (
        <div class="offers">
          {offers.map((text) => (
            <span key={text}>{text}</span>
          ))}
        </div>
      )}
    </div>
  );
}
