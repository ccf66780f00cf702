// The scene as SVG. A box or an arrow that is as it was keeps its nodes, so a step costs only what it has changed.
import { h, type JSX, type VNode } from "preact";
import { useRef } from "preact/hooks";
import { drawArrow } from "../../src/graph/arrows.js";
import { drawBox } from "../../src/graph/drawing.js";
import type { Box } from "../../src/graph/scene.js";
import type { Shape } from "../../src/graph/shapes.js";
import { dragged, scene, selection } from "./graph-state.js";

type Drawn = Map<string, { signature: string; node: VNode }>;

const toNode = (node: Shape | string): VNode | string =>
  typeof node === "string" ? node : (h(node.tag, node.attributes, ...node.children.map(toNode)) as VNode);

const signatures = new WeakMap<Box, string>();

function signatureOf(box: Box): string {
  const signature = signatures.get(box) ?? JSON.stringify({ ...box, x: 0, y: 0 });
  signatures.set(box, signature);
  return signature;
}

export function Picture(): JSX.Element {
  const cache = useRef<Drawn>(new Map());
  const [before, now]: Drawn[] = [cache.current, new Map()];
  cache.current = now;
  const reuse = (key: string, signature: string, draw: () => VNode): VNode => {
    const known = before.get(key);
    const entry = known?.signature === signature ? known : { signature, node: draw() };
    now.set(key, entry);
    return entry.node;
  };
  const placed = new Map<string, Box>();
  const boxes = scene.value.boxes.map((box) => {
    const [x, y] = dragged.value[box.id] ?? [box.x, box.y];
    placed.set(box.id, { ...box, x, y });
    return (
      <g
        key={box.id}
        data-box={box.id}
        class={selection.value.has(box.id) ? "placed selected" : "placed"}
        style={{ transform: `translate(${x}px, ${y}px)` }}
      >
        {reuse(box.id, signatureOf(box), () => toNode(drawBox(box)) as VNode)}
      </g>
    );
  });
  const arrows = scene.value.arrows.map((arrow) => {
    const key = `${arrow.from}|${arrow.fromCell}`;
    const isMoving = arrow.from in dragged.value || arrow.to in dragged.value;
    const drawn = drawArrow(
      isMoving ? { ...arrow, route: undefined } : arrow,
      placed.get(arrow.from) as Box,
      placed.get(arrow.to) as Box,
    );
    const signature = `${arrow.to} ${drawn.attributes.class} ${(drawn.children[0] as Shape).attributes.d}`;
    return reuse(key, signature, () => (
      <g key={key} data-from={arrow.from} data-field={arrow.fromCell} data-to={arrow.to}>
        {toNode(drawn)}
      </g>
    ));
  });
  return (
    <>
      <g>{boxes}</g>
      <g class="arrows">{arrows}</g>
    </>
  );
}
