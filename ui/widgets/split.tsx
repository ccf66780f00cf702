import type { ComponentChild, JSX } from "preact";
import { drag } from "../hooks.js";
import { changeView, view } from "../state.js";

interface Props {
  /** What its size is kept under, and called. */
  readonly name: string;
  /** The first part's share. */
  readonly usual: number;
  readonly isColumn?: boolean;
  readonly children: [ComponentChild, ComponentChild];
}

const KEY_STEPS: Readonly<Record<string, number | undefined>> = {
  ArrowLeft: -0.02,
  ArrowUp: -0.02,
  ArrowRight: 0.02,
  ArrowDown: 0.02,
};

export function Split({ name, usual, isColumn, children: [first, second] }: Props): JSX.Element {
  const share = view.value.sizes[name] ?? usual;
  const resize = (wanted: number): void =>
    changeView({ sizes: { ...view.value.sizes, [name]: Math.min(Math.max(wanted, 0.05), 0.95) } });
  const onMouseDown = (event: MouseEvent): void => {
    const { left, top, width, height } = (
      (event.currentTarget as Element).parentElement as Element
    ).getBoundingClientRect();
    event.preventDefault();
    drag(event, ({ clientX, clientY }) => resize(isColumn ? (clientY - top) / height : (clientX - left) / width));
  };
  return (
    <div class={isColumn ? "split column" : "split"}>
      <div style={{ flex: share }}>{first}</div>
      <hr
        tabIndex={0}
        aria-label={`Resize ${name}`}
        aria-orientation={isColumn ? "horizontal" : "vertical"}
        aria-valuenow={Math.round(share * 100)}
        onMouseDown={onMouseDown}
        onDblClick={() => resize(usual)}
        onKeyDown={({ key }) => KEY_STEPS[key] && resize(share + KEY_STEPS[key])}
      />
      <div style={{ flex: 1 - share }}>{second}</div>
    </div>
  );
}
