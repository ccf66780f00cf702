import type { JSX } from "preact";
import type { Display, Plot } from "../../src/graph/design.js";
import { addDisplay, editGraph } from "../graph/graph-state.js";
import { Dialog, Field } from "../widgets/dialog.js";

const KINDS: Readonly<Record<Plot["kind"], string>> = {
  bars: "Bars",
  line: "Line",
  heat: "Heat map",
  history: "History of a number",
};

/** For a new plot, or with an id, for one that is there. */
export function PlotDialog({ display }: { display: Pick<Display, "text" | "plot"> & { id?: number } }): JSX.Element {
  const { id, text, plot = { kind: "bars", marks: [] } } = display;
  const save = (field: (name: string) => string): Promise<unknown> => {
    const wanted = {
      kind: field("kind") as Plot["kind"],
      marks: field("marks")
        .split(",")
        .map((mark) => mark.trim())
        .filter(Boolean),
    };
    return id === undefined
      ? addDisplay({ kind: "expression", text: field("text"), plot: wanted })
      : editGraph({ kind: "change", displays: [id], to: { plot: wanted } });
  };
  return (
    <Dialog title={id === undefined ? "Plot" : `Plot of ${text}`} verb="Plot" onSubmit={save}>
      {id === undefined && <Field label="Expression" name="text" value={text} hint="numbers, or p[0]@n" />}
      <div class="field">
        <span>As</span>
        <div class="inline">
          {Object.entries(KINDS).map(([kind, label]) => (
            <label key={kind}>
              <input type="radio" name="kind" value={kind} defaultChecked={kind === plot.kind} /> {label}
            </label>
          ))}
        </div>
      </div>
      <Field label="Mark indexes" name="marks" value={plot.marks.join(", ")} hint="i, j" />
    </Dialog>
  );
}
