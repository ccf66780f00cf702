import type { ComponentChildren, JSX, RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { boundsOf, TITLE_HEIGHT } from "../../src/graph/scene.js";
import { openMenu } from "../overlays.js";
import { graph, tell, view } from "../state.js";
import { InPlace } from "../widgets/entry.js";
import { activate, boxMenu, isPresent } from "./box-actions.js";
import { bringIntoSight, camera, distanceTo, fitInto, isFar } from "./camera.js";
import { dragged, editing, fitRequests, lookUp, reveal, type Spot, scene, spot } from "./graph-state.js";
import { onKeyDown } from "./keyboard.js";
import { Picture } from "./picture.js";
import { band, onMouseDown, onWheel, spotOf } from "./pointer.js";

/** A cell's place in the scene; without a cell, its box's heading. */
function areaOf(at: Spot | undefined) {
  const { box, cell } = lookUp(at);
  if (!box) return undefined;
  const [left, top] = dragged.value[box.id] ?? [box.x, box.y];
  const { x = 0, y = 0, width = box.width / box.scale, height = TITLE_HEIGHT } = cell ?? {};
  return { x: left + x * box.scale, y: top + y * box.scale, width: width * box.scale, height: height * box.scale };
}

function Lens({ children }: { children: ComponentChildren }): JSX.Element {
  const { x, y, zoom } = camera.value;
  return <g transform={`translate(${x} ${y}) scale(${zoom})`}>{children}</g>;
}

function Markers(): JSX.Element {
  const area = areaOf(spot.value);
  return (
    <>
      {area && <rect class="spot" rx={3} {...area} />}
      {band.value && <rect class="band-select" {...band.value} />}
    </>
  );
}

function CellEditor(): JSX.Element | null {
  const at = editing.value;
  const [area, { cell }] = [areaOf(at), lookUp(at)];
  if (!area || !cell) return null;
  const { x, y, zoom } = camera.value;
  const inset = (cell.textX ?? 4) - 4;
  const style = {
    left: (area.x + inset) * zoom + x,
    top: area.y * zoom + y,
    width: Math.max((area.width - inset) * zoom, 64),
    height: Math.max(area.height * zoom, 20),
  };
  const finish = (value: string | undefined): void => {
    editing.value = undefined;
    if (value !== undefined) void tell("ui/assignCell", { ...at, value });
  };
  return <InPlace text={cell.full ?? cell.text} style={style} onDone={finish} />;
}

/** For those who cannot see where the keys have got to. */
function Spoken(): JSX.Element {
  const { box, cell } = lookUp(spot.value);
  return <output class="spoken">{cell ? `${cell.label ?? cell.key} ${cell.full ?? cell.text}` : box?.title}</output>;
}

const CONTENTS = (
  <Lens>
    <Picture />
    <Markers />
  </Lens>
);

export function Canvas({ holder }: { holder: RefObject<HTMLDivElement> }): JSX.Element {
  const update = graph.value;
  const displayCount = useRef(update?.design.displays.length ?? 0);
  useLayoutEffect(() => {
    // A display may also come from the console.
    const count = update?.design.displays.length ?? 0;
    const isAdded = count > displayCount.current;
    reveal.isWanted ||= isAdded;
    displayCount.current = count;
    const [element, { boxes }] = [holder.current as HTMLElement, scene.value];
    if (Object.keys(dragged.value).length > 0) dragged.value = {};
    const newest = boxes.findLast(({ displays }) => displays.length > 0) ?? boxes[0];
    const centre = (isAdded ? undefined : lookUp(spot.value).box) ?? newest;
    const isHidden =
      distanceTo(element, boundsOf(boxes)).some(Boolean) || boxes.some((box) => distanceTo(element, box).some(Boolean));
    if (boxes.length > 0 && (!view.value.camera || (reveal.isWanted && isHidden)))
      bringIntoSight(element, boxes, centre);
    reveal.isWanted = false;
  }, [update]);
  useLayoutEffect(
    () => void (fitRequests.value > 0 && fitInto(holder.current as HTMLElement, scene.value.boxes)),
    [fitRequests.value],
  );
  const onContextMenu = (event: MouseEvent): void => {
    const at = spot.value;
    event.preventDefault();
    if (at && isPresent()) openMenu(event, boxMenu(at), holder.current?.querySelector(".spot") ?? undefined);
  };
  return (
    <div
      class={Object.keys(dragged.value).length > 0 ? "canvas dragging" : "canvas"}
      role="application"
      aria-label="Graph"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: It takes keys, which is what this role is for.
      tabIndex={0}
      ref={holder}
      data-stop={update?.timeline[1]}
      onMouseDown={onMouseDown}
      onDblClick={(event) => activate(spotOf(event))}
      onWheel={onWheel}
      onKeyDown={onKeyDown}
      onContextMenu={onContextMenu}
    >
      <svg class={isFar.value ? "graph far" : "graph"} role="img" aria-label="The displays, as boxes and arrows">
        {CONTENTS}
      </svg>
      <CellEditor />
      <Spoken />
    </div>
  );
}
