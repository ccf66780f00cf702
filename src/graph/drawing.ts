// A box as SVG, around its own corner. The page and the exports both draw with this.
import { drawPlot } from "./plot-drawing.js";
import { type Box, type Cell, PADDING, TITLE_HEIGHT } from "./scene.js";
import { classes, type Shape, shape } from "./shapes.js";

const CORNER = 6;
const BASELINE = 14;
/** From a row's right edge to its dot. */
const DOT_INSET = 11;

const triangle = (x: number, y: number, isFolded: boolean | undefined): Shape =>
  shape("path", { class: "fold", d: isFolded ? `M${x + 1} ${y - 4}l5 4-5 4z` : `M${x - 1} ${y - 2}h8l-4 5z` });

function drawCell(cell: Cell): Shape {
  const { key, form, role, label, text, full, link, x, y, width, height, indent = 0 } = cell;
  if (form === "index") return shape("text", { class: "index", x: x + width / 2, y: y + height / 2 + 4 }, text);
  const hasDot = role === "link" && link === "closed";
  const labelX = PADDING + indent + (role === "group" ? 10 : 0);
  return shape(
    "g",
    { class: classes("cell", form, role, link, cell.hasChanged && "changed", cell.colour), "data-cell": key },
    full !== undefined && shape("title", {}, full),
    shape("rect", form === "row" ? { x: 1, y, width: width - 2, height } : { x, y, width, height }),
    role === "group" && label && triangle(labelX - 10, y + height / 2, cell.isFolded),
    label && shape("text", { class: "label", x: labelX, y: y + BASELINE }, label),
    text &&
      shape("text", { class: "text", x: cell.textX ?? x + (hasDot ? width - 12 : width) / 2, y: y + BASELINE }, text),
    hasDot && shape("circle", { cx: x + width - DOT_INSET, cy: y + height / 2, r: 3.5 }),
  );
}

export function drawBox(box: Box): Shape {
  const { title, type, address, scale, dimmed, plot } = box;
  const [width, height] = [box.width / scale, box.height / scale];
  const hint = [[type, address && `at ${address}`].filter(Boolean).join(" "), dimmed].filter(Boolean).join("\n");
  const band = `M0 ${TITLE_HEIGHT}V${CORNER}Q0 0 ${CORNER} 0H${width - CORNER}Q${width} 0 ${width} ${CORNER}V${TITLE_HEIGHT}z`;
  const state = classes("box", box.displays.length > 0 && "root", dimmed && "dimmed", box.isNew && "new", box.colour);
  return shape(
    "g",
    { class: state, transform: scale === 1 ? undefined : `scale(${scale})` },
    shape("rect", { class: "paper", width, height, rx: CORNER }),
    shape(
      "g",
      { class: "heading" },
      hint && shape("title", {}, hint),
      height > TITLE_HEIGHT
        ? shape("path", { class: "band", d: band })
        : shape("rect", { class: "band", width, height, rx: CORNER }),
      box.isFolded && triangle(width - 16, TITLE_HEIGHT / 2, true),
      shape("text", { x: PADDING, y: 16 }, title),
    ),
    shape("g", {}, ...box.cells.map(drawCell)),
    plot && drawPlot(plot, { x: 0, y: TITLE_HEIGHT, width, height: height - TITLE_HEIGHT }),
    shape("rect", { class: "frame", width, height, rx: CORNER }),
  );
}
