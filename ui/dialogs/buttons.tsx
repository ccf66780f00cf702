import type { JSX } from "preact";
import { changeView, view } from "../state.js";
import { Dialog } from "../widgets/dialog.js";

/** It always has an empty row more than there are buttons. */
export function ButtonsDialog(): JSX.Element {
  const rows = [...view.value.buttons, { label: "", command: "" }].map((button, index) => ({ ...button, index }));
  const save = (field: (name: string) => string): void => {
    const buttons = rows.map(({ index }) => ({
      label: field(`label${index}`) || field(`command${index}`),
      command: field(`command${index}`),
    }));
    changeView({ buttons: buttons.filter(({ command }) => command !== "") });
  };
  return (
    <Dialog title="Your buttons" verb="Save" onSubmit={save}>
      <p class="faint">Each runs a line in the console. To remove one, empty its command.</p>
      {rows.map(({ label, command, index }) => (
        <div class="inline" key={index}>
          <input
            type="text"
            class="medium"
            name={`label${index}`}
            aria-label="Label"
            placeholder="Label"
            defaultValue={label}
          />
          <input
            type="text"
            name={`command${index}`}
            aria-label="Command"
            placeholder="next 10"
            defaultValue={command}
            spellcheck={false}
          />
        </div>
      ))}
    </Dialog>
  );
}
