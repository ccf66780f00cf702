import type { JSX } from "preact";
import { COLOURS, MOST_BOXES, type Theme } from "../../src/graph/design.js";
import { request } from "../connection.js";
import { graph } from "../state.js";
import { Dialog, Field, wholeNumber } from "../widgets/dialog.js";

const LOOKS = ["suppress", "shrink", ...COLOURS];

function themeOf(pattern: string, look: string): Theme {
  return look === "suppress" || look === "shrink"
    ? { pattern, action: look }
    : { pattern, action: "colour", colour: look as Theme["colour"] };
}

export function ThemesDialog(): JSX.Element {
  const { themes = [], maxBoxes } = graph.value?.design ?? {};
  const rows = [...themes, themeOf("", "amber")].map((theme, index) => ({ ...theme, index }));
  const save = (field: (name: string) => string): Promise<unknown> => {
    const all = rows.map(({ index }) => themeOf(field(`pattern${index}`), field(`look${index}`)));
    const to = {
      themes: all.filter(({ pattern }) => pattern !== ""),
      maxBoxes: wholeNumber(field("maxBoxes"), "The limit"),
    };
    if (to.maxBoxes < 1 || to.maxBoxes > MOST_BOXES) throw new Error(`The limit is from 1 to ${MOST_BOXES}.`);
    return request("ui/edit", { kind: "options", to });
  };
  return (
    <Dialog title="Themes and the limit" verb="Apply" onSubmit={save}>
      <p class="faint">
        A pattern is for a field's name or a type, and may have * and ?. To remove a theme, empty its pattern.
      </p>
      {rows.map(({ pattern, action, colour, index }) => (
        <div class="inline" key={index}>
          <input
            type="text"
            name={`pattern${index}`}
            aria-label="Pattern"
            placeholder="parent, or *_lock"
            defaultValue={pattern}
            spellcheck={false}
          />
          <select name={`look${index}`} aria-label="Look">
            {LOOKS.map((look) => (
              <option key={look} selected={look === (colour ?? action)}>
                {look}
              </option>
            ))}
          </select>
        </div>
      ))}
      <Field label="Most boxes" name="maxBoxes" value={maxBoxes} />
    </Dialog>
  );
}
