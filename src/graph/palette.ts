// How the shapes look. An export carries this with it, so it is text and not a style sheet of the page's.
import { COLOURS } from "./design.js";

const LIGHT = {
  ground: "#f6f7f9",
  paper: "#ffffff",
  edge: "#b9c0cc",
  rule: "#e0e4ea",
  band: "#eef1f5",
  rootBand: "#dfe9fb",
  ink: "#1d2430",
  faint: "#5d6879",
  accent: "#2563c9",
  arrow: "#56647a",
  changed: "#ffe9ad",
  changedInk: "#a85b00",
  changedBar: "#eda419",
  bad: "#c42b2b",
  red: "#fbdada",
  amber: "#fde6c4",
  green: "#d3f0da",
  blue: "#d5e6fd",
  violet: "#e8dcfb",
};

const DARK: typeof LIGHT = {
  ground: "#14171c",
  paper: "#1e232b",
  edge: "#485264",
  rule: "#333b48",
  band: "#2a313c",
  rootBand: "#243a5e",
  ink: "#dfe4ec",
  faint: "#97a2b4",
  accent: "#6ea8ff",
  arrow: "#8d9ab0",
  changed: "#55430f",
  changedInk: "#f5bb4a",
  changedBar: "#f5bb4a",
  bad: "#ff8080",
  red: "#5b2629",
  amber: "#5a3d14",
  green: "#1d4a2e",
  blue: "#1f3f6b",
  violet: "#43306b",
};

export function graphStyle(isDark: boolean): string {
  const c = isDark ? DARK : LIGHT;
  const coloured = COLOURS.map((name) => `.box.${name} .band, .cell.${name} > rect { fill: ${c[name]} }`).join("\n");
  return `
.graph { background: ${c.ground}; font: 12px "DejaVu Sans Mono", Menlo, Consolas, monospace; fill: ${c.ink} }
.graph .ground { fill: ${c.ground} }
.graph text { white-space: pre }
.box .paper { fill: ${c.paper} }
.box .frame { fill: none; stroke: ${c.edge} }
.box .band { fill: ${c.band} }
.box.root .band { fill: ${c.rootBand} }
.box.root .heading text { font-weight: bold }
.box.new .frame { stroke: ${c.changedInk}; stroke-width: 1.5 }
.box.dimmed, .arrow.dimmed { opacity: 0.42 }
.box .label, .box .fold, .box .index, .cell.group .text, .cell.more .text, .plot .axis { fill: ${c.faint} }
.box .index { font-size: 9.5px; text-anchor: middle }
.cell > rect { fill: transparent }
.cell.slot > rect { stroke: ${c.rule} }
.cell.slot .text { text-anchor: middle }
${coloured}
.cell.changed > rect { fill: ${c.changed} }
.cell.null .text, .cell.more .text { fill: ${c.faint}; font-style: italic }
.cell.unreadable .text { fill: ${c.bad}; text-decoration: line-through }
.cell.closed .text { fill: ${c.accent} }
.cell.closed circle { fill: ${c.paper}; stroke: ${c.accent}; stroke-width: 1.5 }
.cell.open .text { fill: ${c.faint} }
.arrow circle, .arrow .head { fill: ${c.arrow} }
.arrow .shaft { fill: none; stroke: ${c.arrow}; stroke-width: 1.4 }
.arrow.changed .shaft { stroke: ${c.changedInk}; stroke-width: 2 }
.arrow.changed .head, .arrow.changed circle { fill: ${c.changedInk} }
.plot .changed { fill: ${c.changedBar} }
.plot text { font-size: 9.5px }
.plot .grid { stroke: ${c.rule} }
.plot { fill: ${c.accent} }
.plot .figure { fill: ${c.ink}; stroke: ${c.paper}; stroke-width: 3; paint-order: stroke }
.plot .line { fill: none; stroke: ${c.accent}; stroke-width: 1.5; stroke-linejoin: round }
.plot .outline { fill: none; stroke: ${c.changedInk}; stroke-width: 1.5 }
.plot .mark path { stroke: ${c.ink}; stroke-dasharray: 3 3 }
.plot .mark .name { fill: ${c.ink}; font-size: 11px; font-weight: bold }
.plot .outside path { stroke: ${c.bad} }
.plot .outside .name { fill: ${c.bad} }
`;
}
