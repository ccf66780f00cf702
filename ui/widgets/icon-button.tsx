import type { LucideIcon } from "lucide-preact";
import type { JSX } from "preact";

interface Props {
  readonly icon: LucideIcon;
  readonly label: string;
  readonly keys?: string;
  readonly isDisabled?: boolean;
  /** For a toggle. */
  readonly isPressed?: boolean;
  /** For one in a row, whose keys do the same. */
  readonly isSkipped?: boolean;
  onClick(event: MouseEvent): void;
}

/** One that is disabled keeps the focus, as a step disables it for a moment. */
export function IconButton({ icon: Icon, label, keys, isDisabled, isPressed, isSkipped, onClick }: Props): JSX.Element {
  const click = (event: MouseEvent): void => {
    event.stopPropagation();
    if (!isDisabled) onClick(event);
  };
  return (
    <button
      type="button"
      class="icon"
      aria-label={label}
      title={keys ? `${label} (${keys})` : label}
      aria-disabled={isDisabled}
      aria-pressed={isPressed}
      tabIndex={isSkipped ? -1 : undefined}
      onClick={click}
    >
      <Icon size={16} />
    </button>
  );
}
