import type { PlotData, Rectangle } from "./scene.js";
import { classes, type Shape, shape } from "./shapes.js";

const HEAT_STEPS = 16;
/** Up to this many bars are drawn one by one, and up to the second have their values written. */
const [MAX_BARS, MAX_LABELLED] = [100, 12];

const round = (number: number): number => Math.round(number * 10) / 10;
function short(number: number): string {
  const size = Math.abs(number);
  if (size >= 1e5 || (size > 0 && size < 0.01)) return number.toExponential(1).replace("e+", "e");
  return `${Number.isInteger(number) ? number : Number(number.toPrecision(3))}`;
}
const label = (text: string, x: number, y: number, anchor: "start" | "middle" | "end", name = "axis"): Shape =>
  shape("text", { class: name, x: round(x), y: round(y), "text-anchor": anchor }, text);

function rangeOf({ lows, highs, kind }: PlotData): [least: number, most: number] {
  const all = [...lows, ...highs, ...(kind === "bars" ? [0] : [])].filter((value) => value !== null);
  return all.length > 0 ? [Math.min(...all), Math.max(...all)] : [0, 0];
}

/** How far along its range a value is. The halves keep the widest ranges finite. */
const fraction = (value: number, [least, most]: readonly number[]): number =>
  most === least ? 0.5 : (value / 2 - least / 2) / (most / 2 - least / 2);

export function drawPlot(plot: PlotData, { x, y, width, height }: Rectangle): Shape {
  const area = { x: x + 46, y: y + 16, width: width - 58, height: height - 50 };
  if (plot.length === 0) return label("no numbers", x + width / 2, y + height / 2, "middle");
  return shape("g", { class: "plot" }, ...(plot.kind === "heat" ? heatMap(plot, area) : chart(plot, area)));
}

function chart(plot: PlotData, area: Rectangle): Shape[] {
  const { lows, highs, length, kind } = plot;
  const range = rangeOf(plot);
  const step = area.width / lows.length;
  const bottom = area.y + area.height;
  const xOf = (point: number): number => round(area.x + (point + 0.5) * step);
  const yOf = (value: number): number => round(bottom - fraction(value, range) * area.height);
  const isLabelled = length <= MAX_LABELLED;
  const ticks = isLabelled
    ? [...lows.keys()].map((at) => label(`${at}`, xOf(at), bottom + 12, "middle"))
    : [label("0", area.x, bottom + 12, "start"), label(`${length - 1}`, area.x + area.width, bottom + 12, "end")];
  const grid = [...new Set(range)].flatMap((value) => [
    shape("path", { class: "grid", d: `M${area.x} ${yOf(value)}h${area.width}` }),
    label(short(value), area.x - 5, yOf(value) + 3, "end"),
  ]);
  const changed = new Set(plot.changed);
  const points = [...lows.keys()].flatMap((at) =>
    lows[at] === null ? [] : [{ at, low: lows[at] ?? 0, high: highs[at] ?? 0 }],
  );
  const values = isLabelled
    ? points.map(({ at, high }) =>
        label(short(high), xOf(at), yOf(kind === "bars" ? Math.max(high, 0) : high) - 5, "middle", "figure"),
      )
    : [];
  const bar = ({ at, low, high }: (typeof points)[number]): Shape => {
    const [top, base, thickness] = [
      yOf(Math.max(high, 0)),
      yOf(Math.min(low, 0)),
      round(step * (lows.length > MAX_BARS ? 1.1 : 0.76)),
    ];
    return shape("rect", {
      class: classes("bar", changed.has(at) && "changed"),
      x: round(xOf(at) - thickness / 2),
      y: top,
      width: thickness,
      height: round(Math.max(base - top, 1)),
    });
  };
  const line = points
    .map(
      ({ at, low, high }, index) =>
        `${points[index - 1]?.at === at - 1 ? "L" : "M"}${xOf(at)} ${yOf(low)}V${yOf(high)}`,
    )
    .join("");
  const dots = points
    .filter(({ at }) => lows.length <= MAX_BARS / 2 || changed.has(at))
    .map(({ at, high }) =>
      shape("circle", { class: classes("point", changed.has(at) && "changed"), cx: xOf(at), cy: yOf(high), r: 2.5 }),
    );
  const data = kind === "bars" ? points.map(bar) : [shape("path", { class: "line", d: line }), ...dots];
  return [
    ...grid,
    ...marksOf(plot, area),
    ...data,
    ...values,
    ...(kind === "history" ? [label(`${length} stops`, area.x + area.width, bottom + 14, "end")] : ticks),
  ];
}

/** An index that is out of range is shown at the edge, in the colour of an error. */
function marksOf({ marks, length }: PlotData, area: Rectangle): Shape[] {
  const clamped = (index: number): number => Math.min(Math.max(index, -1), length);
  return [...new Set(marks.map(({ index }) => clamped(index)))].map((index) => {
    const isOutside = index < 0 || index >= length;
    const x = round(area.x + Math.min(Math.max(((index + 0.5) / length) * area.width, -4), area.width + 4));
    const here = marks.filter((mark) => clamped(mark.index) === index);
    const text = here
      .map((mark) => (isOutside || length > MAX_LABELLED ? `${mark.label}=${mark.index}` : mark.label))
      .join(", ");
    const anchor = x > area.x + area.width - 12 ? "end" : "middle";
    return shape(
      "g",
      { class: classes("mark", isOutside && "outside") },
      shape("path", { d: `M${x} ${area.y - 8}V${area.y + area.height}` }),
      label(text, anchor === "end" ? x + 4 : x, area.y + area.height + 26, anchor, "name"),
    );
  });
}

function heatMap(plot: PlotData, area: Rectangle): Shape[] {
  const { highs, lows, length, columns: [across, columns] = [1, 1] } = plot;
  const range = rangeOf(plot);
  const [width, height] = [area.width / across, area.height / (highs.length / across)];
  // Squares overlap a little, so that no seam shows between them.
  const outline = `h${round(width + 0.2)}v${round(height + 0.2)}h${-round(width + 0.2)}z`;
  const square = (at: number): string =>
    `M${round(area.x + (at % across) * width)} ${round(area.y + Math.floor(at / across) * height)}${outline}`;
  const paths: string[] = Array(HEAT_STEPS).fill("");
  for (const [at, high] of highs.entries())
    if (high !== null)
      paths[Math.min(Math.floor(fraction(high / 2 + (lows[at] ?? high) / 2, range) * HEAT_STEPS), HEAT_STEPS - 1)] +=
        square(at);
  const colourOf = (step: number): string => `hsl(${260 - step * 14} 62% ${24 + step * 2.4}%)`;
  const [bottom, middle] = [area.y + area.height, area.x + area.width / 2];
  const key = paths.map((_, step) =>
    shape("rect", { x: middle - 48 + step * 6, y: bottom + 17, width: 6.2, height: 8, fill: colourOf(step) }),
  );
  const changed = plot.changed && plot.changed.length <= highs.length / 4 ? plot.changed.map(square).join("") : "";
  return [
    ...paths.flatMap((d, step) => (d ? [shape("path", { d, fill: colourOf(step) })] : [])),
    shape("path", { class: "outline", d: changed }),
    label("0", area.x - 5, area.y + 8, "end"),
    label(length > columns ? `${length / columns - 1}` : "", area.x - 5, bottom, "end"),
    label("0", area.x, bottom + 11, "start"),
    label(`${columns - 1}`, area.x + area.width, bottom + 11, "end"),
    ...key,
    label(short(range[0]), middle - 53, bottom + 25, "end"),
    label(short(range[1]), middle + 53, bottom + 25, "start"),
  ];
}
