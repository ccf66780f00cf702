// A scene as a file. Whatever the format, text from the target stays text.
import { drawArrow } from "./arrows.js";
import { drawBox } from "./drawing.js";
import { graphStyle } from "./palette.js";
import type { Series } from "./plots.js";
import { type Box, boundsOf, type Cell, type Scene } from "./scene.js";
import { shape, toXml } from "./shapes.js";

/** Room for the arrows that swing out. */
const MARGIN = 48;

export function toSvg({ boxes, arrows }: Scene, isDark = false): string {
  const bounds = boundsOf(boxes);
  const [x, y, width, height] = [
    bounds.x - MARGIN,
    bounds.y - MARGIN,
    Math.ceil(bounds.width + 2 * MARGIN),
    Math.ceil(bounds.height + 2 * MARGIN),
  ];
  const byId = new Map(boxes.map((box) => [box.id, box]));
  const root = shape(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", class: "graph", width, height, viewBox: `${x} ${y} ${width} ${height}` },
    shape("style", {}, graphStyle(isDark)),
    shape("rect", { class: "ground", x, y, width, height }),
    {
      ...shape("g", {}),
      children: boxes.map((box) => shape("g", { transform: `translate(${box.x} ${box.y})` }, drawBox(box))),
    },
    {
      ...shape("g", {}),
      children: arrows.map((arrow) => drawArrow(arrow, byId.get(arrow.from) as Box, byId.get(arrow.to) as Box)),
    },
  );
  return `${toXml(root)}\n`;
}

const valueCells = ({ cells }: Box): Cell[] => cells.filter(({ form }) => form !== "index");
const nameOf = ({ key }: Cell): string => key.slice(1).replaceAll("/[", "[").replaceAll("/", ".");

export function toGraphJson({ boxes, arrows }: Scene) {
  const ids = new Map(boxes.map(({ id }, index) => [id, index + 1]));
  return {
    nodes: boxes.map((box) => ({
      id: ids.get(box.id),
      title: box.title,
      address: box.address ?? null,
      type: box.type ?? null,
      inScope: box.dimmed === undefined,
      fields: valueCells(box).map((cell) => ({
        name: nameOf(cell),
        text: cell.full ?? cell.text,
        changed: cell.hasChanged === true,
      })),
    })),
    edges: arrows.map(({ from, to, label }) => ({ from: ids.get(from), to: ids.get(to), label })),
  };
}

/** In a label, Graphviz acts on backslashes and on HTML's entities. */
const inLabel = (text: string): string => text.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;");

export function toDot(scene: Scene): string {
  const { nodes, edges } = toGraphJson(scene);
  const lines = [
    ...nodes.map(({ id, title, fields, inScope }) => {
      const rows = fields
        .filter(({ text }) => text !== "")
        .map(({ name, text }) => `${inLabel(name ? `${name} = ${text}` : text)}\\l`);
      return `n${id} [label="${inLabel(title)}\\n${rows.join("")}"${inScope ? "" : ", style=dashed"}];`;
    }),
    ...edges.map(({ from, to, label }) => `n${from} -> n${to} [label="${inLabel(label)}"];`),
  ];
  return `digraph haltpoint {\n  node [shape=box, fontname="monospace"];\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

/** A spreadsheet takes a field that starts with one of these for a formula. */
const csvText = (text: string): string => `"${text.replace(/^\s*[-=+@]/, "'$&").replaceAll('"', '""')}"`;

/** A matrix is its rows. Anything else has a column of indexes, or of the stops in `keys`. */
export function toCsv(title: string, { values, columns }: Series, keys?: readonly number[]): string {
  const lines = columns
    ? Array.from({ length: values.length / columns }, (_, row) =>
        values.subarray(row * columns, (row + 1) * columns).join(","),
      )
    : [
        `${keys ? "stop" : "index"},${csvText(title)}`,
        ...Array.from(values, (value, index) => `${keys?.[index] ?? index},${value}`),
      ];
  return `${lines.join("\r\n")}\r\n`;
}
