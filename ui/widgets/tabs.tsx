import type { ReadonlySignal } from "@preact/signals";
import type { ComponentChild, ComponentType, JSX } from "preact";
import { type Group, type PaneName, showPane } from "../navigation.js";
import { view } from "../state.js";

interface Props {
  readonly group: Group;
  /** False for one that this debugger cannot fill. */
  readonly panes: Partial<Record<PaneName, ComponentType | false>>;
  /** The one that stays alive while it is hidden, and whether it has news. */
  readonly kept?: PaneName;
  readonly marked?: ReadonlySignal<boolean>;
  readonly extra?: ComponentChild;
}

export function Tabs({ group, panes, kept, marked, extra }: Props): JSX.Element {
  const names = (Object.keys(panes) as PaneName[]).filter((name) => panes[name]);
  const current = names.find((name) => name === view.value.tabs[group]) ?? names[0];
  const onKeyDown = ({ key, currentTarget }: KeyboardEvent): void => {
    const index = (names.indexOf(current) + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0) + names.length) % names.length;
    if (names[index] === current) return;
    showPane(names[index]);
    ((currentTarget as Element).children[index] as HTMLElement).focus();
  };
  return (
    <section class="tabs">
      <div class="tab-bar">
        <div role="tablist" onKeyDown={onKeyDown}>
          {names.map((name) => (
            <button
              type="button"
              role="tab"
              key={name}
              class={name === kept && marked?.value ? "marked" : undefined}
              aria-selected={name === current}
              tabIndex={name === current ? 0 : -1}
              onClick={() => showPane(name)}
            >
              {name}
            </button>
          ))}
        </div>
        {extra}
      </div>
      {names
        .filter((name) => name === current || name === kept)
        .map((name) => {
          const Pane = panes[name] as ComponentType;
          return (
            <div role="tabpanel" class="pane" key={name} aria-label={name} data-pane={name} hidden={name !== current}>
              <Pane />
            </div>
          );
        })}
    </section>
  );
}
