import { ChartColumn, Download, Maximize, Network, Plus, ZoomIn, ZoomOut } from "lucide-preact";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { type Design, MOST_BOXES } from "../../src/graph/design.js";
import { graphStyle } from "../../src/graph/palette.js";
import { type MenuItem, openDialog, openMenu } from "../overlays.js";
import { attempt, graph, isDark, past } from "../state.js";
import { Entry } from "../widgets/entry.js";
import { IconButton } from "../widgets/icon-button.js";
import { zoomBy } from "./camera.js";
import { Canvas } from "./canvas.js";
import { download } from "./exporting.js";
import { addDisplay, editGraph, fitRequests, scene } from "./graph-state.js";
import { PastBanner, Timeline } from "./timeline.js";

const DIRECTION_NAMES = { auto: "Auto", right: "Across", down: "Down" };

function display(text: string): Promise<boolean> {
  const command = /^`(.*?)`?$/.exec(text)?.[1];
  return attempt(addDisplay(command === undefined ? { kind: "expression", text } : { kind: "command", text: command }));
}

const MORE: MenuItem[] = [
  { label: "Display the locals", run: () => addDisplay({ kind: "locals", text: "" }) },
  { label: "Display the arguments", run: () => addDisplay({ kind: "arguments", text: "" }) },
  "-",
  {
    label: "Remove all displays",
    run: () => editGraph({ kind: "remove", displays: graph.value?.design.displays.map(({ id }) => id) ?? [] }),
  },
];

const EXPORTS: MenuItem[] = (["svg", "png", "dot", "json"] as const).map((format) => ({
  label: `Export as ${format.toUpperCase()}`,
  run: () => download(format),
}));

const setOptions = (to: Partial<Design>): Promise<void> => editGraph({ kind: "options", to });

function layoutMenu(): MenuItem[] {
  const { direction, relaysOut } = graph.value?.design ?? {};
  const directions = Object.keys(DIRECTION_NAMES) as Design["direction"][];
  return [
    { label: "Lay out afresh", run: () => editGraph({ kind: "layout" }) },
    { label: "Lay out at every stop", isChecked: relaysOut, run: () => setOptions({ relaysOut: !relaysOut }) },
    {
      label: "Rotate",
      choices: directions.map((each) => ({
        label: DIRECTION_NAMES[each],
        isChecked: each === direction,
        run: () => setOptions({ direction: each }),
      })),
    },
    "-",
    { label: "Themes and the limit…", run: () => openDialog({ kind: "themes" }) },
  ];
}

function Hints(): JSX.Element | null {
  const { maxBoxes = 0 } = graph.value?.design ?? {};
  if (scene.value.isCut && !past.value)
    return (
      <div class="banner">
        <span>Following stopped at {maxBoxes} boxes.</span>
        {maxBoxes < MOST_BOXES && (
          <button type="button" onClick={() => attempt(setOptions({ maxBoxes: Math.min(2 * maxBoxes, MOST_BOXES) }))}>
            Double the limit
          </button>
        )}
      </div>
    );
  if (scene.value.boxes.length > 0) return null;
  return (
    <div class="welcome">
      <h2>See your data</h2>
      <p>
        Type an expression above, such as <code>root</code>, <code>a[0..9]</code> or <code>p[0]@n</code>.
      </p>
      <p>Double-click a pointer to follow it, and right-click a box for more.</p>
      <button type="button" onClick={() => attempt(addDisplay({ kind: "locals", text: "" }))}>
        Display the locals
      </button>
    </div>
  );
}

export function GraphPane(): JSX.Element {
  const canvas = useRef<HTMLDivElement>(null);
  const zoom = (factor: number) => () => zoomBy(canvas.current as HTMLElement, factor);
  return (
    <section class="graph-pane" aria-label="Data display">
      <style>{graphStyle(isDark.value)}</style>
      <div class="bar graph-bar">
        <Entry label="Display an expression" onEnter={display} />
        <IconButton icon={Plus} label="More displays" onClick={(event) => openMenu(event, MORE)} />
        <IconButton
          icon={ChartColumn}
          label="Plot"
          onClick={() => openDialog({ kind: "plot", display: { text: "" } })}
        />
        <IconButton icon={Network} label="Layout" onClick={(event) => openMenu(event, layoutMenu())} />
        <IconButton icon={ZoomOut} label="Zoom out" keys="-" onClick={zoom(0.8)} />
        <IconButton icon={ZoomIn} label="Zoom in" keys="+" onClick={zoom(1.25)} />
        <IconButton icon={Maximize} label="Fit" keys="F" onClick={() => fitRequests.value++} />
        <IconButton icon={Download} label="Export" onClick={(event) => openMenu(event, EXPORTS)} />
      </div>
      <div class="canvas-holder">
        <Canvas holder={canvas} />
        <Hints />
        <PastBanner />
      </div>
      <Timeline />
    </section>
  );
}
